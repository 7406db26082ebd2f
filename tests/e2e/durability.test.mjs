import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test, { after } from "node:test";
import {
  close,
  design,
  example,
  file,
  folder,
  json,
  killChildren,
  root,
  seeded,
  serve,
  shell,
  sleep,
  until,
} from "../support.mjs";

after(killChildren); // a failed test leaves its server running, and that would hold the run open

const essentials = (candidates) => candidates.map(({ method, hits, objective }) => ({ method, hits, objective }));
const sqlite = (directory, call) =>
  shell(`/usr/bin/python3 -c "import sqlite3, sys; db = sqlite3.connect('stagecraft.db'); ${call}"`, directory).trim();

test("accepted jobs survive 50 kills, and end as uninterrupted runs do", async () => {
  const directory = folder();
  const random = seeded(97531);
  const long = { stages: 7, order: 6, search: { starts: process.env.SANITIZED ? 800 : 25000, keep: 4 } };
  const short = { ...example("imex-tradeoff"), search: { starts: 100, keep: 4 } };
  const jobs = [];
  let reached = { starts: 0, candidates: 0 };
  for (let kill = 0; kill < 50; ++kill) {
    const server = await serve({ directory });
    if (kill % 5 === 0) jobs.push(await server.submit(kill ? short : long));
    const { starts = 0, candidates = 0 } = (await server.get(`/jobs/${jobs[0]}`)).progress;
    assert.ok(starts >= reached.starts && candidates >= reached.candidates, "progress was lost");
    reached = { starts, candidates };
    // However slow the machine, the long job has a checkpoint for the later kills to lose.
    if (kill === 1) await until(async () => (await server.get(`/jobs/${jobs[0]}`)).progress.starts);
    await sleep(kill % 10 === 5 ? 0 : 700 * random());
    await server.stop("SIGKILL");
  }
  assert.ok(reached.starts > 0, "no checkpoint was ever resumed");
  const server = await serve({ directory });
  const expected = [long, short].map((request) => essentials(design(request).candidates));
  for (const [k, id] of jobs.entries()) {
    assert.equal((await server.finished(id)).status, "completed");
    assert.deepEqual(essentials((await server.get(`/jobs/${id}/candidates`)).candidates), expected[Math.min(k, 1)]);
  }
  await server.stop();
});

test("SIGTERM stops the server cleanly, and its job goes on afterwards", async () => {
  let server = await serve();
  const id = await server.submit({ stages: 6, order: 5, search: { time_limit: 600 } });
  const { starts } = await until(
    async () => (await server.get(`/jobs/${id}`)).progress.starts && (await server.get(`/jobs/${id}`)).progress,
  );
  assert.equal(await server.stop(), 0);
  server = await serve({ directory: server.directory });
  await until(async () => (await server.get(`/jobs/${id}`)).progress.starts > starts);
  await server.stop();
});

test("a full disk gives a clear error, and loses nothing that was accepted", async () => {
  let server = await serve({ prefix: ["prlimit", "--fsize=300000"] });
  const accepted = [];
  let answer;
  while ((answer = await server.send("POST", "/jobs", { stages: 2, order: 2, search: { starts: 9 } })).status === 202)
    accepted.push(answer.body.id);
  assert.equal(answer.status, 507);
  assert.match(answer.body.error.message, /disk is full/);
  assert.equal((await server.get("/jobs")).jobs.length, accepted.length);
  await server.stop();
  assert.equal(sqlite(server.directory, "print(db.execute('PRAGMA integrity_check').fetchone()[0])"), "ok");
  server = await serve({ directory: server.directory });
  assert.ok(accepted.length > 0);
  for (const id of accepted) assert.equal((await server.finished(id)).status, "completed");
  await server.stop();
});

test("a store of format 1 opens whole, and a newer one is refused", async () => {
  const directory = folder();
  file("store.sql", readFileSync(`${root}/tests/fixtures/store-format-1.sql`), directory);
  sqlite(directory, "db.executescript(open('store.sql', encoding='utf-8').read())");
  const server = await serve({ directory });
  const jobs = Object.fromEntries((await server.get("/jobs")).jobs.map((job) => [job.title, job.id]));
  const [gauss] = (await server.get(`/jobs/${jobs.Completed}/candidates`)).candidates;
  assert.equal((await server.get(`/methods/${gauss.id}/export`)).c[1], "0.7886751345948128822545743902509787278238");
  assert.equal((await server.get(`/jobs/${jobs.Map}/result`)).metrics.a_ss.length, 3);
  assert.equal((await server.get(`/jobs/${jobs.Trial}/result`)).runs[0].steps, 2);
  const [saved] = (await server.get("/methods?origin=saved")).methods;
  assert.deepEqual((await server.get(`/methods/${saved.id}`)).given.b, ["1/4", "3/4"]);
  if (!process.env.SANITIZED) {
    const { status, progress } = await server.finished(jobs.Unfinished);
    assert.deepEqual([status, progress.starts, progress.candidates], ["completed", 200000, 3]);
  }
  await server.stop();
  sqlite(directory, "db.execute('PRAGMA user_version = 999')");
  assert.match(
    json(["serve", "--port", 0, "--data-dir", directory], "", 2).error.message,
    /format 999, which is newer/,
  );
});

test("an optimization that a store of format 1 left half done goes on", async () => {
  const directory = folder();
  file("store.sql", readFileSync(`${root}/tests/fixtures/store-format-1-optimizing.sql`), directory);
  sqlite(directory, "db.executescript(open('store.sql', encoding='utf-8').read())");
  const server = await serve({ directory });
  const [{ id }] = (await server.get("/jobs")).jobs;
  const { status, progress } = await server.finished(id);
  assert.deepEqual([status, progress.starts], ["completed", 6000]);
  close(progress.best, 6.2608, 1e-5);
  await server.stop();
});
