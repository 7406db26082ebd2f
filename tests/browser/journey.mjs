import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import test, { after } from "node:test";
import { root, serve, until } from "../support.mjs";
import { launch } from "./launch.mjs";

export const site = { server: await serve() };
const browser = await launch();
after(() => Promise.all([browser.close(), site.server.stop()]));

/** A journey in a fresh page. `expected` matches the console errors that its bad input must cause. */
export function journey(name, path, steps, { expected = /^$/, ...options } = {}) {
  test(name, async () => {
    const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    page.setDefaultTimeout(120000); // searches give way to all else that runs on the machine
    const problems = [];
    page.on(
      "console",
      (message) => message.type() === "error" && !expected.test(message.text()) && problems.push(message.text()),
    );
    page.on("pageerror", (error) => problems.push(error.message));
    page.on(
      "request",
      (request) => /^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) || problems.push(request.url()),
    );
    page.on("dialog", (dialog) => dialog.accept());
    try {
      await page.goto(`${site.server.url}/#/${path}`);
      await steps(page, (label) => page.getByRole("button", { name: label, exact: true }));
      assert.deepEqual(problems, []);
    } finally {
      await page.close();
    }
  });
}

export const BAD_INPUT = { expected: /status of 400/ };
export const query = (parameters) => new URLSearchParams(parameters).toString();
export const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());

export async function settled(page) {
  await page.locator("h1").waitFor();
  await until(async () => (await page.locator(".loading").count()) === 0);
}

export async function openJob(page, request) {
  await page.goto(`${site.server.url}/#/jobs/${await site.server.submit(request)}`);
  await page.locator(".status.completed").waitFor();
}

export async function downloaded(page, button, encoding = "utf8") {
  const [download] = await Promise.all([page.waitForEvent("download"), button.click()]);
  return readFileSync(await download.path(), encoding);
}

export async function drop(target, content) {
  const dataTransfer = await target.page().evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "dropped.txt"));
      return transfer;
    },
    [...Buffer.from(content)],
  );
  await target.dispatchEvent("drop", { dataTransfer });
}

const axe = readFileSync(createRequire(`${root}/web/`).resolve("axe-core/axe.min.js"), "utf8");

export async function assertAccessible(page) {
  await page.evaluate(axe);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"] }));
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  assert.deepEqual(
    serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    [],
    page.url(),
  );
}

async function tabTo(target) {
  await target.waitFor();
  await until(() => target.isEnabled());
  const isBefore = await target.evaluate((element) => element.compareDocumentPosition(document.activeElement) === 4);
  for (let stops = 0; !(await target.evaluate((element) => element === document.activeElement)); ++stops) {
    assert.ok(stops < 100, `Tab never reaches ${target}`);
    await target.page().keyboard.press(isBefore ? "Shift+Tab" : "Tab");
  }
  return target.page().keyboard;
}

/** Two ways to work the same controls. */
export const hands = {
  mouse: {
    press: (target) => target.click(),
    type: (target, text) => target.fill(text),
    choose: (target, label) => target.selectOption({ label }),
    toggle: (target) => target.click(),
    edit: (page, label, text) => page.getByLabel(label, { exact: true }).fill(text),
  },
  keyboard: {
    press: async (target) => (await tabTo(target)).press("Enter"),
    async type(target, text) {
      const keyboard = await tabTo(target);
      await keyboard.press("Control+A");
      await keyboard.type(text);
    },
    choose: async (target, label) => (await tabTo(target)).type(label),
    toggle: async (target) => (await tabTo(target)).press("Space"),
    async edit(page, label, text) {
      const keyboard = await tabTo(page.getByLabel("A[1,1]"));
      const focused = () => page.evaluate(() => document.activeElement.ariaLabel);
      for (let moves = 0; (await focused()) !== label; ++moves) {
        assert.ok(moves < 100, `the arrows never reach ${label}`);
        await keyboard.press("ArrowRight");
      }
      await keyboard.type(text);
    },
  },
};
