import type { ComponentChildren, JSX } from "preact";
import { intervalOf } from "../format";
import type { Pair, RaceResult, Ranked } from "../types";
import { Notices } from "./basics";
import { Curves } from "./curves";
import { Table, type Column } from "./table";

const MOST_CURVES = 6;

export function WorkPrecision(props: { names: string[]; runs: Pair[][]; children?: ComponentChildren }): JSX.Element {
  return (
    <Curves
      title="Work against precision"
      names={props.names}
      curves={props.runs}
      x="error"
      y="work, in calls of f"
      log="xy"
    >
      Lower is better. {props.children}
    </Curves>
  );
}

function ratioColumns<Row extends Pick<Ranked, "work" | "interval">>(): Column<Row>[] {
  return [
    { name: "work", value: (row) => row.work, cell: (row) => row.work.toFixed(2) },
    { name: "95% interval", value: intervalOf },
  ];
}

interface RankingProps {
  result: RaceResult;
  nameCell?: (row: Ranked) => ComponentChildren;
}

export function Ranking({ result: { ranking = [], unranked = [] }, nameCell }: RankingProps): JSX.Element {
  const drawn = ranking.filter((row) => row.runs).slice(0, MOST_CURVES);
  const columns: Column<Ranked & { id: string }>[] = [
    { name: "method", value: (row) => row.name, cell: nameCell, wraps: true },
    { name: "order", value: (row) => row.order },
    { name: "steps", value: (row) => (row.adaptive ? "adaptive" : "fixed") },
    ...ratioColumns<Ranked>(),
  ];
  return (
    <div class="columns">
      <div>
        <Table rows={ranking.map((row, k) => ({ ...row, id: row.id ?? String(k) }))} columns={columns} page={8} />
        <p class="muted">
          Work at equal error, over the winner's.{" "}
          {unranked.length > 0 &&
            `Too slow, or not for this problem: ${unranked.length > MOST_CURVES ? `${unranked.length} more` : unranked.join(", ")}.`}
        </p>
      </div>
      <WorkPrecision names={drawn.map((row) => row.name)} runs={drawn.map((row) => row.runs ?? [])} />
    </div>
  );
}

function Duel({ result }: { result: RaceResult }): JSX.Element {
  const { methods = [], problems = [], work } = result;
  const [only] = problems.length === 1 ? problems : [];
  return (
    <>
      {work !== undefined && (
        <p>
          At equal error, {methods[0]} needs <strong>{work.toFixed(2)}</strong> ({intervalOf(result)}) of the work of{" "}
          {methods[1]}.
        </p>
      )}
      <div class="columns">
        <div>
          <Table
            rows={problems.map((row, k) => ({ ...row, id: String(k) }))}
            columns={[
              { name: "problem", value: (row) => row.name, wraps: true },
              ...ratioColumns<(typeof problems)[0]>(),
            ]}
          />
        </div>
        {only?.runs && <WorkPrecision names={methods} runs={only.runs} />}
      </div>
    </>
  );
}

export function RaceView({ result }: { result: RaceResult }): JSX.Element {
  return (
    <section aria-label="Result of the race">
      <Notices texts={result.notes ?? []} />
      {result.ranking ? <Ranking result={result} /> : <Duel result={result} />}
    </section>
  );
}
