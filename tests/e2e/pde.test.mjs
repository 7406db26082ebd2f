import assert from "node:assert/strict";
import test from "node:test";
import { analyze, atMost, close, file, json, root, run, seeded } from "../support.mjs";

const polynomial = (stages, order, ...flags) =>
  json(["design", "--family", "stability-polynomial", "--stages", stages, "--order", order, ...flags]);

test("a spectrum gives a polynomial, that gives a low-storage method, and a run confirms its step", () => {
  const best = polynomial(6, 3, "--maximize", "stable_step", "--spectrum", `${root}/examples/spectrum/upwind-dg.csv`);
  const result = json(["design", "--polynomial", file("p.json", best), "--storage", "2N", "--starts", 20]);
  const [{ method, metrics }] = result.candidates;
  assert.deepEqual([metrics.order, method.low_storage.form], [3, "2N"]);
  atMost(metrics.internal_amplification, 5);
  const { runs } = json(["trial", file("m.json", method), "--problem", "advection-dg", "--stable-step", "--step", 0.1]);
  close(runs[0].largest_stable_step, best.candidates[0].objective, 0.01);
});

test("100,000 eigenvalues from NumPy, with rounding noise on the axis", () => {
  const noise = seeded(3);
  const lines = Array.from({ length: 1e5 }, (_, k) => {
    const angle = (2 * Math.PI * k) / 1e5;
    return `${(Math.cos(angle) - 1 + 1e-15 * noise()).toExponential(17)} ${Math.sin(angle).toExponential(17)}`;
  });
  const spectrum = ["--spectrum", file("s.txt", lines.join("\n"))];
  const result = polynomial(12, 2, "--maximize", "stable_step", ...spectrum);
  close(result.candidates[0].objective, 11);
  close(json(["analyze", file("r.json", result), ...spectrum]).metrics.stable_step, 11);
  close(json(["analyze", "ssprk104", ...spectrum]).metrics.stable_step, 6, 1e-4);
  const unstable = run(["analyze", "rk4", "--spectrum", file("s.txt", "-1 0\n0.25 2\n")]);
  assert.match(unstable.stderr, /Eigenvalue 2 .* 0\.25\+2i, lies in the right half-plane/);
});

test("a polynomial of many stages runs, exports and reads back", () => {
  const result = file("r.json", polynomial(40, 2, "--maximize", "real_interval"));
  const { real_interval } = json(["analyze", result]).metrics;
  const decay = file("p.json", { variables: ["y"], rhs: ["-y"], initial: [1], span: [0, 1e6] });
  const [{ largest_stable_step }] = json(["trial", result, "--problem", decay, "--stable-step", "--step", 1000]).runs;
  close(largest_stable_step, real_interval, 0.005);
  close(analyze(run(["export", result, "--format", "csv"]).stdout).metrics.real_interval, real_interval, 1e-10);
});

test("the total variation starts to grow near the SSP coefficient", () => {
  for (const id of ["ssprk104", "ssp-lmm43", "ssp-tsrk32"]) {
    const predicted = analyze(id).metrics.ssp_coefficient / 100;
    const once = (...flags) => json(["trial", id, "--problem", "burgers", ...flags]).runs[0];
    const observed = once("--stable-step", "--step", 0.002).largest_tvd_step;
    assert.ok(observed > 0.97 * predicted && observed < 1.2 * predicted, `${id}: ${observed}`);
    atMost(1e-6, once("--steps", Math.floor(2 / observed / 1.05)).variation_growth);
  }
});

test("with the main flow exact, errors fall with the generalized orders", () => {
  const error = (id, epsilon, steps) =>
    json(["trial", id, "--problem", "perturbed-oscillators", "--parameter", `epsilon=${epsilon}`, "--steps", steps])
      .runs[0].error;
  close(error("saba4", 1e-2, 400) / error("saba4", 1e-3, 400), 100, 0.2);
  close(error("saba2", 1e-6, 200) / error("saba2", 1e-6, 400), 16, 0.1);
  atMost(
    json(["race", "aba864", "blanes-moan-s6", "--problem", "perturbed-oscillators", "--tolerance", 1e-9]).work,
    0.6,
  );
});

test("a flow that does not fit the equations is refused", () => {
  const problem = { variables: ["q", "p"], rhs: ["p", "-q-p"], flow: ["q+t*p", "p"], initial: [1, 0], span: [0, 1] };
  const { error } = json(["trial", "saba2", "--problem", file("p.json", problem)], undefined, 2);
  assert.deepEqual([error.field, /must be a kick/.test(error.message)], ["/problem/flow", true]);
});
