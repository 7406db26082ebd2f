import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { numeric, show } from "../format";
import { useParameter } from "../router";
import type { Value } from "../types";
import { Scroll } from "./basics";

export interface Column<Row> {
  name: string;
  meaning?: string;
  value: (row: Row) => Value | undefined;
  cell?: (row: Row) => ComponentChildren;
  wraps?: boolean;
}

function compare(a: Value | undefined, b: Value | undefined): number {
  const difference = numeric(a) - numeric(b);
  return Number.isNaN(difference) ? String(a ?? "\uffff").localeCompare(String(b ?? "\uffff")) : difference;
}

/** `sort` is a column's name, with a minus sign for a falling order. */
export function sortedBy<Row>(rows: Row[], columns: Column<Row>[], sort: string): Row[] {
  const descending = sort.startsWith("-");
  const key = columns.find((column) => column.name === sort.slice(Number(descending)));
  return key ? rows.toSorted((a, b) => (descending ? -1 : 1) * compare(key.value(a), key.value(b))) : rows;
}

/** Sorts by any column, and draws a page at a time so that long lists stay quick. */
export function Table<Row extends { id: string }>({
  rows,
  columns,
  page = 50,
}: {
  rows: Row[];
  columns: Column<Row>[];
  page?: number;
}): JSX.Element {
  const [sort, setSort] = useParameter("sort");
  const [shown, setShown] = useState(page);
  const descending = sort.startsWith("-");
  const key = columns.find((column) => column.name === sort.slice(Number(descending)));
  const sorted = sortedBy(rows, columns, sort);
  return (
    <>
      <Scroll label="Table">
        <table class="data">
          <thead>
            <tr>
              {columns.map((column) => (
                <th
                  key={column.name}
                  aria-sort={column === key ? (descending ? "descending" : "ascending") : undefined}
                >
                  <button
                    title={column.meaning}
                    onClick={() => setSort(sort === column.name ? `-${sort}` : column.name)}
                  >
                    {column.name}
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {sorted.slice(0, shown).map((row) => (
              <tr key={row.id}>
                {columns.map((column) => (
                  <td key={column.name} class={column.wraps ? "wraps" : undefined}>
                    {column.cell ? column.cell(row) : show(column.value(row))}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      {rows.length > shown && <button onClick={() => setShown(2 * shown)}>Show more of the {rows.length}</button>}
    </>
  );
}
