import type { JSX } from "preact";
import { show } from "../format";
import type { RaceResult, WorkRatio } from "../types";
import { Table } from "./table";

const interval = (ratio: Partial<WorkRatio>): string => (ratio.interval ?? []).map((end) => show(end, 3)).join(" to ");

export function RaceView({ result }: { result: RaceResult }): JSX.Element {
  const rows = (result.ranking ?? result.problems ?? []).map((row, k) => ({ ...row, id: String(k) }));
  return (
    <section aria-label="Race">
      <p>
        {result.methods && result.work !== undefined
          ? `At equal error, ${result.methods.join(" needs this share of the work of ")}: ${show(result.work, 3)} (${interval(result)}).`
          : "Work at equal error, over the winner's."}
      </p>
      <Table
        rows={rows}
        columns={[
          { name: result.ranking ? "method" : "problem", value: (row) => row.name },
          { name: "work", value: (row) => row.work, cell: (row) => show(row.work, 3) },
          { name: "95% interval", value: interval },
        ]}
      />
      {result.notes.map((note) => (
        <p key={note} class="notice">
          {note}
        </p>
      ))}
    </section>
  );
}
