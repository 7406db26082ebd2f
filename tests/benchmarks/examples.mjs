import { execFileSync } from "node:child_process";
import { dirname } from "node:path";
import { expectations, impossible, optima, records as long } from "../expectations.mjs";
import { binary, close, example, json, root, seeded, shell } from "../support.mjs";
import { chosen, measure, row, SEEDS } from "./measure.mjs";

function withSeeds(label, request, check) {
  const runs = SEEDS.map((seed) => measure(["design", "-", "--seed", seed], request));
  const met = runs.filter(({ answer }) => {
    try {
      check(answer.candidates);
      return true;
    } catch {
      return false;
    }
  });
  row(
    label,
    `${met.length}/${runs.length} seeds`,
    `${Math.max(...runs.map((r) => r.seconds))} s`,
    `${Math.max(...runs.map((r) => r.megabytes))} MB`,
    ...runs.map((r) => r.answer.candidates[0]?.objective ?? "none"),
  );
}

export function examples() {
  for (const [id, check] of Object.entries(expectations)) withSeeds(id, example(id), check);
  for (const id of impossible) withSeeds(id, example(id), (c) => close(c.length, 0));
}

export function corners() {
  for (const [maximize, stages, order, value] of optima)
    withSeeds(`${maximize} (${stages},${order})`, { stages, order, maximize }, (c) =>
      close(c[0].objective, value, 1e-3),
    );
}

export function records() {
  for (const [id, check] of chosen(long)) withSeeds(id, example(id), check);
}

/** Gragg's extrapolated midpoint rule as a tableau. It has order 2k, and k² + 1 stages. */
function extrapolation(k) {
  const size = k * k + 1;
  const A = [[]];
  const b = Array(size).fill("0");
  for (let j = 1; j <= k; ++j) {
    const others = [...Array(k).keys()].map((i) => i + 1).filter((i) => i !== j);
    const weight = others.map((i) => `${j * j}/(${j * j - i * i})`).join("*");
    let [before, now] = [[], [`1/${2 * j}`]];
    for (let step = 1; step < 2 * j; ++step) {
      const stage = A.push(now) - 1;
      [before, now] = [now, Array.from({ length: stage + 1 }, (_, i) => (i < stage ? (before[i] ?? "0") : `1/${j}`))];
      if (step % 2) b[stage] = `${weight}/${j}`;
    }
  }
  return { A, b };
}

function dense(print) {
  const random = seeded(1);
  const row = () => Array.from({ length: 64 }, () => print(0.025 * random() - 0.005));
  return { A: Array.from({ length: 64 }, row), b: Array(64).fill("1/64") };
}

export function kernels() {
  const timed = (label, args, input) => {
    const { seconds, megabytes } = measure(args, input);
    row(label, `${seconds} s`, `${megabytes} MB`);
  };
  const map = example("map-2-3");
  for (const axis of map.map.axes) axis.points = 200;
  timed("200×200 map", ["map", "-"], map);
  timed("analyze, 13 stages", ["analyze", "verner8-robust"]);
  timed("analyze, explicit, order 14", ["analyze", "-"], extrapolation(7));
  timed(
    "analyze, dense, 64 stages, exact",
    ["analyze", "-"],
    dense((x) => `${Math.round(1e4 * x)}/9973`),
  );
  timed(
    "analyze, dense, 64 stages, 8 digits",
    ["analyze", "-"],
    dense((x) => x.toPrecision(8)),
  );
  timed("refine to 100 digits", ["refine", "verner8-robust", "--digits", 100]);
  for (const steps of [1e6, 4e6])
    timed(`${steps} RK4 steps of Kepler`, ["trial", "rk4", "--problem", "kepler", "--steps", steps]);
  const [exact, differences] = JSON.parse(
    shell(`"${dirname(binary)}/tests/kernels" --benchmark_format=json`),
  ).benchmarks;
  row("differences over exact Jacobian", differences.cpu_time / exact.cpu_time);
  for (const id of ["d4", "d5", "e1", "e2", "e4"]) {
    const runs = ["exact", "differences"].map(
      (kind) => json(["trial", "grk4a", "--problem", `ehl-${id}`, "--tolerance", 1e-10, "--jacobian", kind]).runs[0],
    );
    row(id, ...runs.flatMap((run) => [1000 * run.seconds, run.steps, run.error.toExponential(1)]));
  }
}

/** Debian's Python sees Debian's SciPy. */
function inRealSolvers(kind) {
  execFileSync("/usr/bin/python3", [`${root}/tests/benchmarks/real_solvers.py`, kind], {
    stdio: "inherit",
    env: { ...process.env, STAGECRAFT: binary },
  });
}

/** Work at equal error, as `race` predicts it and as SciPy and ARKODE show it. */
export const real = () => ["nonstiff", "confirmation", "stiff"].forEach(inRealSolvers);
export const tuned = () => inRealSolvers("tuned");

/** Generated solvers against SUNDIALS and `odeint`. */
function inPython(interpreter, script) {
  execFileSync(interpreter, [`${root}/tests/benchmarks/${script}`], {
    stdio: "inherit",
    env: { ...process.env, PYTHONPATH: `${root}/build/python` },
  });
}

export const generated = () => inPython(process.env.PYTHON, "generated.py");
export const packages = () => inPython(process.env.PYTHON_WITH_PEERS, "python_peers.py");
