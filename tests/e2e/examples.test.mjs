import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import test from "node:test";
import { expectations, impossible, optima, records } from "../expectations.mjs";
import { analyze, atMost, close, design, example, json, root } from "../support.mjs";

test("every example has an expectation", () => {
  for (const name of readdirSync(`${root}/examples`).filter((name) => /^(?!map-).*\.json$/.test(name))) {
    assert.ok([...Object.keys({ ...expectations, ...records }), ...impossible].includes(name.slice(0, -5)), name);
  }
});

// Each takes 15 s or more, and a quicker example covers its family. `scripts/extended thorough` runs them.
const SLOW = [
  "rk-order-10",
  "rk-ssp-10-4",
  "splitting-s10",
  "rosenbrock-4-3",
  "rosenbrock-wrong-jacobian",
  "imex-3-steps",
  "imex-order-3",
];

for (const [id, check] of Object.entries(expectations)) {
  test(id, { skip: SLOW.includes(id) && !process.env.STAGECRAFT_THOROUGH }, () => {
    const { candidates } = design(example(id));
    for (const candidate of candidates) atMost(Number(candidate.residual), 1e-40);
    check(candidates);
  });
}

for (const id of impossible) {
  test(id, () => {
    const { candidates, message, statistics } = json(["design", "-"], example(id), 1);
    assert.deepEqual(candidates, []);
    assert.match(message, /best residual.*at least 6 stages/);
    assert.ok(statistics.best_residual > 1e-12);
  });
}

for (const [maximize, stages, order, value] of optima.filter((row) => row[1] <= 6)) {
  test(`${maximize} of (${stages},${order})`, () =>
    close(design({ stages, order, maximize, search: { starts: 60, keep: 1 } }).candidates[0].objective, value, 1e-3));
}

test("no symmetric symplectic RKN method of order 6 has 6 stages", () => {
  assert.deepEqual(json(["design", "-"], { ...example("rkn-symmetric-7"), stages: 6 }, 1).candidates, []);
});

test("the (2,3) map follows the closed form, with a gap where c1 = 1/2", () => {
  const { axes, metrics, known } = json(["map", "-"], example("map-2-3"));
  axes[1].values.forEach((a12, j) =>
    axes[0].values.forEach((c1, i) => {
      if (Math.abs(c1 - 0.5) < 1e-9) return assert.equal(metrics.a_ss[j][i], null);
      const trace = c1 - a12 + (3 * c1 - 2) / (3 * (2 * c1 - 1)) - (1 - 2 * c1 + a12) / (3 * (2 * c1 - 1) ** 2);
      if (Math.abs(trace - 0.5) < 1e-4) return;
      assert.equal(metrics.a_stable[j][i], trace > 0.5, `${c1}, ${a12}`);
      assert.equal(metrics.algebraically_stable[j][i], trace > 0.5, `${c1}, ${a12}`);
      assert.equal(metrics.real_interval[j][i] === "inf", trace > 0.5);
    }),
  );
  assert.ok(known.some(({ id }) => id === "radau-iia2"));
});

test("the other maps pass through published methods", () => {
  const value = (id, axes, name) => {
    const request = example(id);
    request.map.axes.forEach((axis, k) => Object.assign(axis, { from: axes[k], points: 1 }));
    return json(["map", "-"], request).metrics[name].flat()[0];
  };
  close(value("map-3-5", [0.5, 1 / 3], "a_ss"), 1.234568e-6);
  close(value("map-pair-3-1", [0.55], "a_ss"), 7.328629e-2);
  close(value("map-pair-4-2", [1.33], "embedded_a_ss"), analyze("tanaka42-2").metrics.embedded_a_ss);
});

test("an objective without an optimum names the bound that stopped it", () => {
  assert.match(
    design({ family: "imex-multistep", steps: 2, order: 2, maximize: "p_radius" }).message,
    /supremum is not attained.*alpha\[1\] >= -100/,
  );
});

test("a pair is never degenerate", () => {
  const { candidates } = design({
    stages: 4,
    order: 3,
    embedded_order: 2,
    require: ["fsal"],
    minimize: "embedded_a_ss",
    search: { starts: 30 },
  });
  assert.ok(
    candidates.every(
      ({ metrics }) => metrics.embedded_order === 2 && metrics.embedded_error_norm > 2e-4 && metrics.fsal,
    ),
  );
});

test("active inequalities hold to 1000 digits", () => {
  const { method, residual } = design({
    stages: 3,
    order: 3,
    constraints: ["c[3] <= 2/3 - 1/21"],
    minimize: "a_ss - c[3]",
    digits: 1000,
    search: { starts: 30, keep: 1 },
  }).candidates[0];
  assert.equal(method.c[2], `0.${"619047".repeat(166)}619`);
  assert.match(residual, /^0$|e-10\d\d$/);
});

test("other NLopt algorithms reach the same optimum", () => {
  for (const algorithm of ["LN_COBYLA", "LD_AUGLAG", "LD_MMA", "LN_BOBYQA"]) {
    close(
      design({ ...example("rk-least-error-3"), search: { algorithm, starts: 10 } }).candidates[0].objective,
      4.180908e-2,
      1e-5,
    );
  }
});

test("each designed method in the catalogue meets the constraints of its request", () => {
  const designed = JSON.parse(readFileSync(`${root}/server/catalogue/data/designed.json`, "utf8"));
  for (const { id, source } of designed) {
    const { constraints = [], require = [] } = example(source.match(/examples\/(.*)\.json/)[1]);
    const { metrics } = analyze(id);
    for (const name of require) assert.ok(metrics[name], `${id}: ${name}`);
    for (const [, name, relation, limit] of constraints.map((c) => c.match(/^([a-z_]+) (.)= (.*)/)).filter(Boolean)) {
      const [small, large] = relation === "<" ? [metrics[name], Number(limit)] : [Number(limit), metrics[name]];
      atMost(small, large * (1 + 1e-12));
    }
  }
});

test("a pair with tight constraints is optimized from random starts, whatever the seed", () => {
  for (const seed of [1, 2, 3]) {
    const { candidates } = design({ ...example("record-esdirk"), search: { starts: 200, keep: 1, seed } });
    atMost(candidates[0].metrics.error_norm, analyze("esdirk436l2sa").metrics.error_norm);
  }
});
