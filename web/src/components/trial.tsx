import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { show } from "../format";
import type { Run, TrialResult } from "../types";
import { Chart, colour, Legend } from "./chart";

type Curve = [number, number][];

function Curves({
  title,
  names,
  curves,
  x,
  y,
}: {
  title: string;
  names: string[];
  curves: Curve[];
  x: string;
  y: string;
}): JSX.Element | null {
  const positive = curves.map((curve) => curve.filter(([a, b]) => a > 0 && b > 0));
  if (!positive.flat().length) return null;
  const options = (): Plot.PlotOptions => ({
    x: x === "t" ? { label: x } : { label: x, type: "log", grid: true, ticks: 4, tickFormat: "~g" },
    y: { label: y, type: "log", grid: true, ticks: 5, tickFormat: "~e" },
    marks: positive.map((curve, k) =>
      Plot.line(curve, { stroke: colour(k), marker: curve.length < 20 ? "dot" : undefined }),
    ),
  });
  return (
    <Chart title={title} options={options} keys={[JSON.stringify(positive)]}>
      <Legend labels={names} />
    </Chart>
  );
}

export function TrialView({ result: { runs, notes } }: { result: TrialResult }): JSX.Element {
  const names = [...new Set(runs.map((run) => run.method))];
  const groups = names.map((name) => runs.filter((run) => run.method === name));
  const against = (x: (run: Run) => number | undefined): Curve[] =>
    groups.map((group) => group.map((run) => [x(run) ?? 0, run.error ?? 0]));
  const energy = groups.map((group): Curve => {
    const { t = [], energy_error = [] } = group[Math.floor(group.length / 2)]?.series ?? {};
    return t.map((time, k) => [time, energy_error[k] ?? 0]);
  });
  const orders = groups.map(
    (group, k) => `${names[k]}, observed order ${show(group.findLast((run) => run.observed_order)?.observed_order, 3)}`,
  );
  const failures = groups.flatMap((group) => group.filter((run) => run.message && run.error === undefined).slice(-1));
  return (
    <>
      {[...notes, ...failures.map((run) => `${run.method}: ${run.message}`)].map((note) => (
        <p key={note} class="notice">
          {note}
        </p>
      ))}
      <div class="figures">
        <Curves title="Convergence" names={orders} curves={against((run) => run.step)} x="step" y="error" />
        <Curves
          title="Work against precision"
          names={names}
          curves={against((run) => run.evaluations)}
          x="evaluations"
          y="error"
        />
        <Curves title="Energy" names={names} curves={energy} x="t" y="energy error" />
      </div>
    </>
  );
}
