// Runs the manual's commands as a reader would: in order, in one folder.
import assert from "node:assert/strict";
import { readFileSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import test from "node:test";
import { binary, close, file, folder, root, serve, shell } from "../support.mjs";

function blocksOf(page) {
  const text = readFileSync(`${root}/${page}`, "utf8");
  return [...text.matchAll(/([^]*?)```(\w+)\n([^]*?)```/g)].map(([, prose, language, code]) => ({
    language,
    code,
    name: /Save this as `(.+?)`/.exec(prose)?.[1],
  }));
}

function follow(blocks) {
  const cwd = folder();
  symlinkSync(`${root}/examples`, `${cwd}/examples`);
  return blocks.map(({ language, code, name }) => {
    if (name) return file(name, code, cwd);
    if (language === "python") return shell(`/usr/bin/python3 ${file("block.py", code, cwd)}`, cwd);
    return shell(`set -e; PATH=${dirname(binary)}:$PATH\n${code}`, cwd);
  });
}

test("publishing a method", () => {
  assert.match(follow(blocksOf("docs/publish.md"))[0], /Certified: the printed coefficients meet all 8 conditions/);
});

test("from a paper's step to a better one", () => {
  const [, , output] = follow(blocksOf("docs/schemes.md"));
  assert.match(output, /stiff_order +2[^]*b\*c = 1\/2[^]*overall +0\.[^]*c &= 0\.66666/);
});

test("the tutorial", () => {
  const outputs = follow(blocksOf("docs/tutorial.md"));
  assert.match(outputs[1], /from 1\/9 to 1\/6[^]*b_dense/);
  close(Number(outputs.at(-1)), Math.exp(-1), 1e-2);
});

test("time steppers for PDEs", () => {
  const [stability, variation] = follow(blocksOf("docs/pde.md"));
  assert.match(stability, /0\.421/);
  assert.match(variation, /0\.06/);
});

test("the README's examples for the command line and for HTTP", async (t) => {
  const server = await serve();
  t.after(() => server.stop());
  const examples = blocksOf("README.md").filter(({ code }) => /^(scripts\/run \w|curl)/.test(code));
  const here = (code) => code.replaceAll("scripts/run", "stagecraft").replaceAll("http://127.0.0.1:8080", server.url);
  const [http, commands] = follow(examples.map((block) => ({ ...block, code: here(block.code) })));
  assert.match(commands, /error_norm/);
  assert.equal((await server.finished(JSON.parse(http).id)).status, "completed");
});
