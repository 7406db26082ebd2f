import assert from "node:assert/strict";
import test from "node:test";
import { atMost, close, file, folder, json, run, shell } from "../support.mjs";

const argument = (problem) => (typeof problem === "string" ? problem : file("problem.json", problem));
const WARNINGS = "-Wall -Wextra -pedantic -Werror";
const CHECKS = "-fsanitize=address,undefined -fno-sanitize-recover=all";

/** Each prints the status, the steps, the time reached and y. */
const PROGRAMS = {
  c: ({ y0, times, rtol, atol, parameters, step }) => [
    "main.c",
    `#include <stdio.h>
int main(void) {
  const double y0[] = {${y0}}, times[] = {${times}}, atol[] = {${atol}};
  static double y[${y0.length * times.length}];
  ode_report report;
  const int status = ode_solve_with(y0, ${parameters ? `(const double[]){${parameters}}` : "NULL"}, times, ${times.length}, ${rtol}, atol, y, &report, ${step}, 0, 0, NULL, 0);
  printf("%d %d %.17g", status, report.steps, report.t);
  for (size_t k = 0; k < sizeof y / sizeof *y; ++k) printf(" %.17g", y[k]);
}`,
    `gcc -std=c99 ${WARNINGS} ${CHECKS} main.c -lm`,
  ],
  fortran: ({ y0, times, rtol, atol }) => {
    const list = (values) => `[${values.map((value) => value.toExponential().replace("e", "d")).join(", &\n")}]`;
    return [
      "main.f90",
      `program main
use ode_solver
type(ode_report) :: report
double precision :: y(${y0.length}, ${times.length})
integer :: status
status = ode_solve(${list(y0)}, times=&\n${list(times)}, count=${times.length}, rtol=${rtol.toExponential().replace("e", "d")}, &
atol=${list(atol)}, y=y, report=report)
print *, status, report%steps, report%t, y
end program
`,
      `gfortran -std=f2008 ${WARNINGS} -fcheck=all main.f90`,
    ];
  },
};

function solved(problem, method, language, settings) {
  const flags = [...(method ? ["--method", method] : []), "--language", language, "--tolerance", 1e-3];
  const { source } = json(["solver", argument(problem), ...flags]);
  const [name, main, command] = PROGRAMS[language]({
    rtol: 1e-9,
    step: 0,
    atol: settings.y0.map(() => 1e-9),
    ...settings,
  });
  const directory = folder();
  file(name, source + main, directory);
  const [status, steps, t, ...y] = shell(`${command} && ./a.out`, directory).trim().split(/\s+/).map(Number);
  return { status, steps, t, y };
}

function agreesWithTheInterpreter(problem, method, language) {
  const keys = typeof problem === "string" ? json(["problems"]).problems[problem] : problem;
  const [start, end] = keys.span.map(Number);
  const times = [0, 0.013, 0.37, 0.371, 1].map((share) => start + share * (end - start));
  const { outputs, scale } = json([
    "trial",
    "rodas",
    "--problem",
    argument({ ...keys, outputs: times }),
    "--tolerance",
    0.01,
  ]).reference;
  const { status, y } = solved(problem, method, language, {
    y0: outputs[0],
    times,
    atol: scale.map((size) => 1e-9 * size),
  });
  assert.equal(status, 0);
  outputs.flat().forEach((value, k) => atMost(Math.abs(y[k] - value) / scale[k % scale.length], 3e-6));
}

const WIND = {
  name: "*/ \\\n#error $head$ ??/",
  variables: ["x", "v"],
  parameters: { g: 9.81, drag: "g/100" },
  rhs: ["v", "where(x > 1, -g, -g - drag*v) + wind(t) + (mod(t, 2) < 1e-4)*1e3"],
  initial: [2, 0],
  span: [0, 5],
  tables: { wind: { t: [0, 2, 5], values: [0, 0.3, 0] } },
  events: [
    { when: "x", set: { v: "-0.9*v" } },
    { at: [1, 2.5], set: { v: "v + 1" } },
  ],
};
const ORBIT = {
  variables: ["x", "y"],
  definitions: { r: "(x^2 + y^2)^1.5" },
  acceleration: ["-x/r", "-y/r"],
  initial: [0.6, 0, 0, 1.5],
  span: [0, -6],
};
const SWITCHED_DAE = {
  variables: ["z", "y"],
  mass: [
    [0, 1],
    [0, 0],
  ],
  rhs: ["z", "z - where(y < 1, 2, y)"],
  initial: [2, 0],
  span: [0, 1.5],
};
const diffusion = (points) => ({
  variables: ["u"],
  points,
  boundary: [0, 1],
  rhs: ["900*(u[i-1] - 2*u[i] + u[i+1]) - exp(u[i])*sin(t + i)"],
  initial: [0],
  span: [0, 0.5],
});

for (const [name, problem, methods] of [
  ["smooth", "detest-e3", ["tsitouras5", "stagecraft-fast8", "cash-karp"]],
  ["second order and backward", ORBIT, ["rkn6", "rkn12"]],
  ["stiff", "robertson", ["rodas5p", "kvaerno4", "radau-iia3", "grk4a"]],
  ["a DAE", "robertson-dae", ["rodas", "esdirk436l2sa", "radau-iia3"]],
  ["a DAE with a switch", SWITCHED_DAE, ["rodas5p", "radau-iia5", "sdirk4"]],
  ["with events", WIND, ["dop853", "rodas5p", "radau-iia5"]],
  ["a neuron", "hodgkin-huxley", [undefined, "esdirk436l2sa"]],
  ["in real units", "chapman", ["rodas5p"]],
  ["with doses", "repeated-doses", ["verner7"]],
]) {
  test(`generated solvers agree with the interpreter: ${name}`, () => {
    for (const method of methods) agreesWithTheInterpreter(problem, method, "c");
    agreesWithTheInterpreter(problem, methods.at(-1), "fortran");
  });
}

test("a large system gets loops and tables", () => {
  atMost(run(["solver", argument(diffusion(1000)), "--method", "rodas", "--time-limit", 0.1]).stdout.length, 250_000);
  agreesWithTheInterpreter(diffusion(700), "rodas5p", "c");
  const coupled = {
    variables: ["u"],
    points: 40,
    rhs: ["-i*u[i] + sum(sin(u[j] - u[i] + j) for j in 1:40)/9"],
    initial: ["1/i"],
    span: [0, 1],
  };
  for (const language of ["c", "fortran"]) agreesWithTheInterpreter(coupled, "radau-iia3", language);
});

test("a regular system gets loops over neighbours, with its ends apart", () => {
  const ring = {
    variables: ["u", "v"],
    points: 19,
    periodic: true,
    definitions: { "flux(a)": "a^2/(1 + a^2)" },
    rhs: ["flux(u[i-1]) - flux(u[i+1]) + v[i]/i", "u[i+2] - 3*v[i] - u[i]*v[i-1]"],
    initial: ["sin(i)", "1/i"],
    span: [0, 1],
  };
  const { source } = json(["solver", argument(ring), "--method", "tsitouras5"]);
  assert.match(source, /for \(j = 0; j < 1\d; j\+\+\) f\[\d+ \+ j\]/);
  for (const method of ["tsitouras5", "rodas5p", "radau-iia3", "kvaerno4"]) agreesWithTheInterpreter(ring, method, "c");
  agreesWithTheInterpreter(ring, "tsitouras5", "fortran");
});

test("methods without an estimate take equal steps at their order, with other parameters", () => {
  const problem = { variables: ["y"], parameters: { k: 1 }, rhs: ["-k*t*y"], initial: [1], span: [0, 1] };
  for (const [method, order] of [
    ["rk4", 4],
    ["dirk3-4-wso2", 3],
    ["gauss2", 4],
    ["lobatto-iiia3", 4],
  ]) {
    const error = (step) =>
      solved(problem, method, "c", { y0: [1], times: [0, 1], parameters: [3], step, rtol: 1e-14, atol: [1e-14] }).y[1] -
      Math.exp(-1.5);
    close(Math.log2(error(1 / 64) / error(1 / 128)), order, 0.05);
  }
});

const SPLIT = {
  variables: ["u", "v"],
  stiff: ["-2*u*v + cos(t)", "-3*v"],
  nonstiff: ["v^2", "u + 1 + t"],
  initial: [1, 2],
  span: [0, 1],
};

test("additive pairs run adaptively, and take a stiff part in long steps", () => {
  const stiff = { ...SPLIT, stiff: ["-2*u*v + cos(t)", "-1e3*(v - u^2)"] };
  for (const method of ["ark436l2sa", "ark324l2sa"]) agreesWithTheInterpreter(stiff, method, "c");
  agreesWithTheInterpreter({ ...SPLIT, events: [{ at: [0.5], set: { u: "2*u" } }] }, "ark548l2sa", "fortran");
  const { status, steps } = solved(stiff, "ark436l2sa", "c", {
    y0: [1, 1],
    times: [0, 1],
    rtol: 1e-4,
    atol: [1e-4, 1e-4],
  });
  assert.equal(status, 0);
  atMost(steps, 100);
});

test("additive and multistep methods take equal steps at their order", () => {
  const exact = solved(SPLIT, "dop853", "c", { y0: [1, 2], times: [0, 1], rtol: 1e-14, atol: [1e-14, 1e-14] }).y;
  for (const [method, order] of [
    ["ars222", 2],
    ["adams-bashforth4", 4],
    ["adams-moulton3", 3],
    ["bdf3", 3],
    ["ssp-tsrk32", 2],
    ["imex-euler", 1],
    ["cnab", 2],
    ["sbdf3", 3],
  ]) {
    const error = (step) => {
      const { y } = solved(SPLIT, method, "c", { y0: [1, 2], times: [0, 1], step, rtol: 1e-14, atol: [1e-14, 1e-14] });
      return Math.hypot(y[2] - exact[2], y[3] - exact[3]);
    };
    close(Math.log2(error(1 / 256) / error(1 / 512)), order, 0.1);
  }
});

test("a rational method has its order where no slope changes its sign, and keeps a constant", () => {
  const problem = { variables: ["y", "z"], rhs: ["-y^2", "0"], initial: [1, 5], span: [0, 1] };
  const end = (step) => solved(problem, "wambecq", "c", { y0: [1, 5], times: [0, 1], step }).y.slice(2);
  const [coarse, fine] = [end(1 / 128), end(1 / 256)];
  close(Math.log2((coarse[0] - 0.5) / (fine[0] - 0.5)), 2, 0.05);
  assert.equal(fine[1], 5);
});

test("a multistep method starts anew after an event and after a shortened step", () => {
  const problem = {
    variables: ["y"],
    stiff: ["-2*y"],
    nonstiff: ["y"],
    initial: [1],
    span: [0, 1],
    events: [{ at: [0.5], set: { y: "3*y" } }],
  };
  const times = [0, 0.123, 1];
  for (const [method, language] of [
    ["adams-bashforth4", "c"],
    ["sbdf4", "c"],
    ["bdf3", "fortran"],
    ["ssp-lmm43", "fortran"],
  ]) {
    const { status, y } = solved(problem, method, language, { y0: [1], times, step: 1 / 64 });
    assert.equal(status, 0);
    // The Fortran program takes the step that gave the error 1e-3.
    const bound = language === "c" ? 1e-6 : 5e-3;
    close(y[1], Math.exp(-0.123), bound);
    close(y[2], 3 * Math.exp(-1), bound);
  }
});

test("a failure gives its code and the time reached", () => {
  const ball = {
    variables: ["x", "v"],
    rhs: ["v", "-2"],
    initial: [1, 0],
    span: [0, 5],
    events: [{ when: "x", direction: -1, set: { v: "-v/2" } }],
  };
  const scalar = (rhs) => ({ variables: ["y"], rhs: [rhs], initial: [1], span: [0, 5] });
  for (const [problem, code, time] of [
    [scalar("y^2"), 2, 1],
    [scalar("sqrt(2 - t)"), 3, 2],
    [scalar("-sign(y)"), 5, 1],
    [ball, 5, 3],
  ]) {
    const { status, t } = solved(problem, "tsitouras5", "c", { y0: problem.initial, times: [0, 5] });
    assert.equal(status, code);
    close(t, time, 1e-5);
  }
});

test("a pivot that vanishes is noticed", () => {
  // With this first step, the first pivot of RODAS is exactly 0, though the matrix is regular.
  const problem = { variables: ["u", "v"], rhs: ["4*u + 5*v", "-5*u - 4*v"], initial: [1, 0], span: [0, 1] };
  const { status, y } = solved(problem, "rodas", "c", { y0: [1, 0], times: [0, 1], step: 1 });
  assert.equal(status, 0);
  close(y[2], Math.cos(3) + (4 / 3) * Math.sin(3), 1e-7);
});

test("the transformed form of Rodas5P has its zeros and ones", () => {
  const { m, e } = json(["export", "rodas5p", "--format", "hairer-wanner"]);
  assert.deepEqual([...m.slice(5), ...e], [1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 1].map(String));
});

for (const [language, name, compiler] of [
  ["c", "main.c", `gcc -std=c99 ${WARNINGS} main.c -lm`],
  ["fortran", "main.f90", `gfortran -std=f2008 ${WARNINGS} main.f90`],
]) {
  test(`with --main the ${language} file runs as it is, and reaches the error`, () => {
    const outputs = [0, 1, 2, 3, 4, 5];
    const problem = { variables: ["x", "v"], rhs: ["v", "-x"], initial: ["sqrt(4)/2", 0], span: [0, 6], outputs };
    const flags = ["--main", "--language", language, "--method", "tsitouras5", "--tolerance", 1e-7];
    const directory = folder();
    file(name, json(["solver", argument(problem), ...flags]).source, directory);
    const lines = shell(`${compiler} && ./a.out`, directory).trim().split("\n");
    const rows = lines.map((line) => line.trim().split(/\s+/).map(Number));
    assert.deepEqual(
      rows.map(([t]) => t),
      [...outputs, 6],
    );
    // The error that is asked for is a root mean square at the outputs, relative to |y| + scale.
    const relative = (value, exact) => (value - exact) / (Math.abs(exact) + 1);
    const errors = rows.slice(1, -1).flatMap(([t, x, v]) => [relative(x, Math.cos(t)), relative(v, -Math.sin(t))]);
    atMost(Math.hypot(...errors) / Math.sqrt(errors.length), 1e-7);
  });
}

test("a splitting runs as a Nyström method, at its order", () => {
  const problem = { variables: ["q"], acceleration: ["-q"], initial: [1, 0], span: [0, 2] };
  const error = (step) =>
    Math.abs(solved(problem, "forest-ruth", "c", { y0: [1, 0], times: [0, 2], step }).y[2] - Math.cos(2));
  close(Math.log2(error(0.1) / error(0.05)), 4, 0.02);
});

test("what cannot be generated is refused with the cause", () => {
  const repeated = file("method.json", {
    A: [
      ["1/2", "1/4"],
      [0, "1/2"],
    ],
    b: [0, 1],
  });
  assert.match(run(["solver", "robertson", "--method", repeated]).stderr, /eigenvalues of A differ/);
  assert.match(run(["solver", "robertson", "--method", "exprb43"]).stderr, /takes no scheme/);
  assert.match(run(["solver", "robertson", "--prefix", "a(){"]).stderr, /prefix is a letter/);
});
