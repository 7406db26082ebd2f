import assert from "node:assert/strict";
import test from "node:test";
import { analyze, atMost, design, file, json, run, serve, until } from "../support.mjs";

// On a quadrature, the node 2/3 gains an order.
const problem = { name: "wave", variables: ["y"], parameters: { w: 3 }, rhs: ["cos(w*t)"], initial: [1], span: [0, 4] };
const tune = (seconds) => ["improve", "midpoint", "--problem", file("p.json", problem), "--time-limit", seconds];

test("a tuned method keeps its order, and wins on variants that it never saw", () => {
  const result = json(tune(4));
  assert.ok(result.improved, result.message);
  atMost(result.validation.interval[1], 0.6);
  const [{ method, metrics }] = result.candidates;
  assert.deepEqual([metrics.order, metrics.evaluations], [2, 2]);
  atMost(analyze("midpoint").metrics.real_interval, metrics.real_interval + 1e-8);
  const unseen = file("p.json", { ...problem, rhs: ["exp(sin(t))"] });
  atMost(json(["race", file("m.json", method), "midpoint", "--problem", unseen, "--tolerance", 1e-5]).work, 0.6);
  atMost(design(result.request, "--starts", 4).candidates[0].objective, result.request.tolerance);
});

test("a published pair gains on a problem, and keeps the gain from a start that the tuning never saw", () => {
  const predators = { variables: ["x", "y"], rhs: ["x*(1.5 - y)", "y*(x - 3)"], initial: [1, 1], span: [0, 10] };
  const flags = (problem) => ["--problem", file("p.json", problem), "--tolerance", 1e-6];
  const result = json(["improve", "dormand-prince5", ...flags(predators), "--time-limit", 8]);
  assert.ok(result.improved, result.message);
  const tuned = file("m.json", result.candidates[0].method);
  atMost(json(["race", tuned, "dormand-prince5", ...flags({ ...predators, initial: [1.3, 0.8] })]).work, 0.9);
});

test("the request is printed to be edited, and the edit is obeyed", () => {
  const { stdout } = run(tune(1));
  const request = JSON.parse(stdout.slice(stdout.indexOf("{"), stdout.indexOf("\n}") + 2));
  request.constraints.push("c[2] <= 0.6");
  atMost(Number(json([...tune(3), "--request", file("r.json", request)]).candidates[0].method.c[1]), 0.6 + 1e-9);
});

test("where nothing is better, the original comes back", () => {
  const { improved, message, candidates } = json(["improve", "heun", "--time-limit", 2]);
  assert.equal(improved, false);
  assert.match(message, /this is the original/i);
  assert.equal(candidates[0].rediscovered.id, "heun");
});

test("bad input names its cause", () => {
  const refusal = (...args) => json(["improve", ...args], undefined, 2).error;
  assert.match(refusal(file("m.json", { A: [[0]], b: [2] })).message, /order 0/);
  const blowsUp = file("p.json", { ...problem, rhs: ["y^2"] });
  assert.deepEqual(refusal("rk4", "--problem", blowsUp).field, "/problems/0");
});

test("as a job it survives a restart, and a cancel still gives a verdict", async () => {
  const first = await serve();
  const id = await first.submit({ improve: "midpoint", problems: [problem], time_limit: 20 });
  const before = await until(async () => {
    const { progress } = await first.get(`/jobs/${id}`);
    return progress.generations > 0 && progress;
  });
  await first.stop("SIGKILL");
  const second = await serve({ directory: first.directory });
  const after = await until(async () => {
    const { progress } = await second.get(`/jobs/${id}`);
    atMost(before.generations, progress.generations);
    return progress.generations > before.generations + 20 && progress;
  });
  atMost(before.seconds, after.seconds);
  await second.send("POST", `/jobs/${id}/cancel`);
  assert.equal((await second.finished(id)).status, "cancelled");
  const result = await second.get(`/jobs/${id}/result`);
  assert.ok(result.improved && result.candidates.length === 1, result.message);
  await second.stop();
});
