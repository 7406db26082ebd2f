// Shared by the tests that run an exported method in its real target. Each solves y' = -y² + cos(t)² - sin(t), whose
// solution is cos t, on [0, 1] with 20 and with 40 steps, and prints the two errors.
import assert from "node:assert/strict";
import { analyze, file, folder, run, shell } from "./support.mjs";

/** A name that would end a comment or a string, or start a formula, in one format or another. */
export const NAME = '=m1 */ " \'\'\' """ \n#error \\\n ??/ \u2028 %{ coding: x \\';
export const ID = "m1_error_coding_x";

export function exported(id, format, ...flags) {
  const result = run(["export", "-", "--format", format, ...flags], { ...analyze(id).method, name: NAME });
  assert.equal(result.status, 0, result.stderr);
  return result.stdout;
}

export function outputOf(files, command) {
  const cwd = folder();
  for (const [name, content] of Object.entries(files)) file(name, content, cwd);
  return shell(command, cwd).trim().split(/\s+/);
}

export function showsOrder(id, files, command, order = analyze(id).metrics.order) {
  const [coarse, fine, ...rest] = outputOf(files, command).map(Number);
  assert.ok(Math.abs(Math.log2(coarse / fine) - order) < 0.35, `${id}: errors ${coarse} and ${fine}`);
  return rest;
}
