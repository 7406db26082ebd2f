import assert from "node:assert/strict";
import test from "node:test";
import { analyze, binary, design, example, file, json, run, start, until } from "../support.mjs";

const shape = { stages: 3, order: 3 };

test("bad input exits with 2, and names the field and the fix", () => {
  const cases = [
    ["design", '{"stages": 3,', /malformed/],
    ["design", { ...shape, minimise: "a_ss" }, /Did you mean 'minimize'/, "/minimise"],
    ["design", { ...shape, search: { start: 3 } }, /'starts'/, "/search/start"],
    ["design", '{"stages": 3, "order": 3, "order": 4}', /twice/, "/order"],
    ["design", '{"stages": 3, "order": 3, "search": {"time_limit": 1e999}}', /finite/, "/search/time_limit"],
    ["design", { stages: 3 }, /missing/, "/order"],
    ["design", { ...shape, stages: 1e9 }, /1 to 64/, "/stages"],
    ["design", { ...shape, digits: 1001 }, /1 to 1000/, "/digits"],
    ["design", { ...shape, constraints: ["b[1] >= 0", "c[2] = 1"] }, /column 6/, "/constraints/1"],
    ["design", { ...shape, constraints: ["A[4,1] == 0"] }, /use 1 to 3/, "/constraints/0"],
    ["design", { ...shape, constraints: ["b[1] >= 1", "b[1] <= 0"] }, /b\[1\] >= 1 and <= 0/, "/constraints"],
    ["design", { ...shape, minimize: "eror_norm" }, /'error_norm'/, "/minimize"],
    ["design", { ...shape, minimize: "p_radius" }, /imex-multistep/, "/minimize"],
    ["design", { ...shape, require: ["a_stable"] }, /a_stable.*explicit/, "/require/0"],
    ["design", "[".repeat(100000), /nested/],
    ["map", { ...shape, map: { axes: [{ coefficient: "c[2]", from: 0, to: 1 }] } }, /2 parameters free/, "/map/axes"],
    ["analyze", { A: [[0, 0], [1]], b: [0.5, 0.5] }, /Row 2/, "/A/1"],
    ["analyze", { A: [[0]], b: ["1/0"] }, /finite/, "/b/0"],
    ["analyze", { family: "splitting", kick: [1], drift: [0.5, 0.5] }, /equal length/, "/drift"],
    ["analyze", { family: "rosenbrock", alpha: [[0]], gamma: [[0]], b: [1] }, /singular/, "/gamma/0/0"],
    ["analyze", "0 |\n1/2 | 1/x\n | 0 1\n", /Line 2, cell 2/],
    ["analyze", "0;\n0,5;0.5\n;0;1\n", /decimal/],
    ["analyze", "1/2\n1/2 1/2\n1/4 3/4\n", /stage or a row of weights/],
  ];
  for (const [command, input, message, field] of cases) {
    const { error } = json([command, "-"], input, 2);
    assert.match(error.message, message);
    if (field) assert.equal(error.field, field);
  }
});

test("a pasted tableau reads as its JSON does", () => {
  const { A, b, c } = analyze("rk4").method;
  const plain =
    "Classical RK4\n0   |\n1/2 | 1/2\n1/2 |      1/2\n1   |           1\n----+------------------\n    | 1/6  1/3  1/3  1/6\n";
  const tables = [
    plain,
    `\ufeff${plain.replaceAll("\n", "\r\n")}`,
    Buffer.from(`\ufeff${plain}`, "utf16le"),
    Buffer.from(plain, "utf16le").swap16(),
    "0\n0.5 0.5\n0.5 0 5.0d-1\n1 0 0 1\n1/6 1/3 1/3 1/6",
    "0 0 0 0\n½ 0 0 0\n0 ½ 0 0\n−0 0 1 0\n⅙ ⅓ ⅓ ⅙",
    "1/2\n0 1/2\n0 0 1\n1/6 1/3 1/3 1/6",
    "Runge, Kutta,,,\n0,,,,\n0.5,0.5,,,\n0.5,,0.5,,\n1,,,1,\n,1/6,1/3,1/3,1/6\n",
    "0;;;;\n0,5;0,5;;;\n0,5;;0,5;;\n1;;;1;\n;1/6;1/3;1/3;1/6\n",
    "0\t\t\t\t\n0,5\t0,5\n0,5\t\t0,5\n1\t\t\t1\n\t1/6\t1/3\t1/3\t1/6\n",
    "0 |\n0,5 | 0,5\n0,5 | 0 0,5\n1 | 0 0 1\n | 1/6 1/3 1/3 1/6",
    "| c | a1 | a2 | a3 | a4 |\n|--|--|--|--|--|\n| 0 | | | | |\n| 1/2 | 1/2 | | | |\n| 1/2 | | 1/2 | | |\n| 1 | | | 1 | |\n| b | 1/6 | 1/3 | 1/3 | 1/6 |",
    String.raw`$$\begin{array}{c|cccc} 0 \\ \frac12 & \frac{1}{2} \\[2pt] \tfrac{\sqrt{4}}{4} & & \dfrac{1}{2} \\ 1 & 0 & 0 & 1 \\ \hline & \frac16 & \frac13 & \frac13 & \frac16 \end{array}$$`,
  ];
  for (const table of tables) {
    const { method } = analyze(table);
    assert.deepEqual([method.A, method.b, method.c], [A, b, c], String(table));
  }
  assert.equal(analyze(plain).method.name, "Classical RK4");
  assert.equal(analyze("1/2 − √3/6 | 1/4  1/4 − √3/6\n1/2 + √3/6 | 1/4 + √3/6  1/4\n | 1/2 1/2").metrics.order, 4);
  assert.equal(analyze("0\n1 1\n1/2 1/2\n1 0").metrics.embedded_order, 1);
});

test("a file of several methods lists them, and a rounded one says what is undecided", () => {
  const source = file("tables.m", "heun_A = [0 0; 1 0]; heun_b = [1 1]/2;\nrk_A = [0 0; 2/3 0]; rk_b = [1 3]/4;\n");
  assert.match(json(["analyze", source], "", 2).error.message, /1 'heun', 2 'rk'.*FILE#NAME/);
  assert.match(run(["analyze", `${source}#rk`]).stdout, /Read as: A from rk_A, b from rk_b/);
  const rounded = run(["export", "verner7-efficient", "--digits", 4]).stdout;
  const { metrics, undecided } = analyze(rounded);
  assert.ok(undecided.length > 0 && undecided.every((name) => !(name in metrics)));
  assert.match(run(["analyze", "-"], rounded).stdout, /4 digits do not decide .* About \d+ digits would/);
});

test("a problem whose exact solution misses its initial value is noted", () => {
  const problem = { variables: ["u"], rhs: ["u"], initial: [1], exact: ["exp(t)"], span: [1, 2] };
  assert.match(
    run(["trial", "heun", "--problem", file("p.json", problem)]).stdout,
    /2.7182818 at t = 1, but `initial` is 1/,
  );
});

test("no digit of a JSON number passes through a double", () => {
  const digits = "0.12345678901234567890123456789012345678901234567890123";
  assert.equal(analyze(`{"A": [[${digits}]], "b": [1]}`).method.A[0][0], digits);
});

test("threads and shards change nothing", () => {
  for (const id of ["rk-order-6", "rk-least-error-4", "imex-tradeoff", "splitting-s6"]) {
    const request = { ...example(id), search: { starts: 150, seed: 4, keep: 8 } };
    const { candidates, statistics } = design(request, "--threads", 1);
    assert.deepEqual(design(request, "--threads", 5).candidates, candidates);
    const shards = [3, 1, 2].map((i) => file("shard.json", run(["design", "-", "--shard", `${i}/3`], request).stdout));
    const merged = json(["merge", ...shards]);
    assert.deepEqual(merged.candidates, candidates);
    assert.deepEqual({ ...merged.statistics, seconds: 0 }, { ...statistics, seconds: 0 });
    assert.match(json(["merge", ...shards.slice(1)], "", 2).error.message, /Missing shards: 3\/3/);
    const other = file("other.json", run(["design", "-", "--shard", "3/3", "--seed", 5], request).stdout);
    assert.match(json(["merge", other, ...shards.slice(1)], "", 2).error.message, /differ at \/search\/seed/);
  }
});

test("Ctrl-C prints what was found", async () => {
  const child = start(binary, ["design", "--stages", 6, "--order", 5, "--time-limit", 600, "--json"]);
  await until(() => child.err.includes("converged"));
  child.kill("SIGINT");
  assert.equal((await child.ended)[0], 0);
  const { status, candidates } = JSON.parse(child.out);
  assert.deepEqual([status, candidates.length], ["cancelled", 20]);
});

test("a search can start at a given method", () => {
  const [found] = design({ stages: 4, order: 4, search: { from: ["rk38"], starts: 1 } }).candidates;
  assert.equal(found.rediscovered.id, "rk38");
});

test("each command also prints for people", () => {
  const says = (args, pattern) => assert.match(run(args).stdout, pattern);
  says(["design", "--stages", 2, "--order", 2, "--minimize", "error_norm"], /0.1666667.*is Ralston 2/);
  says(["analyze", "radau-iia2"], /5\/12[^]*l_stable +yes[^]*R\(z\) = \(1 \+ 0.3333333 z\)/);
  says(["conditions", "--order", 3, "--format", "latex"], /\\sum b_i a_\{ij\} c_j = \\frac\{1\}\{6\}/);
  says(["conditions", "--order", 1, "--simplifying", "C2"], /C\(2\) +sum_j a_ij c_j = c_i\^2\/2/);
  says(["map", "--stages", 2, "--order", 2, "--axis", "c[2]=0:1:3"], /^"c\[2\]","a_ss"\n0.0,\n0.5,0.0295/);
  says(["trial", "rk4", "--problem", "detest-a3", "--levels", 2], /observed_order/);
  says(["catalogue", "--family", "rosenbrock"], /grk4a +rosenbrock +4\(3\)/);
  says(["families", "rkn"], /oscillator_interval/);
  says(["problems"], /kepler/);
});
