import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { messageAt, type ApiError } from "../api";
import { rowsOf, type Place } from "../editing";
import type { Family, Method } from "../types";
import { Scroll, useWidth } from "./basics";
import { Editor, Entry, rounded, widthOf } from "./entry";

/** Nodes stand beside their matrix, as in a Butcher tableau. */
interface Block {
  name: string;
  meaning?: string;
  isMatrix: boolean;
  nodes?: string;
}

const MOST_COLUMNS_AT_FULL_SIZE = 7;
const LEAST_WIDTH_TO_WRAP = 640; // on a phone, wrapping would leave two columns to a table

/** Splits the columns into runs that fit the room, as a journal prints a wide table. */
function runsOf(widths: number[], room: number): number[][] {
  const runs: number[][] = [];
  let used = Infinity;
  widths.forEach((width, column) => {
    if (!runs.length || used + width > room) {
      runs.push([]);
      used = 0;
    }
    runs.at(-1)?.push(column);
    used += width;
  });
  return runs;
}

interface GridProps {
  title: string;
  method: Method;
  blocks: Block[];
  /** `column` counts the nodes as −1. */
  cell: (place: Place, column: number, digits: number) => JSX.Element;
  characters: (text: string, digits: number) => number;
  fewestDigits?: number;
}

function Grid({ title, method, blocks, cell, characters, fewestDigits = 5 }: GridProps): JSX.Element {
  const [holder, room] = useWidth();
  const rows = blocks.flatMap(({ name }) => rowsOf(method, name));
  const count = Math.max(...rows.map((row) => row.length));
  const isCompact = count > MOST_COLUMNS_AT_FULL_SIZE || room < LEAST_WIDTH_TO_WRAP;
  const [digits, characterPixels, paddingPixels] = isCompact ? [fewestDigits, 7.8, 8] : [10, 9.6, 26];
  const pixels = (texts: string[]): number =>
    paddingPixels + characterPixels * Math.max(0, ...texts.map((text) => characters(text, digits)));
  const nodePixels = pixels(blocks.flatMap(({ nodes }) => (nodes ? rowsOf(method, nodes).flat() : [])));
  const widths = Array.from({ length: count }, (_, j) => pixels(rows.map((row) => row[j] ?? "0")));
  const labelPixels = paddingPixels + 7.8 * Math.max("c | A".length, ...blocks.map(({ name }) => name.length));
  const runs = runsOf(widths, room < LEAST_WIDTH_TO_WRAP ? Infinity : room - labelPixels - nodePixels);
  const body = ({ name, meaning, isMatrix, nodes }: Block, columns: number[]): JSX.Element => (
    <tbody key={name} class={isMatrix ? "matrix" : undefined}>
      {rowsOf(method, name).map((entries, row) => (
        <tr key={row}>
          <td class="name" title={meaning}>
            {row === 0 && (nodes ? `${nodes} | ${name}` : name)}
          </td>
          {nodes ? cell({ block: nodes, row: 0, column: row }, -1, digits) : <td />}
          {columns.map((column) => column < entries.length && cell({ block: name, row, column }, column, digits))}
        </tr>
      ))}
    </tbody>
  );
  return (
    <div ref={holder} class="coefficients">
      <Scroll label={title}>
        {runs.map((columns, k) => (
          <table key={k} class={isCompact ? "tableau compact" : "tableau"} aria-label={title}>
            {runs.length > 1 && <caption>From column {(columns[0] ?? 0) + 1}</caption>}
            {blocks.map((block) => body(block, columns))}
          </table>
        ))}
      </Scroll>
    </div>
  );
}

const textAt = (method: Method, { block, row, column }: Place): string | undefined =>
  rowsOf(method, block)[row]?.[column];

function blocksOf(method: Method, family: Family): Block[] {
  const present = family.blocks.filter((block) => method[block.name]);
  const nodesOf = (name: string): string | undefined =>
    present.find((block) => name.startsWith("A") && block.name === `c${name.slice(1)}`)?.name;
  const beside = present.map((block) => nodesOf(block.name));
  return present
    .filter(({ name }) => !beside.includes(name))
    .map(({ name, meaning, rank }) => ({ name, meaning, isMatrix: rank === 2, nodes: nodesOf(name) }));
}

function Plain({
  exact = false,
  ...grid
}: Pick<GridProps, "title" | "method" | "blocks"> & { exact?: boolean }): JSX.Element {
  return (
    <Grid
      {...grid}
      characters={(text, digits) => widthOf(text, exact, digits)}
      cell={(place, column, digits) => (
        <Entry key={column} text={textAt(grid.method, place) ?? ""} exact={exact} digits={digits} />
      )}
    />
  );
}

export function Tableau({ method, family, exact }: { method: Method; family: Family; exact: boolean }): JSX.Element {
  return <Plain title="Coefficients" method={method} blocks={blocksOf(method, family)} exact={exact} />;
}

export interface Editing {
  /** As it is typed, which may be ahead of the analysis. */
  draft: Method;
  /** Of the draft. */
  error?: ApiError;
  onEdit: (place: Place, text: string) => void;
  /** For a scheme's parameter. */
  onEditNumber: (name: string, text: string) => void;
}

interface EditableProps extends Editing {
  /** In decimals, with every block. */
  method: Method;
  exact?: Method;
  family: Family;
  suspects: string[];
}

export function EditableTableau({ method, exact, draft, error, family, suspects, onEdit }: EditableProps): JSX.Element {
  const blocks = blocksOf(method, family);
  const isMatrix = ({ block }: Place): boolean => family.blocks.find(({ name }) => name === block)?.rank === 2;
  const labelOf = (place: Place): string => {
    const indices = isMatrix(place) ? [place.row, place.column] : [place.column];
    return `${place.block}[${indices.map((index) => index + family.first_index).join()}]`;
  };
  const first = labelOf({ block: blocks[0]?.name ?? "", row: 0, column: 0 });
  const [visited, setVisited] = useState(first);
  // The width must not follow the text, or a column could wrap away under the cursor.
  const width = (digits: number): number => digits + 4;
  const cell = (place: Place, column: number, digits: number): JSX.Element => {
    const label = labelOf(place);
    const decimal = textAt(method, place) ?? "";
    const text = textAt(draft, place) ?? textAt(exact ?? ((method.given ?? {}) as Method), place) ?? decimal;
    return (
      <Editor
        key={column}
        label={label}
        text={text}
        brief={text.length <= width(digits) ? text : rounded(decimal, digits)}
        column={column}
        width={width(digits)}
        isSuspect={suspects.includes(label)}
        error={messageAt(error, `/${place.block}/${isMatrix(place) ? `${place.row}/` : ""}${place.column}`)}
        isTabStop={label === visited || label === first}
        onFocus={() => setVisited(label)}
        onChange={(next) => onEdit(place, next)}
      />
    );
  };
  return (
    <Grid
      title="Coefficients"
      method={method}
      blocks={blocks}
      cell={cell}
      characters={(_, digits) => width(digits)}
      fewestDigits={4}
    />
  );
}

function Folded({ title, arrays, names }: { title: string; arrays: Method; names: string[] }): JSX.Element {
  return (
    <details>
      <summary>{title}</summary>
      <Plain title={title} method={arrays} blocks={names.map((name) => ({ name, isMatrix: true }))} />
    </details>
  );
}

/** The interpolant and the storage form, which change none of the method's steps. */
export function Attachments({ method, family }: { method: Method; family: Family }): JSX.Element {
  const dense = family.dense_blocks.filter((name) => method[name]);
  const { form, ...registers } = (method.low_storage ?? {}) as { form?: string };
  const names = Object.keys(registers);
  return (
    <>
      {dense.length > 0 && <Folded title="Interpolant, in powers of θ" arrays={method} names={dense} />}
      {form &&
        (names.length ? (
          <Folded title={`Low-storage form ${form}`} arrays={registers as Method} names={names} />
        ) : (
          <p>It has the low-storage pattern {form}.</p>
        ))}
    </>
  );
}
