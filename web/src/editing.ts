// Changes to a method's coefficients, and to a request.
import { withoutKeys } from "./format";
import { link } from "./router";
import type { Request } from "./drafts";
import type { Family, Job, Method } from "./types";

/** A list has the one row 0. */
export interface Place {
  block: string;
  row: number;
  column: number;
}

export function rowsOf(method: Method, block: string): string[][] {
  const entries = (method[block] ?? []) as string[] | string[][];
  return (Array.isArray(entries[0]) ? entries : [entries]) as string[][];
}

/** Of a label such as A[3,2]. */
export function placeOf(label: string, family: Family): Place {
  const [block = "", ...indices] = label.match(/\w+/g) ?? [];
  const [column = 0, row = 0] = indices.map((index) => Number(index) - family.first_index).reverse();
  return { block, row, column };
}

/** `shown` supplies a block that the method leaves to its default. */
export function withEntry(method: Method, shown: Method, { block, row, column }: Place, text: string): Method {
  const source = method[block] ? method : shown;
  const rows = rowsOf(source, block).map((entries, i) => (i === row ? entries.with(column, text) : entries));
  const isMatrix = Array.isArray((source[block] as unknown[])[0]);
  // It is no longer the method that these describe.
  return { ...withoutKeys(method, "source", "request", "low_storage"), [block]: isMatrix ? rows : rows[0] };
}

/** `name` is a scheme's parameter, or a decimal that stands in its lines. */
export function withNumber(method: Method, name: string, text: string): Method {
  const edited: Method = withoutKeys(method, "source", "request");
  if (method.parameters && name in method.parameters)
    return { ...edited, parameters: { ...method.parameters, [name]: text } };
  const replace = (line: string): string =>
    line.replaceAll(/[\w.]+(?:(?<=\de)[+-]\d+)?/g, (word) => (word === name ? `(${text})` : word));
  return { ...edited, step: method.step?.map(replace), processor: method.processor?.map(replace) };
}

/** Opens the form. The name is left behind, since an edited request is another design. */
export function editLink(request: Request, job?: Job): string {
  const isLong = job && JSON.stringify(request.spectrum ?? "").length > 2000;
  const kept = withoutKeys(request, "name", ...(isLong ? ["spectrum"] : []));
  return link("design", { request: JSON.stringify(kept), ...(isLong && { spectrum_of: job.id }) });
}

export function withConstraint(request: Request, constraint: string): Request {
  return { ...request, constraints: [...new Set([...(request.constraints ?? []), constraint])] };
}
