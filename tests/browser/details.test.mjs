// Places where the page could show one thing and mean another.
import assert from "node:assert/strict";
import { analyze, example, json } from "../support.mjs";
import { journey, openJob, query, settled, site } from "./journey.mjs";

const check = (text) => `check?${query({ text })}`;
const order = (page, value) => page.getByRole("heading", { name: `Order ${value}`, exact: true }).waitFor();

journey(
  "Refine aims at the order that a misprint hides",
  check("a21 = 1/2\na32 = 1/2\na43 = 1/7\nb = [1/6 1/3 1/3 1/6]"),
  async (page, button) => {
    await order(page, 1);
    assert.equal(await page.getByLabel("Refine to order").getAttribute("placeholder"), "4");
    await button("Refine").click();
    await order(page, 4);
    await button("Undo all changes").click();
    await order(page, 1);
  },
);

journey("a typed node is shown as it was typed", check("0 |\n1/3 | 1/2\n| 0 1"), async (page, button) => {
  assert.equal(await page.getByLabel("c[2]", { exact: true }).inputValue(), "1/3");
  await button("Save").click();
  await page.locator('.tableau td[title="1/3"]').waitFor();
});

journey("an edit of the given fractions counts", check(JSON.stringify(analyze("rk4").method)), async (page) => {
  await order(page, 4);
  await page.locator("textarea").fill((await page.locator("textarea").inputValue()).replace('"1/6"]', '"1/9"]'));
  await order(page, 0);
  assert.equal(await page.getByLabel("b[4]", { exact: true }).inputValue(), "1/9");
});

journey("a race's plots go when its inputs change", "compare?methods=tsitouras5,cash-karp", async (page, button) => {
  const plot = page.getByRole("figure", { name: "Work against precision" });
  for (const [run, change] of [
    ["Run the race", () => page.getByLabel("Error", { exact: true }).selectOption("1e-4")],
    ["Run the race", () => page.getByLabel("Race on").selectOption("pendulum")],
    ["Run the trial", () => page.getByLabel("Fewest steps").selectOption("50")],
    ["Run the trial", () => page.getByLabel("Problem", { exact: true }).selectOption("pendulum")],
    ["Run the race", () => page.getByLabel(/Remove Cash/).click()],
  ]) {
    await button(run).click();
    await plot.waitFor();
    await change();
    await plot.waitFor({ state: "detached" });
  }
});

journey("an edited job does not keep the old name", "", async (page, button) => {
  await openJob(page, { name: "old name", stages: 2, order: 2, search: { starts: 5 } });
  await page.getByRole("link", { name: "Edit and run again" }).click();
  assert.equal(await page.getByLabel("Name", { exact: true }).inputValue(), "");
  await page.getByLabel("Stages", { exact: true }).fill("3");
  await button("Run").click();
  await page.getByRole("heading", { name: /order 2, 3 stages/ }).waitFor();
});

journey("the filter says what it cannot read", "", async (page) => {
  await openJob(page, { stages: 2, order: 2, search: { starts: 5 } });
  for (const [filter, message] of [
    ["max_coeficient < 5", 'no metric "max_coeficient"'],
    ["error_norm < small", "A number must follow"],
    ["error_norm", "is a number"],
    ["0 < a_ss < 1", "more than one comparison"],
    ["not a_stable, order > 2", "No candidate passes"],
  ]) {
    await page.getByLabel("Filter").fill(filter);
    await page.getByText(message).waitFor();
  }
});

journey("a marker on a map opens the method whose number it shows", "", async (page) => {
  const request = example("map-2-3");
  for (const axis of request.map.axes) axis.points = 41;
  const { known } = json(["map", "-"], request);
  await openJob(page, request);
  for (const marker of known.keys()) {
    const circle = page.locator('g[data-mark="dot"] circle').nth(marker);
    await circle.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await circle.boundingBox();
    const centre = [x + width / 2, y + height / 2];
    const shown = await page.evaluate((at) => {
      const top = document.elementsFromPoint(...at).find((element) => element.tagName === "circle");
      return Number(top.closest("[data-mark]").nextElementSibling.textContent);
    }, centre);
    await page.mouse.click(...centre);
    await page.waitForURL(`**/methods/${known[shown - 1].id}`);
    await page.goBack();
  }
});

journey("moving through Compare's list adds nothing", "compare?methods=rk4", async (page) => {
  const list = page.getByLabel("Add a method");
  await list.locator("option").nth(3).waitFor({ state: "attached" });
  for (let k = 0; k < 3; ++k) await list.press("ArrowDown");
  assert.match(page.url(), /methods=rk4$/);
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await page.waitForURL(/methods=rk4%2C[\w-]+$/);
});

const overlappingLabels = (page) =>
  page.locator(".chart svg").evaluateAll((charts) =>
    charts.flatMap((chart) => {
      const labels = [...chart.querySelectorAll('[data-mark*="axis"] text')].map((text) => [
        text.textContent,
        text.getBoundingClientRect(),
      ]);
      const touch = (a, b) =>
        a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
      return labels.flatMap(([text, box], k) =>
        labels
          .slice(0, k)
          .filter(([, other]) => touch(box, other))
          .map(([first]) => `${first} and ${text}`),
      );
    }),
  );

journey("axis labels never collide", "", async (page) => {
  for (const request of [
    example("imex-tradeoff"),
    { stages: 4, order: 4, minimize: "a_ss", search: { starts: 20 } },
    { methods: ["rk4", "dop853"], problem: "kepler", levels: 6 },
  ]) {
    await openJob(page, request);
    for (const width of [390, 1280]) {
      await page.setViewportSize({ width, height: 800 });
      await page.waitForFunction(
        () =>
          document.querySelector(".chart svg")?.width.baseVal.value ===
          Math.floor(document.querySelector(".chart")?.getBoundingClientRect().width ?? -1),
      );
      assert.deepEqual(await overlappingLabels(page), []);
    }
  }
});

journey(
  "wide tableaux show whole at 1280 px",
  "",
  async (page) => {
    const edited = check(JSON.stringify(analyze("verner8-efficient").editable));
    for (const path of ["methods/fehlberg8", "methods/dop853", "methods/niegemann4-14", edited]) {
      await page.goto("about:blank");
      await page.goto(`${site.server.url}/#/${path}`);
      await settled(page);
      const tableau = page.getByRole("group", { name: "Coefficients", exact: true });
      await page.waitForFunction(
        (element) => element.scrollWidth <= element.clientWidth,
        await tableau.elementHandle(),
      );
    }
  },
  { viewport: { width: 1280, height: 800 } },
);
