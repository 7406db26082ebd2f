// What goes between the page and the user's disk.

import { call } from "./api";

export type Cell = string | number | boolean | null | undefined;

export function download(name: string, content: string | Blob, type = "text/plain"): void {
  const anchor = Object.assign(document.createElement("a"), {
    download: name,
    href: URL.createObjectURL(typeof content === "string" ? new Blob([content], { type }) : content),
  });
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 10000);
}

/** An apostrophe stops a spreadsheet from taking a name for a formula. */
export function csv(rows: Cell[][]): string {
  const quoted = (text: string): string => `"${text.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  const cell = (value: Cell): string => (typeof value === "string" ? quoted(value) : String(value ?? ""));
  return rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
}

const MOST_BYTES = 8 << 20; // as the server has it

/** The server decodes the bytes. With `asJson` it also reads them, and gives decimals as texts, so that none is rounded. */
export async function readText(file: File, asJson = false): Promise<string> {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is larger than 8 MiB.`);
  const { text, json } = await call<{ text: string; json?: unknown }>(`/read?json=${asJson}`, { body: file });
  if (!text.trim()) throw new Error(`${file.name} is empty.`);
  return asJson ? JSON.stringify(json, null, 2) : text;
}
