// From a design to what its paper needs.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import test from "node:test";
import { design, file, folder, json, root, run } from "../support.mjs";

const python = (path) => spawnSync(`${root}/build-python/bin/python`, [path], { encoding: "utf8" });

function scriptOf(method) {
  const path = `${folder()}/proof.py`;
  assert.equal(json(["certify", method, "--script", path]).certified, true);
  return path;
}

test("a referee's script holds for each family that has trees", () => {
  for (const method of ["norsett3-a", "ars222", "ros3p", "rkn4", "forest-ruth", "lobatto-iiib-iiia3"]) {
    const { status, stdout, stderr } = python(scriptOf(method));
    assert.equal(status, 0, `${method}: ${stderr}`);
    assert.match(stdout, /^Proved/);
  }
});

test("a tampered script fails", () => {
  const source = readFileSync(scriptOf("gauss3"), "utf8");
  const changes = [
    [/(?<=EMBEDDED_ORDER = )6/, "7"],
    [/(?<=PRINTED = \{\s+"A": \[\s+")5\/36/, "0.13888888888888889"],
    [/(?<=CENTRE = \[\s+"\d\.\d{9})/, "00"],
    [/(?<=EXACT = \{\s+"A": \[\s+")/, `1/1${"0".repeat(99)} + `],
  ];
  for (const [from, to] of changes) {
    const changed = source.replace(from, to);
    assert.notEqual(changed, source);
    assert.match(python(file("proof.py", changed)).stderr, /The proof fails/, String(from));
  }
});

test("a wrong order is not certified", () => {
  const answer = json(["certify", "rk4", "--order", 5], undefined, 1);
  assert.deepEqual([answer.certified, typeof answer.reason], [false, "string"]);
});

test("a method remembers its request, and its paper has every part", () => {
  const name = "50% of \\input{x} & more";
  const result = design({ name, stages: 3, order: 3, minimize: "error_norm", search: { starts: 10, seed: 77 } });
  const path = file("result.json", result);
  const methods = [
    json(["refine", path, "--rational"]).candidates[0].method,
    json(["interpolate", path, "--order", 2]).candidates[0].method,
    json(["convert", path, "--adjoint"]),
  ];
  for (const { request } of methods)
    assert.deepEqual([JSON.parse(request).search.seed, JSON.parse(request).version], [77, result.version]);
  const paper = run(["export", path, "--format", "paper"]).stdout;
  for (const part of [/begin\{array\}/, /Certified/, /seed/, /toprule/, /xmode=log/, /rectangle/, /@misc\{ralston3/])
    assert.match(paper, part);
  assert.doesNotMatch(paper.replace(/^%.*$/gm, ""), /\\input/);
});
