// A result belongs to the inputs that made it, and typed work is not lost.
import assert from "node:assert/strict";
import { BAD_INPUT, downloaded, drop, journey, query, site } from "./journey.mjs";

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
