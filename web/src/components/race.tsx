import type { ComponentChildren, JSX } from "preact";
import { intervalOf } from "../format";
import type { Failure, Pair, RaceResult, Ranked } from "../types";
import { Notices } from "./basics";
import { Curves } from "./curves";
import { Table, type Column } from "./table";

const MOST_CURVES = 6;
const MOST_TOLERANCES = 4;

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

export function settingsOf({ rtol, atol, steps }: Ranked): string {
  if (rtol === undefined) return steps === undefined ? "" : `${steps} equal steps`;
  const sizes = [atol ?? []].flat().map((size) => size.toExponential(1));
  const shown = sizes.length > MOST_TOLERANCES ? "rtol × scale" : sizes.join(", ");
  return `rtol ${rtol.toExponential(1)}, atol ${shown}`;
}

function Failures({ failures }: { failures: Failure[] }): JSX.Element | null {
  if (failures.length === 0) return null;
  return (
    <details>
      <summary>Why {failures.length === 1 ? "one method is" : `${failures.length} methods are`} not ranked</summary>
      <Table
        rows={failures.map((row, k) => ({ ...row, id: String(k) }))}
        columns={[
          { name: "method", value: (row) => row.name, wraps: true },
          { name: "problem", value: (row) => row.problem, wraps: true },
          { name: "cause", value: (row) => row.cause, wraps: true },
        ]}
        page={8}
      />
    </details>
  );
}

export function Ranking({ result, nameCell }: RankingProps): JSX.Element {
  const { ranking = [], failures = [], elsewhere = [], unranked = [] } = result;
  const [better] = elsewhere;
  const drawn = ranking.filter((row) => row.runs).slice(0, MOST_CURVES);
  const columns: Column<Ranked & { id: string }>[] = [
    { name: "method", value: (row) => row.name, cell: nameCell, wraps: true },
    { name: "order", value: (row) => row.order },
    ...ratioColumns<Ranked>(),
    { name: "steps", value: (row) => settingsOf(row) || (row.adaptive ? "adaptive" : "fixed"), wraps: true },
  ];
  return (
    <div class="columns">
      <div>
        <Table rows={ranking.map((row, k) => ({ ...row, id: row.id ?? String(k) }))} columns={columns} page={8} />
        <p class="muted">
          Work at equal error, over the winner's.{" "}
          {failures.length === 0 &&
            unranked.length > 0 &&
            `Too slow, or not for this problem: ${unranked.length > MOST_CURVES ? `${unranked.length} more` : unranked.join(", ")}.`}
        </p>
        {better && (
          <p>
            In another solver, {better.name} would need {better.work.toFixed(2)} of the winner's work. {better.reason}
          </p>
        )}
        <Failures failures={failures} />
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
