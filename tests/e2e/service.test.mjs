import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import { createRequire } from "node:module";
import test, { after } from "node:test";
import { gzipSync } from "node:zlib";
import { close, design, example, folder, json, root, serve, until } from "../support.mjs";

const Ajv = createRequire(`${root}/web/`)("ajv");
const server = await serve();
after(() => server.stop());
const endless = { stages: 6, order: 5, search: { time_limit: 600, keep: 3 } };

/** Sends bytes as they are, and returns the answer. */
async function raw(...parts) {
  const socket = connect(server.port, "127.0.0.1").on("error", () => undefined);
  let answer = "";
  socket.on("data", (data) => (answer += data));
  for (const part of parts) socket.write(part);
  await new Promise((resolve) => socket.on("close", resolve));
  return answer;
}

test("every route answers as the OpenAPI document says", async () => {
  // First, because it blocks: an idle connection would be closed meanwhile, and fetch would not notice.
  const expected = design(example("rk-norsett")).candidates.map((c) => c.method);
  const document = await server.get("/openapi.json");
  const ajv = new Ajv({ unknownFormats: "ignore" }).addSchema(document, "api");
  const conforms = (schema, value) =>
    assert.ok(ajv.validate(JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"api#/')), value), ajv.errorsText());
  const untested = new Set(
    Object.entries(document.paths).flatMap(([path, verbs]) => Object.keys(verbs).map((verb) => `${verb} ${path}`)),
  );
  const call = async (verb, route, { id, query = "", body } = {}, status = 200) => {
    untested.delete(`${verb} ${route}`);
    const { requestBody, responses } = document.paths[route][verb];
    if (typeof body === "object" && status < 400) conforms(requestBody.content["application/json"].schema, body);
    const answer = await server.send(verb.toUpperCase(), route.replace("{id}", id) + query, body);
    assert.equal(answer.status, status, `${route}: ${answer.text}`);
    const { content } = responses[status < 400 ? status : "default"];
    if (content) conforms(content[answer.headers.get("content-type").split(";")[0]].schema, answer.body ?? answer.text);
    return answer;
  };

  const submitted = await call("post", "/jobs", { body: example("rk-norsett") }, 202);
  const { id } = submitted.body;
  assert.equal(submitted.headers.get("location"), `/api/v1/jobs/${id}`);
  assert.match(
    (await call("get", "/jobs/{id}/events", { id })).text,
    /event: improvement[^]*event: done\ndata: .*"completed"/,
  );
  assert.equal((await call("get", "/jobs/{id}", { id })).body.request.search.seed, 1);
  assert.equal((await call("get", "/jobs")).body.jobs[0].id, id);
  const { candidates } = (await call("get", "/jobs/{id}/result", { id })).body;
  assert.deepEqual(
    candidates.map((c) => c.method),
    expected,
  );
  assert.deepEqual(
    (await call("get", "/jobs/{id}/candidates", { id, query: "?sort=-a_ss&limit=1&offset=1" })).body.candidates,
    [candidates[1]],
  );
  assert.equal((await call("get", "/jobs/{id}/candidates", { id, query: "?sort=ass" }, 400)).body.error.field, "/sort");
  assert.equal((await call("post", "/jobs/{id}/cancel", { id })).body.status, "completed");

  const candidate = candidates[0].id;
  const method = (await call("get", "/methods/{id}", { id: candidate })).body;
  assert.match(
    (await call("get", "/methods/{id}/export", { id: candidate, query: "?format=c&digits=5" })).text,
    /Request: .*sdirk[^]*0\.12889\)/,
  );
  const saved = (await call("post", "/methods", { body: method }, 201)).body.id;
  assert.equal((await call("get", "/methods", { query: "?family=rk" })).body.methods[0].id, saved);
  assert.equal(
    (await call("post", "/analyze", { body: method, query: "?metric=trace(A)" })).body.metrics["trace(A)"].toFixed(4),
    "0.3867",
  );
  assert.equal((await call("post", "/analyze", { body: "0 |\n1 | 1\n | 1/2 1/2" })).body.metrics.order, 2);
  await call("post", "/refine", { body: { method: "sanz-serna3", digits: 30 } });
  assert.deepEqual(
    (await call("post", "/read", { body: "[0.1000000000000000000001]", query: "?json=true" })).body.json,
    ["0.1000000000000000000001"],
  );
  const source = { body: "M = [0 0; 1 0]\nN = [0 0; 1/2 0]\nw = [0 1]\n", query: "?family=rk&block=A%3DM&block=b%3Dw" };
  assert.equal((await call("post", "/analyze", source)).body.metrics.order, 1);
  assert.equal((await call("post", "/certify", { body: { method: "gauss2", script: true } })).body.certified, true);
  await call("post", "/convert", { body: { method: "ruth", family: "rkn" } });
  await call("post", "/export", { body: { method: saved, format: "csv" } });
  await call("post", "/jacobian", { body: "Y(1)**2", query: "?language=fortran" });
  const { methods } = await server.get("/methods");
  for (const family of (await call("get", "/families")).body.families) {
    const member = methods.findLast((m) => m.family === family.name).id;
    for (const kind of (await call("post", "/analyze", { body: { method: member } })).body.plots)
      await call("post", "/plot", { body: { method: member, kind, resolution: 9 } });
  }
  for (const { request } of (await call("get", "/examples")).body.examples)
    await call("post", "/check", { body: request });
  for (const body of [
    example("map-pair-3-1"),
    { interpolate: candidate, order: 2 },
    { interpolate: "rk4", order: 5 },
    { race: [candidate, "rk4"], problems: ["detest-a2"] },
    { methods: [candidate, "rk4", method], problem: "kepler", levels: 2 },
  ]) {
    const job = (await call("post", "/jobs", { body }, 202)).body;
    assert.equal((await server.finished(job.id)).status, "completed");
    await call("get", "/jobs/{id}/result", job);
  }
  await call("post", "/check", { body: { improve: "rk4", problems: ["kepler"] } });
  await call("post", "/plot", { body: { method: "rk4", spectrum: [-1, [-1, 2]], resolution: 9 } });
  const decay = { variables: ["y"], rhs: ["-y"], initial: [1], span: [0, 1] };
  await call("post", "/evaluate", { body: { problem: "robertson", points: [[0, 1, 0, 0]] } });
  const solution = (await call("post", "/solve", { body: decay })).body;
  solution.t.forEach((t, k) => close(solution.y[0][k], Math.exp(-t), 1e-5));
  await call("get", "/conditions", { query: "?family=rkn&order=3&require=symplectic" });
  await call("post", "/conditions", { body: { step: ["y = y + b*h*f(y)"], unknowns: ["b"], order: 1 } });
  const { operations } = (await call("get", "/operations")).body;
  const named = (isJob) => operations.filter(({ job }) => job === isJob).map(({ name }) => name);
  assert.deepEqual(named(true).sort(), [...document.components.schemas.Job.properties.kind.enum].sort());
  for (const name of named(false)) assert.ok(document.paths[`/${name}`], name);
  for (const route of ["/problems", "/openapi.json", "/health"]) await call("get", route);
  assert.equal(
    (await call("post", "/jobs", { body: { stages: 2, order: 2, constraints: ["c["] } }, 400)).body.error.field,
    "/constraints/0",
  );
  await call("delete", "/jobs/{id}", { id }, 204);
  await call("get", "/methods/{id}", { id: candidate }, 404);
  const name = 'Mine\'s "new" name';
  assert.equal((await call("post", "/methods/{id}/rename", { id: saved, body: { name } })).body.name, name);
  assert.equal((await server.get("/methods?origin=saved")).methods.find((each) => each.id === saved).name, name);
  await call("post", "/methods/{id}/rename", { id: "rk4", body: { name } }, 404);
  await call("delete", "/methods/{id}", { id: saved }, 204);
  assert.deepEqual([...untested], []);
});

test("cancelling keeps what was found, and long jobs don't starve a short one", async () => {
  const long = [];
  for (let k = 0; k < 6; ++k) long.push(await server.submit(endless));
  assert.equal(
    (await server.finished(await server.submit({ stages: 2, order: 2, search: { starts: 5 } }))).status,
    "completed",
  );
  await until(async () => (await server.get(`/jobs/${long[0]}/candidates`)).total === 3);
  for (const id of long) await server.send("POST", `/jobs/${id}/cancel`);
  for (const id of long) assert.equal((await server.finished(id)).status, "cancelled");
  assert.equal((await server.get(`/jobs/${long[0]}/candidates`)).total, 3);
  const trial = await server.submit({ methods: ["gauss3"], problem: "detest-a3", steps: 2e7 });
  await server.send("POST", `/jobs/${trial}/cancel`);
  assert.equal((await server.finished(trial)).status, "cancelled");
});

test("work ends when its client has gone", async () => {
  const own = await serve();
  const definitions = Object.fromEntries(
    Array.from({ length: 4 }, (_, k) => [`d${k}`, `sum(outer(v, v) @ outer(v, v + ${k}))`]),
  );
  const body = JSON.stringify({
    stages: 30,
    order: 12,
    unknowns: ["v[100]"],
    definitions,
    constraints: ["d0 + d1 + d2 + d3 >= 0"],
  });
  const abandoned = Array.from({ length: 20 }, () =>
    fetch(`${own.url}/api/v1/check`, { method: "POST", body, signal: AbortSignal.timeout(300) }),
  );
  assert.ok((await Promise.allSettled(abandoned)).every(({ status }) => status === "rejected"));
  assert.equal((await own.send("POST", "/analyze", { method: "rk4" })).status, 200);
  assert.equal(await own.stop(), 0);
  assert.equal(own.child.err.match(/The computation was interrupted/g)?.length >= 10, true, own.child.err);
});

test("the body limit holds for plain, chunked and compressed bodies", async () => {
  const big = " ".repeat(9 << 20);
  assert.equal((await server.send("POST", "/jobs", big)).status, 413);
  assert.equal((await server.send("POST", "/jobs", gzipSync(big), { "Content-Encoding": "gzip" })).status, 413);
  assert.equal(
    (await server.send("POST", "/check", gzipSync('{"stages":2,"order":2}'), { "Content-Encoding": "gzip" })).status,
    200,
  );
  const cut = gzipSync("0 |\n1 | 1\n | 1/2 1/2\n | 1 0\n", { level: 0 }).subarray(0, -15);
  assert.equal((await server.send("POST", "/analyze", cut, { "Content-Encoding": "gzip" })).status, 400);
  const head = "POST /api/v1/jobs HTTP/1.1\r\nHost: localhost\r\n";
  assert.match(
    await raw(`${head}Transfer-Encoding: chunked\r\n\r\n900000\r\n`, big, "\r\n0\r\n\r\n"),
    /^HTTP\/1.1 413/,
  );
  assert.match(await raw(`${head}X: `, big), /^HTTP\/1.1 400/);
});

test("slow clients and event streams leave the server answering, and slow clients are dropped", async () => {
  const id = await server.submit(endless);
  const open = async (text) => {
    const socket = connect(server.port, "127.0.0.1")
      .on("error", () => undefined)
      .resume();
    await once(socket, "connect");
    socket.write(text);
    return socket;
  };
  const sockets = [];
  for (let k = 0; k < 60; ++k)
    sockets.push(
      await open("GET / HTTP/1.1\r\nX: "),
      await open(`GET /api/v1/jobs/${id}/events HTTP/1.1\r\nHost: localhost\r\n\r\n`),
    );
  assert.equal((await server.get("/health")).status, "ok");
  assert.ok(sockets.every((socket) => !socket.closed));
  await server.send("DELETE", `/jobs/${id}`);
  await until(() => sockets[0].closed || void sockets[0].write("x"));
  for (const socket of sockets) socket.destroy();
});

test("on loopback, foreign hosts and origins are refused", async () => {
  assert.match(
    await raw("GET /api/v1/jobs HTTP/1.1\r\nHost: elsewhere.example\r\nConnection: close\r\n\r\n"),
    /^HTTP\/1.1 403/,
  );
  for (const Origin of ["http://elsewhere.example", "null", "http://127.0.0.1:1"])
    assert.equal((await server.send("POST", "/jobs", endless, { Origin })).status, 403);
  const answer = await server.send("GET", "/health", undefined, { Origin: server.url });
  assert.match(answer.headers.get("content-security-policy"), /default-src 'self'/);
});

test("beyond loopback a token is required, and with one every call needs it", async () => {
  assert.match(json(["serve", "--host", "0.0.0.0", "--data-dir", folder()], "", 2).error.message, /token/);
  const guarded = await serve({ flags: ["--token", "secret"] });
  const status = async (Authorization) =>
    (await guarded.send("GET", "/jobs", undefined, Authorization && { Authorization })).status;
  assert.deepEqual([await status(), await status("Bearer secre"), await status("Bearer secret")], [401, 401, 200]);
  await guarded.stop();
});

test("a second server refuses the same directory or port", () => {
  assert.match(json(["serve", "--port", 0, "--data-dir", server.directory], "", 2).error.message, /Another server/);
  assert.match(json(["serve", "--port", server.port, "--data-dir", folder()], "", 2).error.message, /in use/);
});

test("a long Range header is answered where threads get small stacks", async (t) => {
  const small = await serve({ prefix: ["prlimit", "--stack=2097152"] });
  t.after(() => small.stop());
  const status = async (Range) => (await small.send("GET", "/health", undefined, { Range })).status;
  // Newer versions of cpp-httplib refuse empty ranges, and older ones let them pass.
  assert.ok([200, 416].includes(await status(`bytes=-${",-".repeat(4080)}`)));
  assert.equal(await status(`bytes=${"1".repeat(8100)}-`), 416);
  assert.equal(await small.stop(), 0);
});
