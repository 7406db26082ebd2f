// A modeller types a real model into Find, and leaves with a program.
import assert from "node:assert/strict";
import { close, file, folder, shell } from "../support.mjs";
import { assertAccessible, BAD_INPUT, downloaded, journey, query } from "./journey.mjs";

const find = (problem) => `find?${query({ problem: JSON.stringify(problem) })}`;
const DECAY = { variables: ["x"], rhs: ["-x"], initial: ["1"], span: ["0", "3"] };

journey(
  "doses are typed, marked on the solution, and end in a program that runs",
  find(DECAY),
  async (page, button) => {
    await page.getByText("Doses, events and measured inputs").click();
    await button("Add a dose or an event").click();
    await page.getByLabel("Times of event 1").pressSequentially("1, 2");
    await page.getByLabel("Event 1 sets 1", { exact: true }).fill("x");
    await page.getByLabel("Event 1 sets 1 equals").fill("x + 1");
    await page.getByText("What counts as an error").click();
    await page.getByLabel("Output times").fill("0.5 2.5");
    await page.getByText("Dotted lines mark switches and events.").waitFor();
    await assertAccessible(page);
    await button("Write it in C").click();
    const directory = folder();
    file("solver.c", await downloaded(page, button("Download solver.c")), directory);
    const rows = shell("gcc solver.c -lm && ./a.out", directory).trim().split("\n");
    assert.equal(rows.length, 4);
    close(Number(rows[3].split(" ")[1]), Math.exp(-3) + Math.exp(-2) + Math.exp(-1), 1e-5);
    await button("Write it in Python").click();
    assert.match(await downloaded(page, button("Download solve.py")), /solver\(\[1\], \[0, 0.5, 2.5, 3\]\)/);
  },
  BAD_INPUT,
);

journey(
  "reactions and tables have fields, and errors stand at them",
  find({ ...DECAY, variables: ["A"], rhs: ["-A"] }),
  async (page, button) => {
    const errorAt = (label) =>
      page.locator("label", { has: page.getByLabel(label, { exact: true }) }).getByRole("alert");
    await page.getByLabel("Derivative 1").fill("A(2 - A)");
    await errorAt("Derivative 1").getByText("write A*(").waitFor();
    await page.getByLabel("Parameter 1", { exact: true }).fill("2k");
    await page.getByLabel("Parameter 1 equals").fill("1");
    await errorAt("Parameter 1").waitFor();
    await page.getByLabel("Parameter 1 equals").fill("");
    await page.getByLabel("Parameter 1", { exact: true }).fill("");
    await page.getByLabel("Written as").selectOption("reactions");
    await page.getByLabel("Reaction 1").fill("A -> B : 1");
    await errorAt("Reaction 1").waitFor();
    await page.getByText("Doses, events and measured inputs").click();
    await button("Add a table").click();
    await page.getByLabel("Reaction 1").fill("A -> : input1(t)");
    await page.getByLabel("Axes").selectOption("y");
    await page.getByLabel("Initial value 1").fill("A");
    await errorAt("Initial value 1").waitFor();
  },
  BAD_INPUT,
);

journey(
  "any other problem is edited as JSON",
  find({ variables: ["q", "p"], hamiltonian: "(q^2 + p^2)/2", initial: [1, 0], span: [0, 1] }),
  async (page, button) => {
    const json = page.getByLabel("The problem as JSON");
    await json.fill((await json.inputValue()).replace("q^2", "w*q^2"));
    await page.getByText(/unknown name 'w'/).waitFor();
    await json.fill("{");
    assert.equal(await page.getByLabel("Derivative 1").count(), 0);
    assert.equal(await button("Rank").isDisabled(), true);
  },
  BAD_INPUT,
);
