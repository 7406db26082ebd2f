import { execFileSync } from "node:child_process";
import { root } from "../support.mjs";
import { chosen, measure, quantile, row, SEEDS } from "./measure.mjs";

const SECONDS = Number(process.env.SECONDS_EACH ?? 30);

// Papakostas, Tsitouras and Papageorgiou (1996), Tsitouras and Papakostas (1999) and Verner (2010). The columns are
// stages, order, error_norm, next_error_norm, embedded_error_norm, estimator_b and _c, max_coefficient, real_interval.
const RIVALS = {
  papakostas6: [9, 6, 1.231361e-5, 8.967e-5, 5.76e-4, 1.362, 1.363, 18.35, 4.45],
  "verner6-efficient": [9, 6, 1.446174e-6, 2.867e-4, 1.32e-3, 1.722, 1.722, 208, 4.8553],
  "verner7-efficient": [10, 7, 1.675585e-5, 1.534e-4, 3.711e-4, 1.73, 1.744, 187.3, 4.64],
  "tsitouras-papakostas8": [13, 8, 7.348655e-7, 3.447e-6, 1.057e-5, 2.031, 2.031, 11.72, 5.9069],
  "verner8-efficient": [13, 8, 2.827866e-7, 3.374e-6, 8.346e-6, 1.974, 1.983, 123.4, 5.8641],
  "verner9-efficient": [16, 9, 3.490533e-7, 1.597e-6, 4.246e-6, 3.331, 3.323, 35.89, 4.4762],
};

const bestWithSeeds = (request) =>
  SEEDS.map((seed) => {
    const { answer } = measure(["design", "-", "--seed", seed], {
      ...request,
      search: { time_limit: SECONDS, keep: 1 },
    });
    return answer.candidates[0]?.objective ?? Infinity;
  });

function againstRivals(minimize, valueOf) {
  for (const [name, [stages, order, norm, next, embedded, b, c, largest, interval]] of chosen(RIVALS)) {
    const constraints = [
      `embedded_error_norm >= ${embedded}`,
      `estimator_b <= ${b}`,
      `estimator_c <= ${c}`,
      `max_coefficient <= ${largest}`,
      `real_interval >= ${interval}`,
    ];
    const require = order === 6 ? ["fsal"] : [];
    const found = bestWithSeeds({ stages, order, embedded_order: order - 1, require, constraints, minimize });
    row(name, ...found.map((value) => value / valueOf(norm, next)));
  }
}

/** Our objective over the rival's, under the rival's limits, for each seed. */
export const rivals = () => againstRivals("error_norm", (norm) => norm);
export const balanced = () =>
  againstRivals("error_norm^2 + next_error_norm^2/4", (norm, next) => norm ** 2 + next ** 2 / 4);

export function ten() {
  row(
    "(17,10)",
    ...bestWithSeeds({ stages: 17, order: 10, constraints: ["max_coefficient <= 2"], minimize: "error_norm" }),
  );
}

const PAIR = "embedded_error_norm >= 0.001";
/** Each with the least error_norm that any run of either program has found. */
const PROBLEMS = {
  "(6,5)": [2.9066e-5, { stages: 6, order: 5, constraints: ["max_coefficient <= 13"] }],
  fsal: [
    6.3418e-5,
    { stages: 7, order: 5, embedded_order: 4, require: ["fsal"], constraints: ["max_coefficient <= 13", PAIR] },
  ],
  "(8,6)": [9.3333e-6, { stages: 8, order: 6, constraints: ["max_coefficient <= 2"] }],
  "(13,8)": [3.714e-9, { stages: 13, order: 8, constraints: ["max_coefficient <= 2"] }],
  esdirk: [
    9.5875e-4,
    {
      stages: 6,
      order: 4,
      embedded_order: 3,
      structure: "esdirk",
      require: ["stiffly_accurate", "l_stable"],
      constraints: ["max_coefficient <= 2", "A[2,2] == 0.25", PAIR],
    },
  ],
};

/** A run repeats the starts of a shorter one, so the first that is long enough overstates the time by less than 2. */
function ownRun(request, target, seed) {
  for (let starts = 4; ; starts *= 2) {
    const search = { starts, seed, keep: 1, time_limit: SECONDS };
    const { answer } = measure(["design", "-", "--threads", 1], { ...request, minimize: "error_norm", search });
    const run = { seconds: answer.statistics.seconds, best: answer.candidates[0]?.objective };
    if (run.best <= target || run.seconds >= SECONDS) return run;
  }
}

function ipoptRun(request, target, seed) {
  const options = {
    input: JSON.stringify({ request, target, seed, seconds: SECONDS }),
    env: { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" },
  };
  return JSON.parse(execFileSync(process.env.PYTHON ?? "python3", [`${root}/tests/benchmarks/ipopt.py`], options));
}

/** Seconds on one thread to come within 1% of the best known value. A run that fails counts with its time limit. */
export function peer() {
  row("problem", "median seconds", "reached", "best", "IPOPT's seconds", "reached", "best");
  for (const [name, [known, request]] of chosen(PROBLEMS)) {
    const target = 1.01 * known;
    const columns = [ownRun, ipoptRun].flatMap((run) => {
      const runs = SEEDS.map((seed) => run(request, target, Number(seed)));
      const values = runs.map(({ best }) => best ?? Infinity);
      const times = runs.map(({ seconds }) => seconds);
      return [quantile(times, 0.5), values.filter((value) => value <= target).length, Math.min(...values)];
    });
    row(name, ...columns);
  }
}
