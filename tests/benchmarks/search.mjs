import { dirname } from "node:path";
import { binary, example, shell } from "../support.mjs";
import { measure, quantile, row } from "./measure.mjs";

const SECONDS = Number(process.env.SECONDS_EACH ?? 5);
const rate = (request, threads, time_limit = SECONDS / 2) => {
  const { converged, seconds } = measure(["design", "-", "--threads", threads], {
    ...request,
    search: { time_limit, keep: 1 },
  }).answer.statistics;
  return converged / seconds;
};

/** Starts solved per second on one thread, beside the yardsticks. */
export function speed() {
  row("problem", "Stagecraft", "Levenberg–Marquardt", "L-BFGS", "SQP");
  for (const [stages, order] of [
    [6, 5],
    [7, 6],
    [9, 7],
    [11, 8],
  ]) {
    // SQP needs no more conditions than unknowns.
    const yardstick = (recipe) =>
      recipe === "sqp" && order > 5
        ? "n/a"
        : JSON.parse(
            shell(
              `"${dirname(binary)}/tests/yardstick" ${recipe} ${stages} ${order} ${recipe === "lm" ? SECONDS * (order > 6 ? 2 : 1) : SECONDS / 2}`,
            ),
          ).per_second;
    row(`(${stages},${order})`, rate({ stages, order }, 1), ...["lm", "lbfgs", "sqp"].map(yardstick));
  }
  for (const [stages, order] of [
    [16, 10],
    [17, 10],
    [29, 12],
  ])
    row(`(${stages},${order})`, rate({ stages, order }, 1, 4 * SECONDS));
  const others = {
    "dirk (6,5)": { stages: 6, order: 5, structure: "dirk" },
    "dirk (8,7)": { stages: 8, order: 7, structure: "dirk" },
    "symmetric symplectic rkn (7,6)": example("rkn-symmetric-7"),
    "rkn (8,8)": { family: "rkn", stages: 8, order: 8 },
    "ark (6,4)": { family: "ark", stages: 6, order: 4 },
    "ark (7,5)": { family: "ark", stages: 7, order: 5 },
    "ark (9,6)": { family: "ark", stages: 9, order: 6 },
  };
  for (const [label, request] of Object.entries(others)) {
    row(
      label,
      rate(request, 1),
      Number(shell(`"${dirname(binary)}/tests/plain" '${JSON.stringify(request)}' ${SECONDS}`)),
    );
  }
  const [one, two] = [1, 2].map(
    (threads) =>
      measure(["design", "--stages", 9, "--order", 7, "--starts", 2000, "--keep", 1, "--threads", threads]).answer
        .statistics.seconds,
  );
  row("two threads against one", one / two);
}

/** Where the time of a search goes. */
export function phases() {
  for (const [stages, order] of [
    [11, 8],
    [17, 10],
    [29, 12],
  ]) {
    const request = JSON.stringify({ stages, order, search: { time_limit: 2 * SECONDS } });
    row(`(${stages},${order})`, shell(`"${dirname(binary)}/tests/phases" '${request}'`));
  }
}

/** Doubles the starts until one is verified, and counts the time of all those runs. */
export function first() {
  for (const [stages, order, seeds] of [
    [11, 8, 10],
    [13, 8, 10],
    [16, 9, 10],
    [17, 10, 5],
    [29, 12, 3],
  ]) {
    const times = [...Array(seeds).keys()].map((seed) => {
      for (let starts = 4, total = 0; ; starts *= 2) {
        const { answer, seconds } = measure(["design", "-"], {
          stages,
          order,
          search: { starts, seed: seed + 1, keep: 1 },
        });
        total += seconds;
        if (answer.candidates.length) return total;
      }
    });
    row(`first verified (${stages},${order}), median seconds`, quantile(times, 0.5));
  }
  for (const starts of [50, 500])
    row(
      `MB at (16,10) with ${starts} starts`,
      measure(["design", "--stages", 16, "--order", 10, "--starts", starts, "--threads", 2]).megabytes,
    );
}

/** Shapes with as few stages as are known to exist. */
export function fewest() {
  row("shape", "seed", "starts", "converged", "least error_norm", "MB");
  for (const [structure, stages, order, time_limit] of [
    ["dirk", 8, 8, 2],
    ["dirk", 10, 9, 5],
    ["sdirk", 11, 8, 15],
    ["explicit", 13, 9, 120],
    ["explicit", 15, 10, 60],
    ["explicit", 22, 12, 60],
    ["explicit", 25, 12, 15],
  ]) {
    for (const seed of [1, 2, 3]) {
      const search = { starts: 1e6, time_limit, seed, keep: 1 };
      const { answer, megabytes } = measure(["design", "-"], { structure, stages, order, search });
      const { starts, converged } = answer.statistics;
      row(
        `${structure} (${stages},${order})`,
        seed,
        starts,
        converged,
        answer.candidates[0]?.metrics.error_norm ?? "none",
        megabytes,
      );
    }
  }
}
