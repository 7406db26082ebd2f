import type { JSX } from "preact";
import { numeric, show } from "../format";
import type { Pair, Run, TrialResult } from "../types";
import { Notices } from "./basics";
import { Curves } from "./curves";

type Curve = Pair[];

/** The runs of one method follow each other at ever finer levels. Its name may be another's too. */
function byMethod(runs: Run[]): Run[][] {
  const groups: Run[][] = [];
  for (const run of runs) {
    const [first] = groups.at(-1) ?? [];
    const startsAgain = first?.method !== run.method || (first.step === run.step && first.tolerance === run.tolerance);
    if (startsAgain) groups.push([]);
    groups.at(-1)?.push(run);
  }
  return groups;
}

export function TrialView({ result: { runs, notes } }: { result: TrialResult }): JSX.Element {
  const groups = byMethod(runs);
  const plain = groups.map((group) => group[0]?.method ?? "");
  const names = plain.map((name, k) => (plain.indexOf(name) === plain.lastIndexOf(name) ? name : `${name} (${k + 1})`));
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
