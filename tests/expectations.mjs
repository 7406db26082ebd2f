// What each request in examples/ must give. The tests run them once; the benchmark runs them with several seeds.
import assert from "node:assert/strict";
import { analyze, atMost, close, json } from "./support.mjs";

const best = (value, tolerance) => (c) => close(c[0].objective, value, tolerance);
const below = (limit) => (c) => atMost(c[0].objective, limit);
const rivals =
  (id, metric = "a_ss") =>
  (c) =>
    atMost(c[0].metrics[metric], analyze(id).metrics[metric] * (1 + 1e-9));
const finds =
  (count, ...ids) =>
  (c) => {
    assert.equal(c.length, count);
    for (const id of ids)
      assert.ok(
        c.some((one) => one.rediscovered?.id === id),
        `${id} is missing`,
      );
  };
const hasOrder = (order) => (c) => assert.equal(analyze(c[0].method).metrics.order, order);
const isPractical = (c) => assert.deepEqual(analyze(c[0].method).defects, []);
const trace = ({ method }) => method.A.reduce((sum, row, i) => sum + Number(row[i]), 0);
const withTrace = (check, value, room) => (c) => {
  check(c);
  atMost(Math.abs(trace(c[0]) - value), room);
};
const isFront = (signs) => (c) => {
  assert.equal(c.length, 20);
  for (let k = 1; k < c.length; ++k) {
    const [a, b] = [0, 1].map((i) => signs[i] * (c[k].objectives[i] - c[k - 1].objectives[i]));
    assert.ok(a > 0 && b < 0, "a point is dominated");
  }
};

export const impossible = ["rk-impossible-4-5", "rk-impossible-5-5"];

export const expectations = {
  "rk-least-error-2": best(1 / 6),
  "rk-least-error-3": best(4.180908e-2),
  "rk-least-error-4": best(1.197745e-2),
  "rk-gauss-2": (c) => {
    finds(1, "gauss2")(c);
    assert.equal(c[0].method.c[1], "0.7886751345948128822545743902509787278238");
  },
  "rk-gauss-3": (c) => {
    finds(1, "gauss3")(c);
    assert.equal(c[0].method.c[2], "0.8872983346207416885179265399782399610833");
  },
  "tanaka-opt-st1": best(2.8125e-3),
  "tanaka-unstable-area-2": withTrace(best(12.800081), 0.950233, 2e-6),
  "tanaka-unstable-area-3": withTrace(best(69.00245), 0.703158, 2e-6),
  "tanaka-opt-st2": below(1.234568e-6),
  "rk-norsett": finds(3, "norsett3-a", "norsett3-b", "norsett3-c"),
  "rk-effective-area": (c) => atMost(22.7, c[0].objective),
  "rk-order-6": hasOrder(6),
  "rk-order-7": hasOrder(7),
  "rk-order-8": hasOrder(8),
  "rk-order-10": (c) => {
    hasOrder(10)(c);
    const flags = ["--problem", "detest-a3", "--steps", 2000, "--levels", 2, "--digits", 50];
    // The largest error along the way, because the leading term of the final one can cancel.
    const [coarse, fine] = json(["trial", "-", ...flags], c[0].method).runs;
    close(Math.log2(coarse.max_error / fine.max_error), 10, 0.02);
  },
  "pair-3-1": best(1.612061e-2),
  "pair-3-1-formula-1": finds(1, "tanaka31-1"),
  "pair-4-2": below(6.57892e-2),
  "pair-4-2-tradeoff": (c) => {
    isFront([1, 1])(c);
    // The front is convex, so a published formula on it lies just below the chord between its neighbours.
    for (const [x, y] of [
      [6.578921e-2, 6.563294e-2],
      [9.968543e-2, 2.84284e-2],
    ]) {
      const k = c.findIndex((one) => one.objectives[0] > x);
      const [[x0, y0], [x1, y1]] = [c[k - 1].objectives, c[k].objectives];
      atMost(y0 + ((y1 - y0) * (x - x0)) / (x1 - x0), y * 1.01);
    }
  },
  "ohno-systems": withTrace(below(309), (3 + Math.sqrt(3)) / 6, 0.002),
  "rational-rk": best(13 / 144), // (a/4 − 1/6)² + 1/36 + 1/16 at a = 2/3
  "rk-ssp-5-4": best(1.508, 1e-3),
  "rk-ssp-10-4": best(6, 1e-3),
  "rk-real-interval": best(10.5355, 1e-3),
  "rk-spectrum": (c) =>
    atMost(analyze("ssprk54", "stable_step(-10,0,-4,6,0,3)").metrics["stable_step(-10,0,-4,6,0,3)"], c[0].objective),
  "esdirk-6-4": below(1.8304e-3),
  "rkn-symplectic-5": (c) => {
    finds(4, "okunbor-skeel-rkn5a", "okunbor-skeel-rkn5b")(c);
    assert.deepEqual(
      c.map((one) => one.adjoint_of),
      [2, 1, 4, 3],
    );
  },
  "rkn-symmetric-7": finds(16),
  "rkn-calvo-sanz-serna": rivals("calvo-sanz-serna"),
  "splitting-ruth": finds(1, "ruth"),
  "splitting-forest-ruth": finds(2, "forest-ruth"),
  "splitting-yoshida-6": finds(3, "yoshida6a", "yoshida6b", "yoshida6c"),
  "splitting-composition-8": hasOrder(8),
  "splitting-s6": rivals("blanes-moan-s6"),
  "splitting-s10": rivals("blanes-moan-s10"),
  "rk-symplectic": finds(1, "gauss2"),
  "prk-symplectic": (c) => assert.ok(analyze(c[0].method).metrics.symplectic),
  "rosenbrock-4-3": (c) => {
    rivals("grk4a")(c);
    assert.equal(c[0].metrics.evaluations, 3);
  },
  "rosenbrock-wrong-jacobian": (c) => {
    below(1.4163)(c);
    rivals("grk4a")(c);
  },
  "rosenbrock-w-method": (c) => atMost(3, analyze(c[0].method).metrics.w_order),
  "imex-p-radius": (c) => assert.deepEqual(c[0].method.alpha, ["19", "-39", "20"]) ?? best(39 / 41)(c),
  "imex-tradeoff": isFront([-1, 1]),
  "imex-3-steps": (c) => atMost(39 / 41, c[0].objective),
  "imex-order-3": isFront([-1, -1]),
  "practical-explicit": isPractical,
  "practical-esdirk": isPractical,
  "practical-rosenbrock": isPractical,
  "practical-low-storage": isPractical,
  "ark-3-2": rivals("ark324l2sa"),
  "polynomial-real-interval": best(0.821175 * 1600),
  "multistep-ssp": best(3 * 0.38794, 1e-5),
  "rk-downwind-ssp": (c) => {
    atMost(analyze("rk4").metrics.downwind_ssp_coefficient, c[0].objective);
    assert.equal(c[0].downwind_perturbation.b.length, 4);
  },
  "splitting-864": (c) => assert.ok(c.findIndex((one) => one.rediscovered?.id === "aba864") > 0),
  "record-6-5": below(3.44e-5),
  "dense-owren-zennaro": (c) => assert.deepEqual([c[0].metrics.dense_order, c[0].metrics.dense_stages], [5, 0]),
  "storage-carpenter-kennedy": (c) => {
    finds(4, "carpenter-kennedy4-2n")(c);
    [4.266174e-3, 4.475785e-3, 5.733373e-3, 8.621504e-3].forEach((norm, k) => close(c[k].metrics.error_norm, norm));
  },
};

/** Beats the rival, and is as good as the designed method that the catalogue holds. */
const beats = (rival, own) => (c) => {
  rivals(rival, "error_norm")(c);
  close(c[0].metrics.error_norm, analyze(own).metrics.error_norm, 0.05);
};

const beatsBoth = (rival, metric) => (c) => ["error_norm", metric].forEach((name) => rivals(rival, name)(c));

/** Too long for CI. */
export const records = {
  "record-fsal-5-4": beats("tsitouras5", "stagecraft5-7"),
  "record-bogacki-shampine": beats("bogacki-shampine5", "stagecraft5-8"),
  "record-verner": beats("verner6-robust", "stagecraft6-9-accurate"),
  "record-rosenbrock": beats("grk4a", "stagecraft-rosenbrock4"),
  "record-esdirk": beats("esdirk436l2sa", "stagecraft-esdirk4"),
  "record-wso-4-6": rivals("dirk4-6-wso3", "error_norm"),
  "record-wso-4-7": rivals("dirk4-7-wso4", "error_norm"),
  "record-wso-5-12": rivals("dirk5-12-wso4", "error_norm"),
  "record-wso-5-7": beats("dirk5-12-wso4", "stagecraft-dirk5-wso4"),
  "record-dense": beatsBoth("tsitouras5", "dense_error_norm"),
  "record-niegemann": rivals("niegemann4-14", "error_norm"),
  "record-ranocha": rivals("ranocha4-9", "error_norm"),
  "record-rodas4": beatsBoth("rodas4", "dae_error_norm"),
  "record-rodas5p": beatsBoth("rodas5p", "dae_error_norm"),
  "record-rkn6": rivals("rkn6", "error_norm"),
  "record-rkn8": rivals("rkn8", "error_norm"),
  // The norms of Verner's efficient 6(5) pair, of Stepanov's method with 15 stages, and of Feagin's with 25.
  "record-verner-efficient": (c) => atMost(c[0].metrics.error_norm, 1.446174e-6),
  "record-order-10": (c) => atMost(c[0].metrics.error_norm, 3.496617e-6),
  "record-order-12": (c) => atMost(c[0].metrics.error_norm, 1.367113e-7),
  "record-order-12-short": (c) => atMost(c[0].metrics.error_norm, 1.367113e-7),
};

/** Known optima of metrics with corners, as [metric, stages, order, value]. */
export const optima = [
  ...[
    [2, 2, 1],
    [6, 2, 5],
    [4, 3, 2],
    [5, 3, 2.6506],
    [9, 3, 6],
    [10, 2, 9],
  ].map((row) => ["ssp_coefficient", ...row]),
  ...[
    [3, 1, 18],
    [10, 1, 200],
    [4, 2, 12.0468],
    [5, 4, 6.0606],
    [10, 4, 32.7464],
  ].map((row) => ["real_interval", ...row]),
  ...[
    [3, 1, 2],
    [4, 1, 3],
    [10, 1, 9],
    [5, 2, 4],
    [6, 2, Math.sqrt(24)],
    [9, 2, 8],
    [10, 2, Math.sqrt(80)],
  ].map((row) => ["imaginary_interval", ...row]),
];
