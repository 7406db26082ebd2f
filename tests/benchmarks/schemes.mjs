import { readFileSync } from "node:fs";
import { file, folder, json, root, run, shell } from "../support.mjs";
import { measure, row } from "./measure.mjs";

const PROBLEMS = JSON.parse(readFileSync(`${root}/tests/benchmarks/scheme_problems.json`, "utf8"));
const EXPONENTIAL = (process.env.EXPONENTIAL ?? "stagecraft-exponential4 stagecraft-exponential5").split(" ");
const MULTIRATE = process.env.MULTIRATE ?? "stagecraft-mri4";

const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** The slow calls that MRIStep needs for an error, from the last pair of runs that encloses it. */
function slowCalls({ fast, slow, initial, end }, method) {
  const cwd = folder();
  const defined = { FAST: `{${fast}}`, SLOW: `{${slow}}`, INITIAL: `{${initial}}`, END: end };
  const lines = Object.entries(defined).map(([name, value]) => `#define ${name} ${value}\n`);
  file("problem.h", lines.join(""), cwd);
  if (method) {
    const header = run(["export", method, "--format", "sundials"]).stdout;
    file("method.h", `${header}#define USE ${/int (\w+_use)/.exec(header)[1]}\n`, cwd);
  }
  const output = shell(
    `gcc -O2 -I. ${root}/tests/benchmarks/mri_run.c -lsundials_arkode -lm && ./a.out 2>/dev/null`,
    cwd,
  );
  const runs = output
    .trim()
    .split("\n")
    .map((line) => line.split(" ").map((text) => Math.log(Number(text))));
  return (error) => {
    const k = runs.findLastIndex(([, own]) => own > Math.log(error));
    const [[fewer, larger], [more, smaller]] = [runs[k] ?? [], runs[k + 1] ?? []];
    return Math.exp(fewer + ((more - fewer) * (Math.log(error) - larger)) / (smaller - larger));
  };
}

function rateOfStarts(request) {
  const search = { time_limit: 3, keep: 1 };
  const { converged, seconds } = measure(["design", "-", "--threads", 1], { ...request, search }).answer.statistics;
  return converged / seconds;
}

function tableauAsScheme(stages) {
  const unknowns = [];
  const sum = (stem, count) =>
    Array.from({ length: count }, (_, j) => ` + ${unknowns[unknowns.push(`${stem}${j + 1}`) - 1]}*k${j + 1}`).join("");
  const step = Array.from({ length: stages }, (_, i) => `k${i + 1} = h*f(y${sum(`a${i + 1}`, i)})`);
  return { family: "scheme", step: [...step, `y = y${sum("b", stages)}`], unknowns };
}

/** The speed of the family, and its designed methods on problems that played no part in their design. */
export function schemes() {
  const ids = json(["catalogue", "--family", "scheme"]).methods.map(({ id }) => id);
  row("slowest analysis, in seconds", Math.max(...ids.map((id) => measure(["analyze", id]).seconds)));
  const [asScheme, asTableau] = [tableauAsScheme(6), { stages: 6 }].map((shape) =>
    rateOfStarts({ ...shape, order: 5 }),
  );
  row("(6,5) solved per second as a scheme", asScheme, "as rk, with its guides", asTableau);
  for (const method of EXPONENTIAL) {
    const ratios = PROBLEMS.semilinear.map(
      (problem) => json(["race", method, "krogstad4", "--problem", file("p.json", problem)]).work,
    );
    row(`${method} over krogstad4`, ...ratios, "mean", geometricMean(ratios));
  }
  const ratios = PROBLEMS.multirate.map((problem) => {
    const [own, rival] = [slowCalls(problem, MULTIRATE), slowCalls(problem)];
    return geometricMean(
      [1e-4, 1e-5, 1e-6, 1e-7, 1e-8].map((error) => own(error) / rival(error)).filter(Number.isFinite),
    );
  });
  row(`${MULTIRATE} over ERK45a in MRIStep`, ...ratios, "mean", geometricMean(ratios));
}
