// What goes wrong on a cluster, against stand-ins for Slurm's commands. The extended run has a real Slurm.
import assert from "node:assert/strict";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import test from "node:test";
import { binary, design, file, folder, json, serve, shell, start, until } from "../support.mjs";

const request = { stages: 6, order: 5, search: { starts: 300, keep: 3 } };

// sbatch runs its shards in the background, and each is in the queue while its marker is there.
const SBATCH = `for word; do case $word in --array=*) shards=\${word#*=};; --chdir=*) cd "\${word#*=}";; esac; done
while [ "\${1#--}" != "$1" ]; do shift; done
for shard in $(echo $shards | tr , ' '); do
  touch "$here/queued/$shard"
  (sleep 1; SLURM_ARRAY_TASK_ID=$shard sh "$@"; rm "$here/queued/$shard") >$shard.log 2>&1 &
done`;
// The jobs are in a hidden partition.
const SQUEUE = `case " $* " in *" --all "*) [ -n "$SQUEUE_PARTITION" ] || ls "$here/queued";; esac`;

async function onFakeSlurm(failure, { squeue = SQUEUE, options = [] } = {}) {
  const here = folder();
  shell("mkdir queued", here);
  for (const [name, body] of Object.entries({ sbatch: SBATCH, squeue, scancel: "" })) {
    const head = `#!/bin/sh\nhere='${here}'\necho "$*" >>"$here/${name}.calls"\n`;
    const failsOnce = `[ $(wc -l <"$here/${name}.calls") -gt 1 ] || { echo '${failure[name]}' >&2; exit 1; }\n`;
    chmodSync(file(name, head + (failure[name] ? failsOnce : "") + body, here), 0o755);
  }
  const environment = [`PATH=${here}:${process.env.PATH}`, "SQUEUE_PARTITION=other", "SLURM_CONF=/dev/null"];
  const flags = ["--executor", "slurm", "--slurm-shards", 2, "--slurm-time", 7, "--slurm-dir", folder(), "--json"];
  const child = start("env", [...environment, binary, "design", file("request.json", request), ...flags, ...options]);
  await child.ended;
  return {
    calls: (name) => readFileSync(`${here}/${name}.calls`, "utf8"),
    result: JSON.parse(child.out),
    submissions: readFileSync(`${here}/sbatch.calls`, "utf8").trim().split("\n"),
  };
}

test("passing errors are ridden out, and hidden jobs are not submitted twice", async () => {
  const timeout = "error: Socket timed out on send/recv operation";
  const { result, submissions } = await onFakeSlurm({ sbatch: timeout, squeue: timeout });
  assert.deepEqual(result.candidates, design(request).candidates);
  assert.equal(submissions.length, 2);
  assert.match(submissions[1], /--array=1,2 --time=7 /);
});

test("a refusal ends the run with its reason", async () => {
  const { result, submissions } = await onFakeSlurm({ sbatch: "error: invalid partition specified: long" });
  assert.match(result.error.message, /invalid partition/);
  assert.equal(submissions.length, 1);
});

test("a job that can never start ends the run, and is cancelled on its own cluster", async () => {
  const squeue = `ls "$here/queued" | sed 's/$/ PartitionTimeLimit/'`;
  const { result, calls } = await onFakeSlurm({}, { squeue, options: ["--slurm-option=--clusters=far"] });
  assert.match(result.error.message, /never start.*PartitionTimeLimit/);
  for (const command of ["squeue", "scancel"]) assert.match(calls(command), /--clusters=far/);
});

test("a killed shard goes on from its checkpoint, to the candidates of one run", async () => {
  const long = { stages: 7, order: 6, search: { starts: 3000, keep: 3 } };
  const checkpoint = `${folder()}/checkpoint`;
  const flags = ["--shard", "1/1", "--threads", 1, "--checkpoint", checkpoint];
  const child = start(binary, ["design", file("request.json", long), ...flags]);
  await until(() => existsSync(checkpoint));
  child.kill("SIGKILL");
  await child.ended;
  assert.ok(JSON.parse(readFileSync(checkpoint)).statistics.starts > 0);
  assert.match(json(["design", "-", ...flags], request, 2).error.message, /checkpoint of another request/);
  const shard = json(["design", "-", ...flags], long);
  assert.deepEqual(json(["merge", file("1.json", shard)]).candidates, design(long).candidates);
});

test("on NFS the store keeps no write-ahead log, and takes over one that a crash left", async () => {
  const source = `#include <sys/vfs.h>
    int statfs(const char* path, struct statfs* answer) { answer->f_type = 0x6969; return 0; }`;
  const library = `${folder()}/nfs.so`;
  shell(`gcc -shared -fPIC -o ${library} ${file("nfs.c", source)}`);
  let server = await serve();
  const { directory } = server;
  const ids = [await server.submit(request)];
  await server.stop("SIGKILL");
  server = await serve({
    directory,
    prefix: ["env", `LD_PRELOAD=${library}`, "ASAN_OPTIONS=verify_asan_link_order=0"],
  });
  ids.push(await server.submit(request));
  for (const id of ids) assert.equal((await server.finished(id)).status, "completed");
  assert.ok(!readdirSync(directory).includes("stagecraft.db-wal"));
  await server.stop();
});
