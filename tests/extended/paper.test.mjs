// Needs pdflatex with pgfplots.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import { file, folder, json, run, shell } from "../support.mjs";

const { methods } = json(["catalogue"]);
for (const { name } of json(["families"]).families) {
  test(`the paper of a method of the family ${name} compiles`, () => {
    const here = folder();
    const { id } = methods.findLast(({ family }) => family === name);
    file("paper.tex", run(["export", id, "--format", "paper"]).stdout, here);
    const compile = "pdflatex -halt-on-error -no-shell-escape paper";
    shell(`${compile} && { [ ! -f paper-rivals.bib ] || bibtex paper; } && ${compile} && ${compile}`, here);
    assert.doesNotMatch(readFileSync(`${here}/paper.log`, "latin1"), /undefined|Overfull \\hbox \(\d\d/);
  });
}
