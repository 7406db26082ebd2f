import assert from "node:assert/strict";
import test from "node:test";
import { atMost, close, design, example, file, folder, json, run, shell } from "../support.mjs";

const problemArgument = (problem) => (typeof problem === "string" ? problem : file("problem.json", problem));
const trial = (methods, problem, ...flags) =>
  json(["trial", ...[methods].flat(), "--problem", problemArgument(problem), ...flags]);
const once = (...args) => trial(...args).runs[0];

test("Tanaka's three errors", () => {
  const { errors, max_error, series } = once("tanaka31-1", "tanaka", "--step", 0.01);
  close(series.error[0], 4.842055723e-5, 1e-8);
  close(errors[0], 5.558212288e-7, 1e-8);
  close(max_error, 8.506675526e-5, 1e-8);
});

test("Ohno's experiments", () => {
  const relative = (methods, problem, step) => {
    const { runs, reference } = trial(methods, problem, "--step", step);
    return runs.map(({ errors }) => errors[1] / reference.y[1]);
  };
  relative(["ohno", "tanaka-9503", "gauss2"], "ohno-b", "1/8").forEach((error, k) =>
    close(error, [7.0151e-3, 1.0505e-1, 1.9742][k], 1e-4),
  );
  const [gauss, wambecq, heun] = relative(["gauss2", "wambecq", "heun"], "ohno-a", "1/16");
  assert.ok(gauss < wambecq && wambecq < heun, `${gauss} ${wambecq} ${heun}`);
});

test("the IMEX thresholds", () => {
  // The distance from the steady state grows or shrinks between two times.
  const steady = (i) => (1 - (1.005 / 0.995) ** (i - 1000)) / (1 - (1.005 / 0.995) ** -1000);
  const distance = (id, m, end) =>
    Math.max(
      ...once(id, "advection-diffusion", "--step", `1/${m}`, "--end", end).y.map((u, k) => Math.abs(u - steady(k + 1))),
    );
  const grows = (id, m) => distance(id, m, 40) > Math.max(distance(id, m, 10), 1e-8);
  assert.deepEqual(
    [grows("sbdf2", 53), grows("sbdf2", 54), grows("imex-euler", 18), grows("imex-stabilized", 18)],
    [true, false, false, false],
  );
  const peak = (id, m) => once(id, "delayed-reaction", "--step", `1/${m}`);
  assert.match(peak("sbdf2", 61).message, /blew up|overflow/);
  for (const [id, m] of [
    ["sbdf2", 62],
    ["imex-euler", 1],
    ["imex-stabilized", 1],
  ])
    atMost(Math.max(...peak(id, m).y.map(Math.abs)), 0.25);
});

// Nonlinear and non-autonomous, with exact solutions, so that no reference limits the accuracy.
const split = {
  variables: ["u", "v"],
  initial: [2, 1],
  span: [0, 1],
  exact: ["1+exp(t)", "1/(1-t/3)"],
  stiff: ["u*v - (1+exp(t))/(1-t/3)", "v^2/3"],
  nonstiff: ["exp(t) + sin(v - 1/(1-t/3))", "(1+exp(t))^2/4 - u^2/4"],
};
const secondOrder = {
  variables: ["q"],
  initial: [1, 1],
  span: [0, 1],
  acceleration: ["exp(t) + sin(exp(t)) - sin(q) + t*(exp(2*t) - q^2)"],
  exact: ["exp(t)", "exp(t)"],
};

const linear = { variables: ["u", "v"], initial: [1, 0], span: [0, 1], rhs: ["-v", "u"], exact: ["cos(t)", "sin(t)"] };

test("catalogue methods show the order that analysis gives them", () => {
  // Every third of each family. `scripts/extended thorough` takes all. Schemes need parts, and have their own test.
  const methods = json(["catalogue"]).methods.filter(({ family }) => family !== "scheme");
  const place = (method) => methods.filter(({ family }) => family === method.family).indexOf(method);
  const chosen = methods.filter((method) => process.env.STAGECRAFT_THOROUGH || place(method) % 3 === 0);
  for (const { id, family, precision, metrics } of chosen) {
    // Rounded coefficients would stall the convergence before the order shows.
    const tableau = JSON.parse(run(["export", id]).stdout, (key, value) =>
      key.endsWith("_dense") ? undefined : value,
    );
    const method = file("m.json", precision === "exact" ? tableau : json(["refine", "-", "--digits", 50], tableau));
    const { runs } = trial(
      method,
      ["splitting", "rkn", "prk"].includes(family) ? secondOrder : family === "stability-polynomial" ? linear : split,
      "--steps",
      { "imex-stabilized": 4096, "stagecraft5-8": 4096 }[id] ?? 128, // the next order dominates their longer steps
      "--levels",
      2,
      "--digits",
      metrics.order > 8 ? 48 : 32,
    );
    assert.ok(Math.abs(runs[1].observed_order - metrics.order) < 0.2, `${id} shows order ${runs[1].observed_order}`);
  }
});

test("designed symplectic methods preserve the symplectic form, and RK4 does not", () => {
  const defect = (method) => {
    const flow = (q, p) =>
      once(
        method,
        { variables: ["q", "p"], hamiltonian: "p^2/2 - cos(q) + q^3/5", initial: [q, p], span: [0, 0.7] },
        "--steps",
        1,
      ).y;
    const column = (dq, dp) => flow(1 + dq, 0.3 + dp).map((value, k) => (value - flow(1 - dq, 0.3 - dp)[k]) / 2e-5);
    const [[a, c], [b, d]] = [column(1e-5, 0), column(0, 1e-5)];
    return Math.abs(a * d - b * c - 1);
  };
  for (const id of ["rkn-symplectic-5", "splitting-yoshida-6", "prk-symplectic", "rk-symplectic"]) {
    const result = design(example(id), "--starts", id.startsWith("prk") ? 50 : 5000);
    atMost(defect(file("result.json", result)), 1e-9);
    const { runs } = trial(file("result.json", result), secondOrder, "--steps", 128, "--levels", 2, "--digits", 35);
    close(runs[1].observed_order, result.candidates[0].metrics.order, 0.03);
  }
  atMost(1e-4, defect("rk4"));
});

test("over a million Kepler steps the energy error is bounded for symplectic methods, and drifts for RK4", () => {
  const { runs } = trial(["verlet", "calvo-sanz-serna", "rk4"], "kepler", "--steps", 1e6, "--end", 2e4);
  const growth = runs.map(({ series: { energy_error: e } }) => Math.max(...e) / Math.max(...e.slice(0, e.length / 10)));
  assert.ok(growth[0] < 1.01 && growth[1] < 1.01 && growth[2] > 5, String(growth));
  atMost(runs[0].series.t.length, 401);
  assert.deepEqual(
    runs.map((one) => one.evaluations),
    [1e6 + 1, 4e6 + 1, 4e6],
  );
});

test("built-in problems end where ACM Algorithm 648 says", () => {
  const last = {
    "ehl-d4": -1.893386540441913e-6,
    "ehl-d5": 0.9833363588544478,
    "ehl-e2": 0.4304698089780476,
    "detest-b5": 0.7414126596199957,
    "detest-c1": 0.9979127409508656,
    "detest-c2": 0.999999981449618,
    "detest-c3": 2.762434379029886e-3,
    "detest-c5": -3.189687411323877e-2,
    "detest-d1": 0.3287977990962036,
    "detest-d3": -6.504915126712089e-2,
    "detest-d5": -0.1270838154278686,
    "detest-e1": -9.883500195574063e-2,
    "detest-e2": -4.250887527320057e-2,
    "detest-e3": 0.2411400132095954,
    "detest-e4": 0.2767822659672869,
    "detest-e5": 2.4,
  };
  const first = {
    "ehl-e1": 1.000000000000012e-8,
    "ehl-e4": 19.99999977523654,
    "detest-c4": 3.124111453721466e-3,
    arenstorf: 0.994,
    robertson: 0.7158270687193941,
  };
  for (const [id, problem] of Object.entries(json(["problems"]).problems)) {
    if (problem.periodic || /diffusion|delayed/.test(id)) continue; // these have tests of their own
    const { reference, runs } = trial("rodas", id, "--tolerance", 1e-9);
    atMost(id === "chapman" ? runs[0].relative_error : runs[0].error, 1e-3); // it counts molecules
    if (id in last) close(reference.y.at(-1), last[id], 1e-8);
    if (id in first) close(reference.y[0], first[id], 1e-8);
  }
});

test("a wrong Jacobian costs a Rosenbrock method its order, but not a W-method", () => {
  const order = (method, ...flags) =>
    trial(method, split, "--steps", 200, "--levels", 2, ...flags).runs[1].observed_order;
  atMost(order("grk4a", "--perturbation", 1), 2.2);
  atMost(2.9, order(file("w.json", design(example("rosenbrock-w-method"), "--starts", 60)), "--perturbation", 1));
  const [exact, differenced] = ["exact", "differences"].map((kind) =>
    once("grk4a", "ehl-d4", "--tolerance", 1e-8, "--jacobian", kind),
  );
  assert.ok(exact.evaluations < differenced.evaluations && exact.condition_number > 100);
});

test("the estimate matches the embedded formula's local error, and the stable step its interval", () => {
  const { series } = once("dormand-prince5", split, "--steps", 50);
  close(series.estimate[10], series.embedded_local_error[10], 0.1);
  close(once("rk4", "prothero-robinson", "--stable-step").largest_stable_step, 2.785e-3, 0.01);
});

test("failures are results, and misuse is refused", () => {
  const blowUp = { variables: ["y"], rhs: ["y^2"], initial: [1], span: [0, 2] };
  assert.match(once("rk4", blowUp).message, /t = 1.*blew up/);
  assert.match(once("tsit5", blowUp, "--tolerance", 1e-8).message, /t = (0.99|1).*step size vanished/);
  assert.match(once("backward-euler", blowUp, "--steps", 2).message, /t = 0: Newton/);
  assert.match(once("tsit5", "robertson", "--tolerance", 1e-6, "--max-steps", 100).message, /limit of 100 steps/);
  const refusal = (...args) => json(["trial", ...args], "", 2).error.message;
  assert.match(refusal("rk4", "--problem", "kepler", "--tolerance", 1e-6), /no embedded formula/);
  assert.match(refusal("verlet", "--problem", "van-der-pol"), /separable/);
  assert.match(refusal("rk4", "--problem", problemArgument({ ...blowUp, rhs: ["z"] })), /unknown name 'z'/);
});

test("the Jacobian routines compile, and agree with differences", () => {
  const source = `C     A comment
      PARAMETER (A = 2.5D0, N = 3)
      G(X, Z) = X*SIN(X + Z)   ! a user function
      S = 0
      DO 10 I = 1, N
        S = S + Y(I)**2
   10 CONTINUE
      F(1) = G(Y(1), Y(2)*Y(3))
      DO I = 2, N
        F(I) = A*EXP(-S)/Y(I) + TAN(Y(I-1)) &
             - LOG(S)*Y(1)**Y(I)
      END DO`;
  const f = (y, s = y[0] ** 2 + y[1] ** 2 + y[2] ** 2) => [
    y[0] * Math.sin(y[0] + y[1] * y[2]),
    ...[1, 2].map((i) => (2.5 * Math.exp(-s)) / y[i] + Math.tan(y[i - 1]) - Math.log(s) * y[0] ** y[i]),
  ];
  const y = [0.3, 0.7, 1.1];
  const moved = (j, step) => f(y.map((value, k) => value + (k === j ? step : 0)));
  const slope = (i, j) => (moved(j, 1e-6)[i] - moved(j, -1e-6)[i]) / 2e-6;
  const expected = [...f(y), ...[0, 1, 2].flatMap((i) => [0, 1, 2].map((j) => slope(i, j)))];
  const cwd = folder();
  const routine = (language) => json(["jacobian", "-", "--language", language], source).source;
  file(
    "a.c",
    `${routine("c")}\n#include <stdio.h>\nint main(void) { double y[] = {${y}}, r[12]; fjac(0, y, r, r + 3); for (int k = 0; k < 12; ++k) printf("%.17g ", r[k]); }`,
    cwd,
  );
  file(
    "a.f90",
    `${routine("fortran")}\nprogram main\ndouble precision :: f(3), df(3,3)\ncall fjac([0.3d0, 0.7d0, 1.1d0], f, df)\nprint *, f, transpose(df)\nend`,
    cwd,
  );
  for (const command of ["gcc -Wall -Werror a.c -lm", "gfortran -Wall -Werror a.f90"]) {
    const values = shell(`${command} && ./a.out`, cwd).trim().split(/\s+/);
    expected.forEach((value, k) => close(Number(values[k]), value, 1e-7));
  }
  assert.equal(routine("c").match(/exp\(/g).length, 1);
  assert.match(
    run(["jacobian", "-"], "Y(1)*SIN(Y(1)+Y(2))\nY(1) + SINE(Y(2))").stderr,
    /line 2, column 8: unknown function 'sine'/,
  );
  assert.match(json(["jacobian", "kepler"]).source, /df\[2\] = 1.0/);
});

test("a race compares two methods, and ranks the catalogue on a user's problem", () => {
  const { work, interval, problems } = json(["race", "tsitouras5", "fehlberg5"]);
  assert.ok(interval[0] < work && work < interval[1] && interval[1] < 1, `${work} in ${interval}`);
  assert.equal(problems.length, 26);
  const stiff = file("p.json", {
    variables: ["u", "v"],
    rhs: ["v", "300*(1-u^2)*v - u"],
    initial: [2, 0],
    span: [0, 200],
  });
  const { ranking, unranked } = json(["race", "--problem", stiff, "--tolerance", 1e-6]);
  assert.equal(ranking[0].work, 1);
  assert.ok(json(["analyze", ranking[0].id]).metrics.a_stable && unranked.includes("verlet"), ranking[0].id);
  assert.match(run(["race"]).stderr, /name the problem/);
  assert.match(run(["race", "verlet", "rk4", "--problem", "robertson"]).stderr, /needs positions/);
});
