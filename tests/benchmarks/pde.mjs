import { execFileSync } from "node:child_process";
import { root } from "../support.mjs";
import { measure, row, SEEDS } from "./measure.mjs";

/** Third-order upwind differences, on half of the circle of wave numbers. */
export function upwindSpectrum(count) {
  return Array.from({ length: count }, (_, k) => {
    const angle = (Math.PI * (k + 1)) / count;
    return [-((1 - Math.cos(angle)) ** 2) / 3, (Math.sin(angle) * (4 - Math.cos(angle))) / 3];
  });
}

export function convex() {
  const request = {
    family: "stability-polynomial",
    stages: 20,
    order: 4,
    maximize: "stable_step",
    spectrum: upwindSpectrum(5000),
  };
  const { answer, seconds } = measure(["design", "-"], request);
  const peer = JSON.parse(
    execFileSync(process.env.PYTHON, [`${root}/tests/benchmarks/convex_peer.py`], { input: JSON.stringify(request) }),
  );
  row("step", String(answer.candidates[0].objective), "CVXPY's", String(peer.step));
  row("seconds", seconds, "CVXPY's", peer.seconds, "ratio", peer.seconds / seconds);
}

// The best SSP coefficients per stage of Bresten et al. (Math. Comp. 86, 2017): order, steps, and values by stages.
const MULTISTEP = [
  [3, 2, { 2: 0.36603, 3: 0.55019, 4: 0.57567, 5: 0.59758 }],
  [3, 3, { 2: 0.55643, 3: 0.57834, 4: 0.57567 }],
  [3, 4, { 2: 0.57475, 3: 0.57834, 4: 0.57567 }],
  [4, 2, { 3: 0.28628, 4: 0.39816, 5: 0.47209 }],
  [4, 3, { 2: 0.2481, 3: 0.38794, 4: 0.46087 }],
  [4, 4, { 2: 0.34094, 3: 0.45515, 4: 0.48318 }],
  [5, 2, { 4: 0.21354, 5: 0.32962, 8: 0.44743 }],
  [5, 3, { 3: 0.21267, 4: 0.34158 }],
  [5, 4, { 2: 0.18574, 3: 0.33364, 4: 0.38436 }],
  [2, 3, { 1: 0.5 }],
  [3, 4, { 1: 1 / 3 }],
  [3, 5, { 1: 0.5 }],
  [3, 6, { 1: 0.582822 }],
  [3, 10, { 1: 0.582822 }],
  [4, 5, { 1: 0.02119 }],
  [4, 6, { 1: 0.164759 }],
  [4, 10, { 1: 0.42084 }],
  [5, 10, { 1: 0.282185 }],
];
// Of implicit methods of order 4 (Ketcheson, Macdonald and Gottlieb, Appl. Numer. Math. 59, 2009).
const IMPLICIT = { 3: 2.054205, 4: 4.422008, 5: 6.040005, 6: 7.80005, 7: 9.191041 };

export function ssp() {
  const report = (label, request, known) => {
    const runs = SEEDS.map((seed) =>
      measure(["design", "-", "--seed", seed, "--keep", 1], { ...request, maximize: "ssp_coefficient" }),
    );
    row(
      label,
      ...runs.map(({ answer, seconds }) => `${(answer.candidates[0]?.objective / known).toFixed(5)} in ${seconds} s`),
    );
  };
  for (const [order, steps, values] of MULTISTEP) {
    for (const [stages, value] of Object.entries(values))
      report(
        `order ${order}, ${steps} steps, ${stages} stages`,
        { family: "multistep-rk", order, steps, stages },
        value * stages,
      );
  }
  for (const [stages, value] of Object.entries(IMPLICIT))
    report(`dirk, ${stages} stages`, { structure: "dirk", order: 4, stages }, value);
}
