import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { atMost, close, file, folder, json, root, run, shell } from "../support.mjs";

const argument = (problem) => (typeof problem === "string" ? problem : file("problem.json", problem));
const trial = (method, problem, ...flags) => json(["trial", method, "--problem", argument(problem), ...flags]);
const race = (methods, problem, ...flags) => json(["race", ...methods, "--problem", argument(problem), ...flags]);
const scalar = (rhs, end, more = {}) => ({ variables: ["y"], rhs: [rhs], initial: [0], span: [0, end], ...more });

test("the manual's problems run", () => {
  const texts = readFileSync(join(root, "docs/problems.md"), "utf8").matchAll(/```json\n(.*?)```/gs);
  for (const [, text] of texts) atMost(trial("dop853", JSON.parse(text), "--steps", 2000).runs[0].relative_error, 1e-6);
});

test("a late dose is seen by the run and by the reference", () => {
  const { runs, reference, notes } = trial(
    "tsitouras5",
    scalar("exp(-400*(t - 70)^2) - y/10", 80),
    "--tolerance",
    1e-9,
  );
  const exact = (Math.sqrt(Math.PI) / 20) * Math.exp(-1 + 1 / 160000);
  close(reference.y[0], exact, 1e-10);
  close(runs[0].y[0], exact, 1e-6);
  assert.match(notes.join(), /changes suddenly/);
});

test("errors on the rounding floor give no order", () => {
  const { runs } = trial("verner8-efficient", "pendulum", "--steps", 4000, "--levels", 3);
  assert.deepEqual(
    runs.map((each) => each.observed_order),
    [undefined, undefined, undefined],
  );
});

test("switches are located at any precision", () => {
  const problem = scalar("where(y < 1, 1 + y, 1)", 2);
  const [{ error }] = trial(
    "verner8-efficient",
    { ...problem, exact: ["min(exp(t) - 1, 1) + max(0, t - log(2))"] },
    "--tolerance",
    1e-24,
    "--digits",
    35,
  ).runs;
  atMost(error, 1e-22);
});

test("a ranking keeps to the solver, and its tolerances reach the error", () => {
  const { ranking, elsewhere, scale } = race([], "detest-d2", "--solver", "scipy", "--tolerance", 1e-8);
  assert.ok(ranking.every(({ family }) => family === "rk"));
  assert.equal(elsewhere[0].family, "rkn");
  const { id, rtol, atol } = ranking[0];
  close(atol[0], rtol * scale[0], 0.01);
  const problem = { ...json(["problems"]).problems["detest-d2"], scale };
  atMost(trial(id, problem, "--tolerance", rtol).runs[0].relative_error, 1e-7);
});

test("a ranking agrees with its two-way races, and says who failed where", () => {
  const { ranking, failures } = race([], "robertson", "--tolerance", 1e-5);
  const dirk = ranking.find(({ id }) => id === "esdirk436l2sa");
  close(race([dirk.id, ranking[0].id], "robertson", "--tolerance", 1e-5).work, dirk.work, 1e-9);
  const failure = failures.find(({ id }) => id === "tsitouras5");
  assert.match(`${failure.problem}: ${failure.cause}`, /Robertson.*more than \d+ calls/);
});

test("a race that reaches its time limit says so", () => {
  const { stdout } = run([
    "race",
    "--problem",
    "detest-c4",
    "--problem",
    "chapman",
    "--time-limit",
    0.1,
    "--threads",
    1,
  ]);
  assert.match(stdout, /reached its time limit, so its result is partial/);
});

test("the Jacobian's source holds switches, tables and removable singularities", () => {
  const tables = { u: { t: [0, 2, 5], values: [0, -4, 2] } };
  const problem = argument(scalar("u(t)*y + y/(exp(y) - 1) + where(t > 1, mod(t, 2), log(-t))", 5, { tables }));
  const mains = {
    c: [
      '#include <stdio.h>\nint main(void) { double y = 0, f, df; fjac(3, &y, &f, &df); printf("%.15f %.15f", f, df); }',
      "gcc main.c -lm",
    ],
    fortran: [
      "DOUBLE PRECISION F(1), DF(1, 1)\nCALL FJAC(3D0, [0D0], F, DF)\nPRINT *, F, DF\nEND\n",
      "gfortran main.f90",
    ],
  };
  for (const [language, [main, command]] of Object.entries(mains)) {
    const directory = folder();
    file(command.split(" ")[1], run(["jacobian", problem, "--language", language]).stdout + main, directory);
    const [f, df] = shell(`${command} -Wall -Werror && ./a.out`, directory).trim().split(/\s+/).map(Number);
    close(f, 2, 1e-14);
    close(df, -2.5, 1e-14);
  }
});
