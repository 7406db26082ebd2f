import assert from "node:assert/strict";
import test from "node:test";
import { analyze, atMost, close, design, json, run } from "../support.mjs";
import { exported, ID, outputOf, showsOrder } from "../targets.mjs";

const PYTHON = "/usr/bin/python3"; // Debian's, which sees Debian's SciPy

test("arrays compile for every family, and keep their digits in wide types", () => {
  for (const id of [
    "radau-iia3",
    "wambecq",
    "grk4a",
    "ruth",
    "nystrom4",
    "lobatto-iiib-iiia3",
    "ark324l2sa",
    "sbdf3",
  ]) {
    outputOf(
      {
        "m.h": exported(id, "c"),
        "m.hpp": exported(id, "cpp"),
        "m.f90": exported(id, "fortran"),
        "m.py": exported(id, "python"),
        "a.c": '#include "m.h"',
        "a.cpp": `#include "m.hpp"\n${ID}<> method;`,
      },
      `gcc -std=c99 -Wall -Werror -c a.c && g++ -Wall -Werror -c a.cpp && gfortran -std=f2008 -Werror -c m.f90 && ${PYTHON} m.py`,
    );
  }
  // Each prints (12·A[1,2] − 3)² − 12, which is 0 up to the rounding of its type, and the entry.
  const defect = (a) => `(12*${a} - 3)*(12*${a} - 3) - 12`;
  const programs = [
    [
      {
        "m.h": exported("gauss2", "c"),
        "a.c": `#include <stdio.h>\n#define STAGECRAFT_REAL __float128\n#define STAGECRAFT_LITERAL(x) x##Q\n#include "m.h"\nint main(void) { printf("%g %g", (double)(${defect(`${ID}_A[0][1]`)}), (double)${ID}_A[0][1]); }`,
      },
      "gcc a.c && ./a.out",
    ],
    [
      {
        "m.hpp": exported("gauss2", "cpp"),
        "a.cpp": `#include <cstdio>\n#include "m.hpp"\nint main() { ${ID}<__float128> m; std::printf("%g %g", double(${defect("m.A[0][1]")}), double(m.A[0][1])); }`,
      },
      "g++ a.cpp && ./a.out",
    ],
    [
      {
        "a.f90": `${exported("gauss2", "fortran")}\nprogram main\nuse ${ID}\nprint *, ${defect("A(1,2)")}, A(1,2)\nend`,
      },
      "gfortran a.f90 && ./a.out",
    ],
    [
      {
        "m.py": exported("gauss2", "python"),
        "a.py": `import m\nfrom fractions import Fraction\na = m.coefficients(Fraction)["A"][0][1]\nprint(float(${defect("a")}), m.A[0][1])`,
      },
      `${PYTHON} a.py`,
    ],
  ];
  for (const [files, command] of programs) {
    const [residual, entry] = outputOf(files, command).map(Number);
    atMost(Math.abs(residual), 1e-32);
    close(entry, 0.25 - Math.sqrt(3) / 6, 1e-5);
  }
});

// It has a core library, and Debian builds that with MPI.
const FROM_SUNDIALS_7 =
  "$(test ! -e /usr/include/sundials/sundials_core.h || echo -w -lsundials_core $(pkg-config --cflags --libs mpi-c))";

test("SUNDIALS", () => {
  for (const [id, parts] of [
    ["bogacki-shampine3", "whole, NULL"],
    ["rk4", "whole, NULL"],
    ["sdirk4", "NULL, whole"],
    ["ark324l2sa", "forcing, decay"],
  ]) {
    const program = `#include <math.h>
      #include <nvector/nvector_serial.h>
      #include <sunlinsol/sunlinsol_dense.h>
      #include "m.h"
      #ifndef SUN_COMM_NULL
      #define SUN_COMM_NULL NULL
      #endif
      #define F(name, value) int name(double t, N_Vector v, N_Vector f, void* data) { double y = NV_Ith_S(v, 0); NV_Ith_S(f, 0) = value; return 0; }
      F(decay, -y*y) F(forcing, cos(t)*cos(t) - sin(t)) F(whole, -y*y + cos(t)*cos(t) - sin(t))
      int main(void) {
        SUNContext context; SUNContext_Create(SUN_COMM_NULL, &context);
        for (int n = 20; n <= 40; n *= 2) {
          N_Vector y = N_VNew_Serial(1, context); NV_Ith_S(y, 0) = 1;
          void* solver = ARKStepCreate(${parts}, 0, y, context);
          if (${ID}_use(solver)) return 1;
          SUNMatrix J = SUNDenseMatrix(1, 1, context);
          ${parts.endsWith("NULL") ? "" : "ARKStepSetLinearSolver(solver, SUNLinSol_Dense(y, J, context), J); ARKStepSetMaxNonlinIters(solver, 50);"}
          ARKStepSStolerances(solver, 1e-13, 1e-13); ARKStepSetFixedStep(solver, 1.0 / n);
          double t; for (int k = 0; k < n; ++k) if (ARKStepEvolve(solver, 1, y, &t, ARK_ONE_STEP) < 0) return 1;
          printf("%g ", fabs(NV_Ith_S(y, 0) - cos(t)));
        }
      }`;
    showsOrder(
      id,
      { "m.h": exported(id, "sundials"), "a.c": program },
      `gcc a.c -lsundials_arkode -lsundials_nvecserial ${FROM_SUNDIALS_7} -lm && ./a.out`,
    );
  }
});

test("SciPy", () => {
  for (const id of ["bogacki-shampine3", "fehlberg5", "rk4"]) {
    const program = `from math import cos, sin
from scipy.integrate import solve_ivp
from m import ${ID} as method
f = lambda t, y: -y**2 + cos(t)**2 - sin(t)
for n in (20, 40): print(abs(solve_ivp(f, (0, 1), [1.0], method=method, first_step=1/n, max_step=1/n, rtol=1, atol=1).y[0, -1] - cos(1)))
${id === "rk4" ? "" : "s = solve_ivp(f, (0, 5), [1.0], method=method, rtol=1e-8, atol=1e-8, dense_output=True); print(abs(s.y[0, -1] - cos(5)), abs(s.sol(1.234)[0] - cos(1.234)), len(s.t))"}`;
    const [error = 0, between = 0, steps = 0] = showsOrder(
      id,
      { "m.py": exported(id, "scipy"), "a.py": program },
      `${PYTHON} a.py`,
    );
    assert.ok(error < 1e-5 && between < 1e-5 && steps < 1000);
  }
});

test("Boost.odeint", () => {
  const head = `#include <cstdio>\n#include "m.hpp"\nusing namespace boost::numeric::odeint; using S = std::array<double, 1>;`;
  const pair = `${head} int main() {
    const auto f = [](const S& y, S& d, double t) { d[0] = -y[0]*y[0] + cos(t)*cos(t) - sin(t); };
    for (int n : {20, 40}) { S y{1}; integrate_n_steps(${ID}<S>(), f, y, 0.0, 1.0 / n, n); std::printf("%g ", fabs(y[0] - cos(1))); }
    S y{1}; const int steps = integrate_adaptive(controlled_runge_kutta<${ID}<S>>(), f, y, 0.0, 1.0, 0.1);
    std::printf("%g %d", fabs(y[0] - cos(1)), steps); }`;
  const [error, steps] = showsOrder(
    "fehlberg5",
    { "m.hpp": exported("fehlberg5", "odeint"), "a.cpp": pair },
    "g++ a.cpp && ./a.out",
  );
  assert.ok(error < 1e-5 && steps < 30);
  // One step on the pendulum must be the very step that a trial takes, which fixes who moves first.
  const pendulum = `${head} int main() { S q{1}, p{0}; ${ID}<S>().do_step([](const S& x, S& d) { d[0] = -sin(x[0]); }, q, p, 0.0, 0.5); std::printf("%.17g %.17g", q[0], p[0]); }`;
  const state = outputOf({ "m.hpp": exported("ruth", "odeint"), "a.cpp": pendulum }, "g++ a.cpp && ./a.out");
  json(["trial", "ruth", "--problem", "pendulum", "--end", 0.5, "--steps", 1]).runs[0].y.forEach((value, k) =>
    close(Number(state[k]), value, 1e-14),
  );
});

test("OrdinaryDiffEq, which is not run, gets the weights in its convention", () => {
  const file = exported("bogacki-shampine3", "ordinarydiffeq");
  assert.match(file, /using OrdinaryDiffEqExplicitRK[^]*αEEst = m.b_embedded, adaptiveorder = 2, fsal = true/);
});

test("a recorded request survives quotes in its name, and no comment turns its direction", () => {
  const name = 'a "quoted" */ \u2066name\\';
  const { method } = design({ name, stages: 2, order: 2, search: { starts: 3 } }).candidates[0];
  const file = run(["export", "-", "--format", "c"], method).stdout;
  assert.equal(JSON.parse(/\{"name".*\}/.exec(file)[0]).name, name);
  assert.doesNotMatch(file, /\u2066/);
});

test("a hostile name stays on one comment line", () => {
  for (const format of ["csv", "latex", "matlab", "julia"]) {
    const lines = exported("rk4", format)
      .split(/[\n\u2028]/)
      .filter((line) => /=m1|#error|coding: x/.test(line));
    assert.equal(lines.length, 1);
    assert.match(lines[0], /^("|[%#] )Method: /);
  }
});

test("Rosenbrock forms go there and back", () => {
  for (const form of ["kaps-rentrop", "hairer-wanner"])
    close(analyze(exported("ros3p", form)).metrics.a_ss, analyze("ros3p").metrics.a_ss, 1e-14);
  assert.equal(JSON.parse(exported("grk4a", "kaps-rentrop", "--digits", 9)).c[1][0], "-1.94347442");
});

test("a format that cannot hold a method lists those that can", () => {
  assert.match(run(["export", "ruth", "--format", "scipy"]).stderr, /no place for the family splitting.*julia, odeint/);
  assert.match(run(["export", "gauss2", "--format", "sundials"]).stderr, /fully implicit.*nodepy/);
  assert.match(run(["export", "rodas5p", "--format", "petsc"]).stderr, /at most 7 stages/);
});
