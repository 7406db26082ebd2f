// Interpolants, low storage, DAEs and Nyström pairs, from the command line into a solver.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import { analyze, atMost, close, design, file, json, root, run } from "../support.mjs";
import { exported, ID, outputOf } from "../targets.mjs";

const PYTHON = "/usr/bin/python3";
const runsOf = (method, problem, ...flags) =>
  json(["trial", method, "--problem", typeof problem === "string" ? problem : file("p.json", problem), ...flags]).runs;
const saved = (result) => file("result.json", result);
const oscillator = { variables: ["q"], acceleration: ["-q^3"], initial: [1, 0.5], span: [0, 1] };

test("an interpolant converges between steps at its order, in every family", () => {
  for (const [id, order] of [
    ["cash-karp", 4],
    ["rk38", 4],
    ["rodas3", 3],
    ["ark324l2sa", 3],
    ["rkn6", 5],
  ]) {
    const method = saved(json(["interpolate", id, "--order", order]));
    const [coarse, fine] = runsOf(method, oscillator, "--steps", 32, "--levels", 2, "--digits", 30);
    atMost(Math.abs(Math.log2(coarse.dense_local_error / fine.dense_local_error) - order - 1), 0.25);
  }
});

test("interpolate says how far it got", () => {
  const { message, candidates, reached } = json(["interpolate", "dop853", "--order", 7, "--stages", 1], undefined, 1);
  assert.deepEqual(candidates, []);
  assert.match(message, /out of reach.*1 extra stage.*The best has order 6/);
  assert.equal(reached.metrics.dense_order, 6);
  assert.match(run(["interpolate", "verlet", "--order", 2]).stderr, /no interpolants. These do: rk/);
});

const withoutInterpolant = (id) =>
  file("bare.json", { ...json(["export", id]), A_dense: undefined, b_dense: undefined });

test("SciPy interpolates an order-8 pair to its tolerance", () => {
  const program = `import numpy as np
from scipy.integrate import solve_ivp
from m import ${ID} as method
t = np.linspace(0, 20, 500)
s = solve_ivp(lambda t, y: [y[1], -y[0]], (0, 20), [1.0, 0.0], method=method, t_eval=t, rtol=1e-10, atol=1e-10)
print(abs(s.y[0] - np.cos(t)).max())`;
  const error = (method) =>
    Number(outputOf({ "m.py": exported(method, "scipy"), "a.py": program }, `${PYTHON} a.py`)[0]);
  for (const method of [
    json(["interpolate", withoutInterpolant("verner8-robust"), "--order", 7]).candidates[0].method,
    "stagecraft-fast8",
    "dop853",
    "tsitouras5",
    "bogacki-shampine5",
  ])
    atMost(error(method), 1e-8);
  atMost(1e-6, error(JSON.parse(readFileSync(withoutInterpolant("verner8-robust"), "utf8"))));
});

test("an export says which interpolant its target uses", () => {
  assert.match(
    exported("rk4", "scipy"),
    /no interpolant, so dense output is the cubic Hermite interpolant, of order 3/,
  );
  assert.match(exported("dop853", "petsc"), /interpolant of order 4, built from the method's own stages/);
  assert.match(
    exported("tsitouras5", "ordinarydiffeq"),
    /interpolant, of order 4[^]*B_interp = hcat\(zeros\(T, 7\), m.b_dense\)/,
  );
});

test("exports with an interpolant or a step read back as the same method", () => {
  for (const id of ["bogacki-shampine5", "kennedy4-3r", "ranocha3-5", "williamson3-2n", "rodas3", "rkn4"]) {
    for (const format of ["c", "fortran", "matlab", "julia", "csv"])
      close(analyze(run(["export", id, "--format", format]).stdout).metrics.a_ss, analyze(id).metrics.a_ss, 1e-9);
  }
});

test("the in-place step of each form is the Butcher step", () => {
  const problem = { variables: ["u", "v"], rhs: ["v*t - u*u", "sin(u)"], initial: [1, 2], span: [0.5, 0.75] };
  const designed = design({ stages: 5, order: 3, storage: "2S*", search: { starts: 20 } }).candidates[0].method;
  const optimal = saved(design({ stages: 5, order: 4, maximize: "ssp_coefficient", search: { starts: 30, keep: 1 } }));
  const convex = [optimal, "ssprk104"].map((id) => json(["convert", id, "--storage", "shu-osher"]));
  assert.equal(analyze(json(["convert", "ssprk54", "--storage", "shu-osher"])).metrics.order, 4);
  for (const method of ["carpenter-kennedy4-2n", "kennedy4-2r", "kennedy4-3r", "ranocha4-9", designed, ...convex]) {
    const [{ y, series }] = runsOf(saved(analyze(method).method), problem, "--steps", 1);
    const error = series.estimate ? ", e" : "";
    const files = {
      "m.h": exported(method, "c"),
      "a.c": `#include <math.h>\n#include <stdio.h>\n#include "m.h"
        void f(double t, const double* y, double* k, void* data) { k[0] = y[1]*t - y[0]*y[0]; k[1] = sin(y[0]); }
        int main(void) { double y[] = {1, 2}, e[2] = {0}, work[20]; ${ID}_step(f, NULL, 2, 0.5, 0.25, y, work${error});
          printf("%.17g %.17g %.17g ", y[0], y[1], fmax(fabs(e[0]), fabs(e[1]))); }`,
      "m.hpp": exported(method, "cpp"),
      "a.cpp": `#include <array>\n#include <math.h>\n#include <stdio.h>\n#include "m.hpp"
        int main() { std::array<double, 2> y{1, 2}, e{};
          ${ID}<>::step([](double t, const auto& y, auto& k) { k = {y[1]*t - y[0]*y[0], sin(y[0])}; }, 0.5, 0.25, y${error});
          printf("%.17g %.17g %.17g ", y[0], y[1], fmax(fabs(e[0]), fabs(e[1]))); }`,
      "a.f90": `${exported(method, "fortran")}program main\nuse ${ID}\nreal(step_kind) :: y(2) = [1, 2], e(2) = 0
        call step(f, 0.5d0, 0.25d0, y${error})\nprint *, y, maxval(abs(e))\ncontains\nsubroutine f(t, y, k)
        real(step_kind), intent(in) :: t, y(:)\nreal(step_kind), intent(out) :: k(:)\nk = [y(2)*t - y(1)**2, sin(y(1))]\nend subroutine\nend`,
      "m.py": exported(method, "python"),
      "a.py": `import numpy as np, m\ny, e = np.array([1.0, 2.0]), np.zeros(2)
m.step(lambda t, y: np.array([y[1]*t - y[0]**2, np.sin(y[0])]), 0.5, 0.25, y${error})\nprint(*y, abs(e).max())`,
    };
    const builds = ["gcc -std=c99 -Wall -Werror a.c -lm", "g++ a.cpp", "gfortran -std=f2008 a.f90"];
    const printed = outputOf(files, `${builds.map((build) => `${build} && ./a.out && `).join("")}${PYTHON} a.py`);
    assert.equal(printed.length, 12);
    printed.forEach((value, k) => atMost(Math.abs(value - [...y, series.estimate?.[0] ?? 0][k % 3]), 1e-12));
  }
});

test("a 2N scheme for a spectrum in a file takes longer steps than Carpenter and Kennedy's", () => {
  const [{ method, objective }] = json([
    "design",
    `${root}/examples/spectrum/request.json`,
    "--starts",
    6,
    "--keep",
    1,
  ]).candidates;
  const { metrics } = json([
    "analyze",
    "carpenter-kennedy4-2n",
    "--spectrum",
    `${root}/examples/spectrum/upwind-dg.csv`,
  ]);
  assert.equal(method.low_storage.form, "2N");
  atMost(metrics.stable_step / 5, objective / 8);
});

test("on a DAE a method converges at its dae_order", () => {
  for (const [id, error, rate] of [
    ["grk4a", 4.597e-6, 1.9],
    ["ros3p", 1.847e-7, 2.99],
    ["rodas4", 3.76e-11, 3.99],
    ["rodas5p", 6.08e-12, 4.96],
  ]) {
    const [coarse, fine] = runsOf(id, "dae-cubic", "--steps", 64, "--levels", 2);
    close(coarse.error, error, 1e-3);
    close(fine.observed_order, rate, 0.01);
  }
  const designed = saved(
    design({
      family: "rosenbrock",
      stages: 6,
      order: 4,
      dae_order: 4,
      require: ["l_stable"],
      search: { starts: 100, keep: 1 },
    }),
  );
  for (const [method, order] of [
    [designed, 4],
    ["radau-iia3", 5],
    ["esdirk436l2sa", 4],
    ["lobatto-iiia3", 4],
  ])
    close(runsOf(method, "dae-cubic", "--steps", 64, "--levels", 2, "--digits", 30)[1].observed_order, order, 0.05);
});

test("Robertson's DAE has the solution of its ODE, and two families agree on the amplifier", () => {
  const end = (id, problem) => runsOf(id, problem, "--tolerance", 1e-10)[0].y;
  end("rodas4", "robertson-dae").forEach((value, k) => close(value, end("sdirk4", "robertson")[k], 1e-6));
  const other = end("esdirk436l2sa", "transistor-amplifier");
  end("rodas5p", "transistor-amplifier").forEach((value, k) => close(value, other[k], 1e-6));
});

test("a regular mass matrix suits any method, and a singular one says what it needs", () => {
  const regular = {
    variables: ["u", "v"],
    mass: [
      [2, 1],
      [0, 1],
    ],
    rhs: ["2*v - u", "-u"],
    initial: [0, 1],
    span: [0, 1],
    exact: ["sin(t)", "cos(t)"],
  };
  atMost(runsOf("rk4", regular)[0].error, 1e-9);
  const dae = json(["problems"]).problems["dae-cubic"];
  const refusal = (id, changes) => run(["trial", id, "--problem", file("p.json", { ...dae, ...changes })]).stderr;
  for (const id of ["rk4", "gauss2", "dormand-prince5", "ark324l2sa"])
    assert.match(refusal(id), /cannot take a singular mass matrix/);
  assert.match(refusal("rodas4", { initial: [1, 1.1] }), /inconsistent.*component 2 from 1.1 to 1.00/);
  assert.match(refusal("rodas4", { rhs: ["z", "y - 1"] }), /index 1/);
  assert.match(refusal("rodas4", { mass: [[1, 0]] }), /2 rows of 2 entries/);
});

test("a Rosenbrock export holds what a non-autonomous problem needs", () => {
  const program = `from math import cos, sin
from m import alpha, gamma, b, nodes, time_weights
for n in (160, 320):
    y, h = 1.0, 1 / n
    for t in (step * h for step in range(n)):
        k, J, f_t = [], -2 * y, -sin(2 * t) - cos(t)
        for i, s in enumerate(t + h * c for c in nodes):
            Y = y + sum(a * x for a, x in zip(alpha[i], k))
            right = h * (-Y**2 + cos(s)**2 - sin(s)) + h * J * sum(g * x for g, x in zip(gamma[i], k)) + time_weights[i] * h * h * f_t
            k.append(right / (1 - h * gamma[i][i] * J))
        y += sum(w * x for w, x in zip(b, k))
    print(abs(y - cos(1)))`;
  const [coarse, fine] = outputOf({ "m.py": exported("rodas4", "python"), "a.py": program }, `${PYTHON} a.py`);
  close(Math.log2(coarse / fine), 4, 0.1);
});

test("a Nyström pair adapts its steps, and its estimate is the embedded formula's error", () => {
  const runs = runsOf("rkn6", "kepler", "--tolerance", 1e-7, "--levels", 3);
  atMost(runs[2].error, runs[0].error / 50);
  for (const { steps, rejected, evaluations } of runs) assert.equal(evaluations, 5 * (steps + rejected) + 1);
  const { estimate, embedded_local_error } = runs[2].series;
  close(estimate[50], embedded_local_error[50], 0.05);
});
