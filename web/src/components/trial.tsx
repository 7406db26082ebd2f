import type { JSX } from "preact";
import { numeric, show } from "../format";
import type { Pair, Run, TrialResult } from "../types";
import { Notices } from "./basics";
import { Curves } from "./curves";

type Curve = Pair[];

export function TrialView({ result: { runs, notes } }: { result: TrialResult }): JSX.Element {
  const names = [...new Set(runs.map((run) => run.method))];
  const groups = names.map((name) => runs.filter((run) => run.method === name));
  const against = (x: (run: Run) => number | undefined): Curve[] =>
    groups.map((group) => group.map((run) => [x(run) ?? 0, numeric(run.error ?? 0)]));
  const energy = groups.map((group): Curve => {
    const { t = [], energy_error = [] } = group[Math.floor(group.length / 2)]?.series ?? {};
    return t.map((time, k) => [time, numeric(energy_error[k] ?? 0)]);
  });
  const orders = groups.map(
    (group, k) => `${names[k]}, observed order ${show(group.findLast((run) => run.observed_order)?.observed_order, 3)}`,
  );
  const failures = groups.flatMap((group) => group.filter((run) => run.message && run.error === undefined).slice(-1));
  return (
    <>
      <Notices texts={[...notes, ...failures.map((run) => `${run.method}: ${run.message}`)]} />
      <div class="figures">
        <Curves title="Convergence" names={orders} curves={against((run) => run.step)} x="step" y="error" log="xy" />
        <Curves
          title="Work against precision"
          names={names}
          curves={against((run) => run.evaluations)}
          x="evaluations"
          y="error"
          log="xy"
        />
        <Curves title="Energy" names={names} curves={energy} x="t" y="energy error" log="y" />
      </div>
    </>
  );
}
