// A result belongs to the inputs that made it, and typed work is not lost.
import assert from "node:assert/strict";
import { BAD_INPUT, downloaded, drop, journey, query, settled, site } from "./journey.mjs";

const check = (text) => `check?${query({ text })}`;
const order = (page, value) => page.getByRole("heading", { name: `Order ${value}`, exact: true });
const HEUN = "0 |\n1 | 1\n| 1/2 1/2";

/** Holds back the answers of a route until the function that it returns is called. */
async function hold(page, route) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route(route, (request) => released.then(() => request.continue()).catch(() => undefined));
  return release;
}

journey("an old verdict cannot be seen or saved under new text", check(HEUN), async (page, button) => {
  await order(page, 2).waitFor();
  const release = await hold(page, /\/analyze/);
  await page.locator("textarea").fill("0 |\n1 | 1\n| 1 0");
  await page.getByRole("heading", { name: "Checking…" }).waitFor();
  assert.equal(await button("Save").isDisabled(), true);
  release();
  await page.getByLabel("Save under the name").fill("Mine");
  await button("Save").click();
  await page.getByRole("heading", { name: "Mine" }).waitFor();
});

journey("edits survive a keystroke in the text", check(HEUN), async (page, button) => {
  await page.getByLabel("b[1]", { exact: true }).fill("1/3");
  await page.keyboard.press("Enter");
  await order(page, 0).waitFor();
  await page.locator("textarea").fill(`${HEUN}\n`);
  await order(page, 2).waitFor();
  await button("Bring it back").click();
  await order(page, 0).waitFor();
});

journey(
  "a file's arrays can be assigned",
  check("A = [0 0; 1 0]\nb = [1/2 1/2]\nM = [0 0; 3 0]\nu = [5 7]"),
  async (page) => {
    await page.getByText("The file may have been misread").waitFor();
    await page.getByLabel("Read it as").selectOption("rk");
    await page.getByLabel("Array for A").fill("M");
    await order(page, 1).waitFor();
  },
  BAD_INPUT,
);

journey(
  "fractions, a proof and a paper are one click each",
  check("0 |\n0.666666666667 | 0.666666666667\n| 0.25 0.75"),
  async (page, button) => {
    await button("Find small fractions").click();
    await page.getByText("These are exact.").waitFor();
    await button("Prove that it exists").click();
    await page.getByText("Certified: the printed coefficients").waitFor();
    assert.match(await downloaded(page, button("Get tables and figures in LaTeX")), /\\frac\{2\}\{3\}/);
  },
);

journey(
  "a refused file leaves the request alone",
  "design",
  async (page) => {
    await drop(page.getByText("Attach a file of eigenvalues"), Buffer.from("1 2\n"));
    await page.getByText("right half-plane").waitFor();
    assert.match(await page.locator("textarea").last().inputValue(), /"minimize": "error_norm"/);
  },
  BAD_INPUT,
);

journey(
  "a job that was deleted elsewhere says so",
  "jobs",
  async (page) => {
    const id = await site.server.submit({ stages: 9, order: 8, search: { time_limit: 100 } });
    await page.goto(`${site.server.url}/#/jobs/${id}`);
    await page.locator(".status.running").waitFor();
    await site.server.send("DELETE", `/jobs/${id}`);
    await page.getByText("There is no job").or(page.locator(".status.cancelled")).waitFor();
  },
  { expected: /status of 404/ },
);

journey(
  "one unknown method leaves the others to compare",
  "compare?methods=rk4,gone",
  async (page, button) => {
    await page.getByRole("link", { name: "Classical RK4" }).first().waitFor();
    await button("Leave them out").click();
    assert.doesNotMatch(page.url(), /gone/);
  },
  BAD_INPUT,
);

journey("methods are found by their usual names", "methods", async (page) => {
  for (const [typed, name] of [
    ["dormand prince", "Dormand–Prince 5(4)"],
    ["rk45", "Dormand–Prince 5(4)"],
    ["Tsit5", "Tsitouras 5(4)"],
    ["Gauss-Legendre", "Gauss 3"],
  ]) {
    await page.getByLabel("Name").fill(typed);
    await page.getByRole("link", { name, exact: true }).waitFor();
  }
});

const long = (table) => `${table}\n${" ".repeat(40000)}`;

journey("two tabs keep their own long texts", "check", async (page) => {
  const [other] = await Promise.all([
    page.waitForEvent("popup"),
    page.evaluate(() => globalThis.open(globalThis.location.href)),
  ]);
  for (const [tab, table] of [
    [page, HEUN],
    [other, "0 |\n1 | 1\n| 1 0"],
  ]) {
    await tab.locator("textarea").fill(long(table));
    await tab.getByText("only this browser keeps it").waitFor();
  }
  await page.reload();
  await order(page, 2).waitFor();
  await other.reload();
  await order(other, 1).waitFor();
});

journey("a long text that version 1.0 kept still opens", "check", async (page) => {
  await page.locator("textarea").fill(long("0 |\n| 1"));
  await page.getByText("only this browser keeps it").waitFor();
  const keep = (text) =>
    new Promise((resolve) => {
      globalThis.indexedDB.open("keyval-store").onsuccess = ({ target }) => {
        target.result.transaction("keyval", "readwrite").objectStore("keyval").put(text, "check/text").onsuccess = () =>
          resolve();
      };
    });
  await page.evaluate(keep, long(HEUN));
  await page.goto(`${site.server.url}/#/${check("(kept in the browser)")}`);
  await order(page, 2).waitFor();
});

journey(
  "a link whose problem is missing shows no other",
  `find?${query({ problem: "(kept in the browser as gone)", race: "j1" })}`,
  async (page, button) => {
    await page.getByText("this browser does not have it").waitFor();
    assert.equal(await page.getByLabel("Derivative 1").count(), 0);
    assert.equal(await button("Rank").isDisabled(), true);
  },
);

journey("typed work survives Start's card, and a template can be undone", "design", async (page, button) => {
  await page.getByLabel("Constraint 1").fill("c[2] == 0.41");
  await page.getByRole("link", { name: "Start", exact: true }).click();
  await page.getByRole("link", { name: "Design a new method" }).click();
  await page.getByLabel("Start from a template").selectOption({ index: 1 });
  await button("Load").click();
  assert.doesNotMatch(await page.locator("textarea").inputValue(), /0\.41/);
  await button("Undo").click();
  assert.equal(await page.getByLabel("Constraint 1").inputValue(), "c[2] == 0.41");
});

journey(
  "another family keeps the polynomial",
  `design?${query({ request: '{"polynomial":"rk4","stages":4,"order":2}' })}`,
  async (page) => {
    await page.getByLabel("Family").selectOption("rkn");
    assert.match(await page.locator("textarea").inputValue(), /"polynomial": "rk4"/);
  },
  BAD_INPUT,
);

journey("a saved method is renamed in place", "methods/rk4", async (page, button) => {
  await button("Save").click();
  await page.getByLabel("New name").fill("<b>Mine</b>");
  const before = page.url();
  await button("Rename").click();
  await page.getByRole("heading", { name: "<b>Mine</b>" }).waitFor();
  assert.equal(page.url(), before);
});

journey("a running map shows its progress, and a cancelled one its points", "jobs", async (page, button) => {
  const axes = ["c[2]", "c[3]"].map((coefficient) => ({ coefficient, from: 0.1, to: 0.9, points: 400 }));
  const id = await site.server.submit({
    stages: 4,
    order: 4,
    map: { axes, metrics: ["error_norm", "stable_area"] },
  });
  await page.goto(`${site.server.url}/#/jobs/${id}`);
  await page.locator("progress[value]").waitFor();
  await button("Cancel").click();
  await page.getByText("Point at the map").waitFor();
});

journey("a link to a section of the manual opens there", "manual/problems?at=the-reference-solution", async (page) => {
  await settled(page);
  const { y } = await page.getByRole("heading", { name: "The reference solution" }).boundingBox();
  assert.ok(y < page.viewportSize().height);
});

journey("a candidate says that its order is higher than asked", "jobs", async (page) => {
  const request = { stages: 2, order: 3, structure: "implicit", minimize: "error_norm", search: { starts: 20 } };
  await page.goto(`${site.server.url}/#/jobs/${await site.server.submit(request)}`);
  await page.getByText("This method has order 4").waitFor();
  await page.getByRole("cell", { name: /Gauss.*higher order than asked/ }).waitFor();
});

journey("the stable step of a search has a column", "jobs", async (page) => {
  const request = { stages: 3, order: 2, spectrum: [-1, [-1, 1]], maximize: "stable_step", search: { starts: 10 } };
  await page.goto(`${site.server.url}/#/jobs/${await site.server.submit(request)}`);
  await page.locator("th", { hasText: "stable_step" }).waitFor();
});

journey(
  "on a phone the marked misprint is on the screen",
  check("0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n| 1/6 1/3 1/3 1/9"),
  async (page, button) => {
    await button("Change b[4] to 1/6").waitFor();
    const { x, width } = await page.getByLabel("b[4]", { exact: true }).boundingBox();
    assert.ok(x > 0 && x + width < 390);
  },
  { viewport: { width: 390, height: 800 } },
);

journey(
  "a difference of fractions is one fraction, and an empty cell is marked",
  check("A = [0 0; 1 0]\nb = [1/2 1/2]\nbtilde = [-1/4 1/4]"),
  async (page) => {
    assert.equal(await page.getByLabel("b_embedded[1]").inputValue(), "3/4");
    await page.getByLabel("A[2,1]").fill("");
    await page.locator('[aria-label="A[2,1]"][aria-invalid=true]').waitFor();
  },
  BAD_INPUT,
);
