// What goes between the page and the user's disk.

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

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}

export async function readText(file: File): Promise<string> {
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is larger than 8 MiB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    text = new TextDecoder("windows-1252").decode(bytes);
  }
  if (text.includes("\0")) throw new Error(`${file.name} is not a text file. Save it as text or CSV.`);
  if (!text.trim()) throw new Error(`${file.name} is empty.`);
  return text;
}
