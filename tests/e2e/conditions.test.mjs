import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import { analyze, atMost, close, design, example, file, json, root, run } from "../support.mjs";

const manual = readFileSync(`${root}/docs/conditions.md`, "utf8");
const [weak, ssp, energy] = [...manual.matchAll(/```json\n(.*?)```/gs)].map((block) => JSON.parse(block[1]));

test("the manual's weak stage order 2", () => {
  const { metrics } = design(weak).candidates[0];
  assert.ok(metrics.weak_stage_order >= 2 && metrics.stage_order === 1 && metrics.l_stable);
  atMost(metrics.error_norm, analyze("dirk3-4-wso2").metrics.error_norm);
});

test("the manual's SSP coefficient, which a result's own request reproduces", () => {
  const { request, candidates } = design(ssp);
  close(Number(candidates[0].unknowns.r), 2.6506, 2e-5);
  close(candidates[0].metrics.ssp_coefficient, candidates[0].objective, 1e-8);
  assert.deepEqual(design(request).candidates[0].unknowns, candidates[0].unknowns);
  assert.match(run(["design", "-"], ssp).stdout, /^ {2}r +\| +2\.6506/m);
});

test("the manual's energy conservation", () => {
  assert.equal(design(energy).candidates[0].metrics.pseudo_symplectic_order, 5);
});

test("flags define names and declare unknowns, for analysis, design and maps", () => {
  const tau = ["--define", "tau=A @ c - c^2/2"];
  close(json(["analyze", "heun", ...tau, "--metric", "b @ tau"]).metrics["b @ tau"], -0.25);
  const shape = ["--stages", 2, "--order", 2, ...tau, "--unknown", "v[2]", "--constraint", "v == tau"];
  assert.deepEqual(json(["design", ...shape, "--constraint", "c[2] == 1"]).candidates[0].unknowns.v, ["0", "-0.5"]);
  const { metrics, known } = json(["map", ...shape, "--axis", "v[2]=-0.5:-0.125:2", "--metric", "v @ tau"]);
  metrics["v @ tau"].forEach((value, k) => close(value, [0.25, 1 / 64][k]));
  assert.ok(known.some(({ id }) => id === "heun"));
});

const stiffRun = (method) =>
  json(["trial", method, "--problem", "prothero-robinson-stiff", "--step", 0.1, "--levels", 2]).runs;

test("published methods converge on Prothero and Robinson's problem at their weak stage order", () => {
  for (const [id, error, rate] of [
    ["sdirk4", 3.949e-6, 0.99],
    ["dirk3-4-wso2", 2.603e-8, 2.13],
    ["dirk3-4-wso3", 4.905e-9, 3.01],
    ["dirk4-6-wso3", 1.511e-9, 2.99],
    ["dirk4-7-wso4", 1.508e-11, 4.02],
    ["dirk5-12-wso4", 6.69e-11, 3.93],
    ["dirk5-12-wso5", 2.823e-11, 5.03],
  ]) {
    const [coarse, fine] = stiffRun(id);
    close(coarse.error, error, 1e-3);
    close(fine.observed_order, rate, 0.01);
  }
});

test("a designed method of weak stage order 3 keeps its rate there", () => {
  const result = design(example("record-wso-4-6"), "--starts", 64, "--keep", 1);
  atMost(2.8, stiffRun(file("result.json", result))[1].observed_order);
});

test("refine keeps orders beyond the classical one", () => {
  assert.equal(json(["refine", "dirk4-7-wso4"]).candidates[0].metrics.weak_stage_order, 4);
  assert.equal(json(["refine", "capuano4"]).candidates[0].metrics.pseudo_symplectic_order, 7);
});

test("the designed method with 7 stages converges there as the published one with 12 does", () => {
  close(stiffRun("stagecraft-dirk5-wso4")[1].observed_order, 4, 0.05);
});
