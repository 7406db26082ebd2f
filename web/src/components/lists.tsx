// Fields for a list or a table of names. Those with rows end with an empty one, and typing in it adds another.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { messageAt, type ApiError } from "../api";
import type { Definitions, Expression } from "../types";
import { Input } from "./basics";

interface Props<T> {
  label: string;
  value: T | undefined;
  /** Where it stands in the request. */
  pointer: string;
  error?: ApiError;
  onChange: (value: T | undefined) => void;
}

export function TextList({
  label,
  value: texts = [],
  pointer,
  error,
  onChange,
  example,
  list,
  hintFor,
}: Props<string[]> & { example: string; list?: string; hintFor?: (text: string) => string | undefined }): JSX.Element {
  const set = (k: number, text: string): void => {
    const next = texts.toSpliced(k, 1, ...(text ? [text] : []));
    onChange(next.length ? next : undefined);
  };
  return (
    <>
      {[...texts, ""].map((text, k) => (
        <Input
          key={k}
          label={`${label} ${k + 1}`}
          value={text}
          list={list}
          placeholder={example}
          hint={hintFor?.(text)}
          error={messageAt(error, `${pointer}/${k}`)}
          onChange={(next) => set(k, next)}
        />
      ))}
    </>
  );
}

/** Splits at commas and semicolons that are outside brackets, and at blanks between plain numbers, as a column is pasted. */
function entriesOf(text: string): string[] {
  const words = text.trim().split(/\s+/);
  if (words.every((word) => word !== "" && Number.isFinite(Number(word)))) return words;
  const entries = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number("([".includes(character)) - Number(")]".includes(character));
    entries.push(depth === 0 && ",;".includes(character) ? "" : `${entries.pop()}${character}`);
  }
  return entries.map((entry) => entry.trim()).filter(Boolean);
}

interface ListInputProps {
  label: string;
  value: Expression | Expression[] | undefined;
  example: string;
  hint?: string;
  error?: string;
  onChange: (entries: string[] | undefined) => void;
}

/** Keeps the text as it is typed, with its blank lines and commas, for as long as it means the same list. */
export function useListText(
  list: Expression | Expression[] | undefined,
  split: (text: string) => string[],
  joiner: string,
  onChange: (list?: string[]) => void,
): [string, (text: string) => void] {
  const [typed, setTyped] = useState("");
  const tidy = [list ?? []].flat().join(joiner);
  const change = (text: string): void => {
    setTyped(text);
    const entries = split(text);
    onChange(entries.length ? entries : undefined);
  };
  return [split(typed).join(joiner) === tidy ? typed : tidy, change];
}

/** A list of expressions on one line. */
export function ListInput({ value, example, onChange, ...rest }: ListInputProps): JSX.Element {
  const [text, setText] = useListText(value, entriesOf, ", ", onChange);
  return <Input {...rest} placeholder={example} value={text} onChange={setText} />;
}

type Row = [name: string, text: string | number];

const objectOf = (rows: Row[]): Definitions => Object.fromEntries(rows.filter(([name]) => name));

export function NamedList({
  label,
  value = {},
  pointer,
  error,
  onChange,
  example,
}: Props<Definitions> & { example: [name: string, text: string] }): JSX.Element {
  // An object cannot hold a row whose name is still missing, or for a moment equals another.
  const [typed, setTyped] = useState<Row[]>([]);
  const rows = JSON.stringify(objectOf(typed)) === JSON.stringify(value) ? typed : Object.entries(value);
  const set = (k: number, row: Row): void => {
    const next = rows.toSpliced(k, 1, ...(row.some((text) => text !== "") ? [row] : []));
    setTyped(next);
    onChange(next.length ? objectOf(next) : undefined);
  };
  const errorAt = (name: string, isOfName: boolean): string | undefined =>
    name && (error?.code === "bad_name") === isOfName ? messageAt(error, `${pointer}/${name}`) : undefined;
  const faultOf = ([name, text]: Row, k: number): string | undefined => {
    if (!name) return text === "" ? undefined : "It needs a name.";
    return rows.findIndex(([other]) => other === name) < k ? "This name is taken." : errorAt(name, true);
  };
  return (
    <>
      {[...rows, ["", ""] as Row].map(([name, text], k) => (
        <div key={k} class="row top named">
          <Input
            label={`${label} ${k + 1}`}
            value={name}
            placeholder={example[0]}
            error={faultOf([name, text], k)}
            onChange={(next) => set(k, [next.trim(), text])}
          />
          <Input
            label={`${label} ${k + 1} equals`}
            caption="equals"
            value={text}
            placeholder={example[1]}
            error={errorAt(name, false)}
            onChange={(next) => set(k, [name, next])}
          />
        </div>
      ))}
    </>
  );
}
