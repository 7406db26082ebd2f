// Fields for a list or a table of names. Each ends with an empty row, and typing in it adds one.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { messageAt, type ApiError } from "../api";
import type { Definitions } from "../types";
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
  const faultOf = ([name, text]: Row, k: number): string | undefined => {
    if (!name) return text === "" ? undefined : "It needs a name.";
    return rows.findIndex(([other]) => other === name) < k ? "This name is taken." : undefined;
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
            error={name ? messageAt(error, `${pointer}/${name}`) : undefined}
            onChange={(next) => set(k, [name, next])}
          />
        </div>
      ))}
    </>
  );
}
