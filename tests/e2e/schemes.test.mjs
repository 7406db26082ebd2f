// A step that a user writes down: analyzed, designed, run and exported.
import assert from "node:assert/strict";
import test from "node:test";
import { analyze, atMost, close, design, file, json, root, run, serve, shell } from "../support.mjs";
import { exported, ID, outputOf, showsOrder } from "../targets.mjs";

const { methods: catalogue } = json(["catalogue", "--family", "scheme"]);
const EXPONENTIAL = {
  family: "scheme",
  parts: ["L", "N"],
  linear: ["L"],
  step: [
    "U = phi(0, c*h*L) @ y + c*h*phi(1, c*h*L) @ N(y)",
    "y = phi(0, h*L) @ y + h*phi(1, h*L) @ N(y) + b*h*phi(2, h*L) @ (N(U) - N(y))",
  ],
  unknowns: ["c", "b"],
  order: 2,
  minimize: "error_norm",
};

const SPLIT = {
  variables: ["u", "v"],
  stiff: ["-2*u + v", "u/2 - v"],
  nonstiff: ["sin(v) + cos(t)", "-u*v"],
  initial: [1, 0.5],
  span: [0, 1],
};
const PENDULUM = { variables: ["q"], acceleration: ["-sin(q)"], initial: [1.2, 0.3], span: [0, 2] };

const trial = (method, problem, ...flags) =>
  json(["trial", method, "--problem", file("problem.json", problem), ...flags]).runs;

test("each scheme of the catalogue converges at its order", () => {
  assert.ok(catalogue.length > 12);
  for (const { id, metrics } of catalogue) {
    const problem = "calls_K" in metrics ? PENDULUM : SPLIT;
    const { observed_order } = trial(id, problem, "--steps", 64, "--levels", 2, "--digits", 24).at(-1);
    atMost(Math.abs(observed_order - metrics.order), 0.25);
  }
});

test("a method and its scheme make the same run", () => {
  for (const id of ["dormand-prince5", "radau-iia3", "ark324l2sa", "grk4a", "rkn4", "forest-ruth"]) {
    const problem = ["rkn4", "forest-ruth"].includes(id) ? PENDULUM : SPLIT;
    const scheme = file("scheme.json", json(["convert", id, "--to", "scheme"]));
    const [own, other] = [id, scheme].map((method) => trial(method, problem, "--steps", 10)[0]);
    own.y.forEach((value, k) => close(other.y[k], value, 1e-12));
  }
});

test("a pair keeps a tolerance, and a flow's calls are counted", () => {
  atMost(json(["trial", "exprb43", "--problem", "van-der-pol", "--tolerance", 1e-7]).runs[0].relative_error, 1e-4);
  const [{ calls }] = json(["trial", "mri-gark-erk33a", "--problem", "two-rates", "--steps", 50]).runs;
  assert.ok(calls.S === 150 && calls.F > 1000, JSON.stringify(calls));
  assert.match(run(["trial", "krogstad4", "--problem", "two-rates"]).stderr, /L that is a constant matrix/);
  assert.ok(json(["race", "krogstad4", "lawson4", "--problem", "kuramoto-sivashinsky"]).work < 1);
});

test("a design comes back as a scheme, on the command line and over HTTP", async (t) => {
  const { method } = design(EXPONENTIAL, "--starts", 20).candidates[0];
  assert.deepEqual(method.step, EXPONENTIAL.step);
  close(method.parameters.b * method.parameters.c, 1, 1e-15);
  assert.equal(analyze(method).metrics.stiff_order, 2);
  const server = await serve();
  t.after(() => server.stop());
  const id = await server.submit({ ...EXPONENTIAL, search: { starts: 20 } });
  await server.finished(id);
  assert.deepEqual((await server.get(`/jobs/${id}/result`)).candidates[0].method.parameters, method.parameters);
  const { conditions } = (await server.send("POST", "/conditions", EXPONENTIAL)).body;
  assert.ok(conditions.some(({ text }) => text === "1/2*b*c = 1/2"));
});

test("SymPy solves the printed conditions", () => {
  const source = run(["conditions", file("request.json", EXPONENTIAL), "--format", "sympy"]).stdout;
  const script = file("solve.py", `${source}print(sympy.solve(conditions, x[0], dict=True))`);
  assert.equal(shell(`${root}/build-python/bin/python ${script}`).trim(), "[{b: 1/c}]");
});

test("a rounded scheme is refined", () => {
  const rounded = JSON.parse(run(["export", "mri-gark-erk45a", "--digits", 7]).stdout);
  assert.equal(analyze(rounded).metrics.order, 4);
  atMost(analyze(json(["refine", "-"], rounded).candidates[0].method).accuracy, 1e-35);
});

// The parts are y' = -y and y' = y - y² + cos(t)² - sin(t), with t as a second component.
const RUNNABLE = ["krogstad4", "exprb43", "mri-gark-esdirk34a", "chan-tsai5"];

test("the step runs at its order in Python", () => {
  const main = `import numpy as np, m
N = lambda y: np.array([y[0] - y[0]**2 + np.cos(y[1])**2 - np.sin(y[1]), 1])
L = np.array([[-1.0, 0], [0, 0]])
J = lambda y: np.array([[-2*y[0], -np.sin(2*y[1]) - np.cos(y[1])], [0, 0]])
parts = {"L": L, "N": N, "F": lambda y: L @ y, "S": N, "f": lambda y: L @ y + N(y)}
for steps in (20, 40):
    y = np.array([1.0, 0])
    for _ in range(steps):
        y = np.atleast_2d(m.step(1/steps, parts, y, jacobians={"f": J}))[0]
    print(abs(y[0] - np.cos(1)))`;
  for (const id of RUNNABLE) showsOrder(id, { "m.py": exported(id, "python"), "a.py": main }, "/usr/bin/python3 a.py");
});

test("the step runs at its order in C", () => {
  const main = (isSplit) => `#include <stdio.h>
#include "m.h"
static void slope(const double* y, double* f, void* data) {
  (void)data;
  f[0] = ${isSplit ? "y[0]" : ""} - y[0]*y[0] + cos(y[1])*cos(y[1]) - sin(y[1]);
  f[1] = 1;
}
static void jacobian(const double* y, double* m, void* data) {
  (void)data;
  m[0] = -2*y[0];
  m[1] = -sin(2*y[1]) - cos(y[1]);
}
int main(void) {
  const double decay[] = {-1, 0, 0, 0};
  const ${ID}_problem p = {.n = 2, .matrix = {${isSplit} ? decay : NULL}, .part = {slope, slope}, .jacobian = {jacobian}};
  for (int steps = 20; steps <= 40; steps *= 2) {
    double y[4] = {1, 0};
    for (int k = 0; k < steps; ++k) if (${ID}_step(&p, 1.0/steps, y)) return 1;
    printf("%g\\n", fabs(y[0] - cos(1)));
  }
}`;
  for (const id of RUNNABLE) {
    const files = { "m.h": exported(id, "c"), "a.c": main(Number("parts" in analyze(id).method)) };
    showsOrder(id, files, "gcc -std=c99 -Wall -Wextra -Werror -fsanitize=address a.c -lm && ./a.out");
  }
});

test("MRIStep runs a multirate scheme at its order", () => {
  const main = (isImplicit) => `#include <math.h>
#include <stdio.h>
#include <arkode/arkode_arkstep.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include "m.h"
static int fast(sunrealtype t, N_Vector y, N_Vector f, void* data) { NV_Ith_S(f, 0) = -NV_Ith_S(y, 0); return 0; }
static int slow(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const double u = NV_Ith_S(y, 0);
  NV_Ith_S(f, 0) = u - u*u + cos(t)*cos(t) - sin(t);
  return 0;
}
int main(void) {
  SUNContext context;
  SUNContext_Create(NULL, &context);
  for (int steps = 20; steps <= 40; steps *= 2) {
    N_Vector y = N_VNew_Serial(1, context);
    NV_Ith_S(y, 0) = 1;
    void* inner = ARKStepCreate(fast, NULL, 0, y, context);
    ARKStepSStolerances(inner, 1e-13, 1e-13);
    MRIStepInnerStepper stepper;
    ARKStepCreateMRIStepInnerStepper(inner, &stepper);
    void* outer = MRIStepCreate(${isImplicit ? "NULL, slow" : "slow, NULL"}, 0, y, stepper, context);
    MRIStepSStolerances(outer, 1e-12, 1e-12);
    SUNMatrix matrix = SUNDenseMatrix(1, 1, context);
    if (${Number(isImplicit)}) MRIStepSetLinearSolver(outer, SUNLinSol_Dense(y, matrix, context), matrix);
    if (${Number(isImplicit)}) MRIStepSetMaxNonlinIters(outer, 30);
    sunrealtype t;
    if (${ID}_use(outer) || MRIStepSetFixedStep(outer, 1.0/steps) || MRIStepSetStopTime(outer, 1)) return 1;
    if (MRIStepEvolve(outer, 1, y, &t, ARK_NORMAL) < 0) return 1;
    printf("%g\\n", fabs(NV_Ith_S(y, 0) - cos(1)));
  }
}`;
  for (const id of ["mri-gark-erk33a", "mri-gark-erk45a", "mri-gark-esdirk34a"]) {
    const files = { "m.h": exported(id, "sundials"), "a.c": main(id.includes("esdirk")) };
    showsOrder(id, files, "gcc a.c -lsundials_arkode -lm && ./a.out");
  }
  assert.match(run(["export", "krogstad4", "--format", "sundials"]).stderr, /no scheme but an MRI-GARK/);
});

test("names that are keywords, and a processor, survive export", () => {
  const scheme = {
    family: "scheme",
    name: "odd names",
    parts: ["lambda"],
    inputs: { y: "y(0)", double: "y(-1)" },
    processor: ["y = y + h*lambda(y)"],
    step: ["for = double + 2*h*lambda(y)", "double = y", "y = for"],
  };
  const [python, c] = ["python", "c"].map((format) => run(["export", "-", "--format", format], scheme).stdout);
  const main = "import m\nprint(*[v[0] for v in m.step(0.5, {'lambda': lambda y: -y}, [1.0], [3.0])])";
  const printed = outputOf(
    { "m.py": python, "a.py": main, "m.h": c },
    "gcc -Wall -Werror -fsyntax-only -xc -include m.h /dev/null && /usr/bin/python3 a.py",
  );
  assert.deepEqual(printed, ["2.0", "1.0"]);
});
