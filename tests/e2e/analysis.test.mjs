// Values from the papers of Tanaka et al., Ohno, Gevorkyan, Moriyama and Mitsui, and Koto, recomputed where misprinted.
import assert from "node:assert/strict";
import test from "node:test";
import { analyze, atMost, close, json, seeded } from "../support.mjs";

const stable = {
  algebraically_stable: true,
  a_stable: true,
  stable_area: "inf",
  real_interval: "inf",
  stability_angle: 90,
};
const published = {
  "radau-ia2": { a_ss: 6.001372e-4, ...stable, unstable_area: 37.92889, l_stable: true },
  "radau-iia2": { a_ss: 6.001372e-4, ...stable, unstable_area: 37.92889, stage_order: 2, stiffly_accurate: true },
  jain: { a_ss: 6.001372e-4, stable_area: 37.92889, real_interval: 6, unstable_area: "inf", a_stable: false },
  "norsett2-minus": { a_ss: 8.309811e-5, stable_area: 143.86344, real_interval: 12.928203 },
  "norsett2-plus": { a_ss: 1.612061e-2, ...stable, unstable_area: 113.08809, embedded_a_ss: 8.333333e-2 },
  "norsett-burrage2-minus": { a_ss: 1.292637e-4, stable_area: 143.86344 },
  "norsett-burrage2-plus": { a_ss: 2.50765e-2, ...stable },
  "lobatto-iiia3": { a_ss: 3.255208e-5, a_stable: true, algebraically_stable: false, r_infinity: 1, symmetric: true },
  "lobatto-iiib3": { a_ss: 2.471547e-5, a_stable: true, algebraically_stable: false, l_stable: false },
  "lobatto-iiic3": { a_ss: 4.219715e-5, ...stable },
  "norsett3-a": { a_ss: 6.606733e-2, ...stable, embedded_a_ss: 5.931152e-2 },
  "norsett3-b": { a_ss: 1.701963e-5, stable_area: 972.036, real_interval: 34.760467 },
  "norsett3-c": { a_ss: 7.493043e-7, stable_area: 118.5176, real_interval: 11.057029 },
  "cooper-sayfy": { a_ss: 6.775053e-2, ...stable, embedded_a_ss: 8.680556e-2 },
  "radau-ia3": { a_ss: 9.791667e-7, ...stable, unstable_area: 144.97955 },
  "radau-iia3": { a_ss: 9.791667e-7, ...stable, unstable_area: 144.97955 },
  "radau-i3": { a_ss: 9.791667e-7, stable_area: 144.97955, real_interval: 11.842356 },
  rk4: {
    a_ss: 2.103829e-4,
    stable_area: 12.70033,
    effective_area: [12.234, 1e-4],
    real_interval: 2.7852935634,
    imaginary_interval: Math.sqrt(8),
    ssp_coefficient: 0,
  },
  "tanaka-opt-st2": { unstable_area: 69.05432, a_ss: 1.234568e-6 },
  "tanaka31-1": { a_ss: 2.050289e-2, embedded_a_ss: 2.25e-2, ...stable },
  "tanaka31-2": { a_ss: 7.328629e-2, embedded_a_ss: 2.5e-3 },
  "tanaka42-1": { a_ss: 6.578921e-2, embedded_a_ss: 6.563294e-2, ...stable },
  "tanaka42-2": { a_ss: 9.968543e-2, embedded_a_ss: 2.84284e-2, ...stable },
  heun: { a_ss: 3.472222e-2, "system_unstable_area(100)": [39924.9, 2e-6], "system_unstable_area(1000)": 3999888 },
  wambecq: { a_ss: 53 / 576, a_stable: true, "system_unstable_area(100)": [29930, 1e-3], "system_growth(1,3)": 0.6 },
  gauss2: { "system_unstable_area(100)": 20000, symplectic: true, symmetric: true, ...stable, unstable_area: "inf" },
  "tanaka-9503": {
    a_ss: 2.816251e-3,
    "system_unstable_area(100)": [638.17, 1e-5],
    "system_unstable_area(1000)": [6366.8, 1e-5],
  },
  ohno: { a_ss: 1 / 864, "system_unstable_area(100)": [198.9, 3e-5], "system_unstable_area(1000)": [309.43, 2e-5] },
  "dormand-prince5": {
    error_norm: 3.990802e-4,
    real_interval: [3.3066, 2e-5],
    fsal: true,
    evaluations: 6,
    estimator_b: [1.5417, 1e-4],
    estimator_c: [1.6653, 1e-4],
  },
  "verner7-efficient": { error_norm: 1.675585e-5, real_interval: [4.64, 2e-5] },
  esdirk436l2sa: { error_norm: 1.830367e-3, l_stable: true, stage_order: 2 },
  ssprk104: { ssp_coefficient: 6 },
  grk4a: {
    a_ss: 1.268981e-3,
    evaluations: 3,
    a_stable: true,
    r_infinity: 0.995433,
    ...Object.fromEntries(
      Object.entries({
        "0,0": 1,
        "-1,0": 1,
        "-2,0": 1,
        "1,0": 1.31871,
        "0,1": 1.4163,
        "1,1": 1.34302,
        "-1,1": 1.39678,
        "2,0": 22.355,
        "0,2": 2.47492,
        "2,2": 287.89,
        "-2,2": 1.89061,
      }).map(([delta, growth]) => [`perturbed_growth(${delta})`, [growth, 3e-5]]),
    ),
  },
  rodas: { stiffly_accurate: true, l_stable: true },
  "imex-euler": { p_radius: 1, "gamma_z(-3)": 3 },
  sbdf2: { p_radius: 1 / 3, error_constant: -1 / 3, explicit_error_constant: 2 / 3, zero_stable: true, a_stable: true },
  sbdf3: { stability_angle: [86.03, 1e-4], p_radius: 0 },
  sbdf4: { stability_angle: [73.35, 1e-4] },
  cnab: { a_stable: true, p_radius: 0 },
  "imex-stabilized": { p_radius: 39 / 41, error_constant: -121 / 12, explicit_error_constant: 119 / 12 },
  ark436l2sa: { l_stable: true, stiffly_accurate: true, "joint_growth(-0.01,0,0,0.02)": Math.exp(-0.01) },
  verlet: { oscillator_interval: 2, evaluations: 1, symmetric: true },
  "forest-ruth": { oscillator_interval: [1.5734, 1e-4], evaluations: 3, symmetric: true },
  "calvo-sanz-serna": { symplectic: true, evaluations: 4, symmetric: false },
  "okunbor-skeel-rkn3": { symplectic: true, symmetric: true },
  "okunbor-skeel-rkn5a": { symplectic: true },
  "okunbor-skeel-rkn5b": { symplectic: true },
  nystrom4: { symplectic: false },
  "lobatto-iiib-iiia3": { symplectic: true, symmetric: true },
};

for (const [id, values] of Object.entries(published)) {
  test(id, () => {
    const { metrics } = analyze(id, ...Object.keys(values).filter((name) => name.includes("(")));
    for (const [name, value] of Object.entries(values)) {
      if (typeof value === "string" || typeof value === "boolean") assert.equal(metrics[name], value, name);
      else close(metrics[name], ...[value].flat());
    }
  });
}

test("the counts of conditions", () => {
  const counts = (family, order, ...flags) =>
    json(["conditions", "--family", family, "--order", order, ...flags]).counts;
  const symplectic = ["--require", "symplectic"];
  assert.deepEqual(counts("rosenbrock", 10), [1, 1, 2, 4, 9, 20, 48, 115, 286, 719]);
  assert.deepEqual(counts("prk", 8), [2, 4, 14, 52, 214, 916, 4116, 18996]);
  assert.deepEqual(counts("ark", 6), [1, 1, 3, 9, 30, 102]);
  assert.deepEqual(counts("ark", 4, "--set", "shared_b=false", "--set", "shared_c=false"), [2, 4, 14, 52]);
  assert.deepEqual(counts("prk", 8, "--set", "separable=true"), [2, 2, 4, 8, 18, 40, 96, 230]);
  assert.deepEqual(counts("splitting", 8), [2, 1, 2, 3, 6, 10, 22, 42]);
  assert.deepEqual(counts("splitting", 9, "--structure", "composition"), [1, 0, 1, 0, 2, 0, 4, 0, 8]);
  assert.deepEqual(counts("rkn", 10, ...symplectic), [1, 1, 2, 2, 4, 5, 10, 14, 27, 43]);
  const velocity = json(["conditions", "--family", "rkn", "--order", 10]).conditions.filter((c) => c.tree[0] === "[");
  assert.deepEqual(
    [...Array(10).keys()].map((k) => velocity.filter((c) => c.order === k + 1).length),
    [1, 1, 2, 3, 6, 10, 20, 36, 72, 137],
  );
  assert.deepEqual(
    json(["conditions", "--order", 3]).conditions.map((c) => c.text),
    ["sum b_i = 1", "sum b_i c_i = 1/2", "sum b_i c_i^2 = 1/3", "sum b_i a_ij c_j = 1/6"],
  );
});

test("p_radius follows the closed form on both of its branches", () => {
  const random = seeded(20260);
  const branches = new Set();
  for (let trial = 0; trial < 30; ++trial) {
    const a = 0.6 + 4 * random();
    const b = a * (0.52 + random());
    const first = b < (a * (4 * a * a - 2 * a + 1)) / (4 * a * a + 1);
    const xi = 2 * (2 * b - 2 * a + 1) * (b + 2 * a * a - a);
    const eta = (4 * a * a - 1) ** 2 - 8 * (2 * a - 1) ** 2 * b - 32 * b * b;
    const r = first ? a / (2 * b - a) : (4 * a * a - 1) / Math.sqrt(16 * b * Math.sqrt(xi) + eta);
    branches.add(first);
    const scheme = {
      family: "imex-multistep",
      alpha: [a - 1, 1 - 2 * a, a],
      beta: [0.5 - a + b, 0.5 + a - 2 * b, b],
      beta_explicit: [0.5 - a, 0.5 + a, 0],
    };
    close(analyze(scheme).metrics.p_radius, 1 / r, 1e-9);
  }
  assert.equal(branches.size, 2);
});

test("the quadrature for three stages meets its own error estimate", () => {
  // The third stage is unused, so the measure is 2L times that of the first two.
  const { metrics } = analyze(
    {
      A: [
        ["5/12", "-1/12", 0],
        ["3/4", "1/4", 0],
        [0, 0, 0],
      ],
      b: ["3/4", "1/4", 0],
    },
    "system_unstable_area(50)",
    "system_unstable_area_error(50)",
  );
  const exact = 100 * analyze("radau-iia2", "system_unstable_area(50)").metrics["system_unstable_area(50)"];
  atMost(Math.abs(metrics["system_unstable_area(50)"] - exact), metrics["system_unstable_area_error(50)"]);
  atMost(metrics["system_unstable_area_error(50)"], 0.02 * exact);
});

test("a common factor of R is cancelled", () => {
  const { metrics, stability_function } = analyze({ A: [[1], [0, -3]], b: [1, 0] });
  assert.deepEqual(stability_function, { numerator: ["1"], denominator: ["1", "-1"] });
  assert.ok(metrics.l_stable);
});

test("mistakes are named", () => {
  const warned = (method, pattern, order) => {
    const { warnings, metrics } = analyze(method);
    assert.match(warnings.join("\n"), pattern);
    assert.equal(metrics.order, order);
    return metrics;
  };
  const kutta = { A: [[], ["1/2"], [0, "1/2"], [0, 0, 1]], b: ["1/6", "1/3", "1/3", "1/6"] };
  assert.equal(analyze({ A: [["13/20"], ["-127/180", "13/20"]], b: ["100/127", "27/127"] }).metrics.order, 2);
  assert.equal(analyze({ A: [["11/20"], ["-103/60", "11/20"]], b: ["100/103", "3/103"] }).metrics.order, 2);
  assert.equal(warned({ ...kutta, c: [0, 0.5, 0.4, 1] }, /c\[3\] is 0.4.*row sum/, 4).nonautonomous_order, 1);
  warned({ ...kutta, b_embedded: ["1/6", "-2/3", "1/3", "1/6"] }, /looks like error weights/, 4);
  warned({ ...kutta, b: ["1/6", "1/3", "1/3", "166666666667/1000000000000"] }, /fail narrowly[^]*b\[4\].* to 1\/6/, 0);
  warned("sanz-serna3", /only 6 digits/, 3);
  warned("sanz-serna4", /only 6 digits/, 4);
  warned("ssprk54", /14 digits, but .* only to/, 4);
  assert.deepEqual(analyze("grk4a").warnings, []);
  warned(
    {
      family: "splitting",
      kick: [0, 1.3512072, -1.0243, 1.3512072],
      drift: [0.6756036, -0.1756036, -0.1756036, 0.6756036],
    },
    /kicks don't sum to 1/,
    0,
  );
  warned(
    { family: "imex-multistep", alpha: [2, -3, 1], beta: [0, 0, -1], beta_explicit: [0, -1, 0] },
    /not zero-stable.*modulus 2/,
    1,
  );
  warned(
    {
      family: "ark",
      A: [["1/4"], ["1/2", "1/4"]],
      b: ["1/2", "1/2"],
      A_explicit: [[], ["2/3"]],
      b_explicit: ["1/4", "3/4"],
    },
    /orders 2 and 2, but together only 1.*sum b/,
    1,
  );
});

test("adjoints, compositions and conversions keep the method", () => {
  const convert = (method, ...flags) => json(["convert", typeof method === "string" ? method : "-", ...flags], method);
  assert.deepEqual(convert("ruth", "--compose-with-adjoint").given.kick, [
    "7/48",
    "3/8",
    "-1/48",
    "-1/48",
    "3/8",
    "7/48",
  ]);
  for (const id of ["radau-iia2", "okunbor-skeel-rkn5a"]) {
    const { metrics } = analyze(convert(id, "--compose-with-adjoint"));
    assert.ok(metrics.symmetric);
    assert.equal(metrics.order, analyze(id).metrics.order + 1);
  }
  for (const family of ["rkn", "prk"]) {
    const other = convert("ruth", "--family", family);
    const { metrics } = analyze(other);
    assert.deepEqual([metrics.order, metrics.symplectic, metrics.evaluations], [3, true, 3]);
    assert.deepEqual(convert(other, "--family", "splitting").given.drift, ["2/3", "-2/3", "1"]);
  }
});

test("refine keeps zeros, exact entries and properties", () => {
  const refine = (...args) => json(["refine", ...args]).candidates[0];
  const { method, metrics, moved, residual } = refine("tsitouras5", "--order", 5, "--digits", 100);
  assert.deepEqual([method.A[1][0], method.b[6], metrics.fsal, metrics.embedded_order], ["0.161", "0", true, 4]);
  atMost(moved, 1e-12);
  atMost(Number(residual), 1e-100);
  assert.equal(analyze(method).metrics.order, 5);
  assert.ok(refine("sanz-serna4").metrics.symmetric);
  assert.equal(refine("grk4a").metrics.evaluations, 3);
  assert.ok(refine("esdirk436l2sa").metrics.l_stable);
  assert.equal(refine("verner8-robust", "--digits", 100).metrics.order, 8);
  assert.deepEqual(json(["refine", "rk4", "--order", 5], "", 1).candidates, []);
});

test("exact forms are checked before they are offered", () => {
  assert.equal(
    analyze({
      A: [
        [0.25, -0.03867513459481288],
        [0.5386751345948129, 0.25],
      ],
      b: [0.5, 0.5],
    }).exact.A[0][1],
    "(3-2*sqrt(3))/12",
  );
  assert.equal(analyze("tsitouras5").exact, undefined);
  const { method } = json(["design", "--stages", 4, "--order", 4, "--minimize", "a_ss", "--starts", 100]).candidates[0];
  const report = analyze(json(["refine", "-", "--rational"], method).candidates[0].method);
  assert.deepEqual([report.tolerance, report.metrics.order], [0, 4]);
  close(report.metrics.error_norm, 1.197745e-2, 1e-3);
  assert.deepEqual(json(["refine", "gauss2", "--rational"], "", 1).candidates, []);
});

test("an edit counts, whether it is to the fractions or to the decimals", () => {
  const edited = (change) => {
    const { method } = analyze("heun");
    change(method);
    return analyze(method);
  };
  const fractions = edited((method) => (method.given.b = ["1/4", "3/4"]));
  assert.deepEqual(fractions.method.b, ["0.25", "0.75"]);
  assert.match(fractions.warnings[0], /"given" was edited/);
  assert.deepEqual(edited((method) => (method.b = ["0.1", "0.9"])).method.b, ["0.1", "0.9"]);
  const unsigned = edited((method) => Object.assign(method, { given_checksum: undefined, b: ["0.1", "0.9"] }));
  assert.match(unsigned.warnings[0], /"given" differs from the decimals/);
});

test("the exact form keeps a node that is not the row sum", () => {
  const { exact, editable } = analyze("0 |\n1/3 | 1/2\n | 0 1");
  assert.deepEqual(exact.c, ["0", "1/3"]);
  assert.deepEqual(editable.c, ["0", "1/3"]);
  assert.equal(analyze("0 |\n1/2 | 1/2\n | 0 1").editable.c, undefined);
});
