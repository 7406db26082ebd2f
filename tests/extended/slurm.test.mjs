// Needs a running Slurm: scripts/with-slurm provides one.
import assert from "node:assert/strict";
import test from "node:test";
import { binary, design, file, folder, serve, shell, start, until } from "../support.mjs";

// Without it, any Slurm command looks for a controller in DNS.
assert.match(process.env.SLURM_CONF ?? "", /slurm\.conf$/, "Run this through scripts/with-slurm.");

const request = { stages: 7, order: 6, search: { starts: 6000, keep: 5 } };
const flags = () => ["--executor", "slurm", "--slurm-shards", 3, "--slurm-dir", folder()];
const running = () => shell("squeue --noheader --array --states=RUNNING --format=%i").split("\n").filter(Boolean);

test("a job array gives the candidates of one run, although a shard is lost", async () => {
  const child = start(binary, ["design", file("request.json", request), "--json", ...flags()]);
  shell(`scancel ${await until(() => running()[0])}`);
  assert.equal((await child.ended)[0], 0, child.err);
  const result = JSON.parse(child.out);
  assert.equal(result.statistics.starts, 6000);
  assert.deepEqual(result.candidates, design(request).candidates);
});

test("the service takes up its array again after a restart, and cancels it", async () => {
  const options = { directory: folder(), flags: flags() };
  let server = await serve(options);
  const id = await server.submit({ ...request, search: { time_limit: 600 } });
  await until(() => running().length === 3);
  const before = running().sort();
  await server.stop("SIGKILL");
  server = await serve(options);
  await until(async () => (await server.get(`/jobs/${id}`)).progress.starts > 0);
  assert.deepEqual(running().sort(), before);
  await server.send("POST", `/jobs/${id}/cancel`);
  assert.equal((await server.finished(id)).status, "cancelled");
  assert.ok((await server.get(`/jobs/${id}/candidates`)).total > 0);
  await until(() => running().length === 0);
  await server.stop();
});

test("a job that still waits for its turn after a restart takes its array with it when cancelled", async () => {
  const options = { directory: folder(), flags: ["--executor", "slurm", "--slurm-shards", 1, "--slurm-dir", folder()] };
  const arrays = () => shell("squeue --noheader --format=%j").split("\n").filter(Boolean);
  let server = await serve(options);
  const ids = [];
  while (ids.length < 5) ids.push(await server.submit({ ...request, search: { time_limit: 600 } }));
  await until(() => arrays().length === 5);
  await server.stop("SIGKILL");
  server = await serve(options);
  for (const id of ids.reverse()) await server.send("POST", `/jobs/${id}/cancel`);
  await until(() => arrays().length === 0);
  for (const id of ids) assert.equal((await server.finished(id)).status, "cancelled");
  await server.stop();
});
