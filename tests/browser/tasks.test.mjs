// The three tasks of the first screen, by mouse and by keyboard alone.
import assert from "node:assert/strict";
import { until } from "../support.mjs";
import { assertAccessible, BAD_INPUT, clipboard, downloaded, drop, hands, journey, query, site } from "./journey.mjs";

const heading = (page, name) => page.getByRole("heading", { name, exact: true }).waitFor();
const errorAt = (page, label, text) =>
  page
    .locator("label", { has: page.getByLabel(label, { exact: true }) })
    .getByText(text)
    .waitFor();

for (const [means, hand] of Object.entries(hands)) {
  journey(
    `check a table, by ${means}`,
    "",
    async (page, button) => {
      await assertAccessible(page);
      await hand.press(page.getByRole("link", { name: "Check this table" }));
      await hand.type(page.locator("textarea"), "0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n| 1/6 1/3 1/3 1/9");
      await heading(page, "Order 0");
      await assertAccessible(page);
      await hand.press(button("Change b[4] to 1/6"));
      await heading(page, "Order 4");
      const region = page.getByRole("figure", { name: "Stability region" }).locator(".chart");
      const before = await region.innerHTML();
      await hand.edit(page, "A[4,3]", "1/");
      await page.getByRole("alert").waitFor();
      await hand.edit(page, "A[4,3]", "1/3");
      await heading(page, "Order 1");
      await until(async () => (await region.innerHTML()) !== before);
      await hand.edit(page, "A[4,3]", "1");
      await heading(page, "Order 4");
      await hand.press(button("Add an interpolant"));
      await page.getByText("Interpolant, in powers of θ").waitFor();
      await hand.choose(page.getByLabel("Format"), "fortran");
      await page.getByText("selected_real_kind").waitFor();
      await hand.press(button("Copy"));
      assert.match(await clipboard(page), /order 4[^]*b_dense/);
    },
    BAD_INPUT,
  );

  journey(
    `find a method for an equation, by ${means}`,
    "",
    async (page, button) => {
      await hand.press(page.getByRole("link", { name: "Find the best method" }));
      await hand.type(page.getByLabel("Derivative 2"), "-sin(x) - k*v");
      await errorAt(page, "Derivative 2", "'k'");
      await hand.type(page.getByLabel("Parameter 1", { exact: true }), "k");
      await hand.type(page.getByLabel("Parameter 1 equals"), "0.1");
      await page.getByRole("figure", { name: "Solution" }).waitFor();
      await hand.press(button("Rank"));
      await page.getByRole("figure", { name: "Work against precision" }).waitFor();
      await hand.type(page.getByLabel("Seconds"), "4");
      await hand.press(button("Improve"));
      await page
        .getByRole("region", { name: "Improvement" })
        .getByText(/of the original's work|This is the original/)
        .waitFor({ timeout: 120000 });
      await page.getByText("solve_ivp(f, span").waitFor();
      await assertAccessible(page);
      await hand.press(button("Copy"));
      assert.match(await clipboard(page), /class \w+\(RungeKutta\)/);
      await hand.type(page.getByLabel("To t"), "9");
      await page.getByRole("region", { name: "Improvement" }).waitFor({ state: "detached" });
    },
    BAD_INPUT,
  );

  journey(
    `design a method and cure its defect, by ${means}`,
    "",
    async (page, button) => {
      await hand.press(page.getByRole("link", { name: "Design a new method" }));
      await hand.type(page.getByLabel("Name", { exact: true }), "mine");
      await hand.type(page.getByLabel("Stages", { exact: true }), "2");
      await hand.type(page.getByLabel("Order", { exact: true }), "2");
      await hand.toggle(page.getByRole("checkbox", { name: /^practical/ }));
      await hand.press(page.getByText("Definitions and unknowns"));
      await hand.type(page.getByLabel("Definition 1", { exact: true }), "gap");
      await hand.type(page.getByLabel("Definition 1 equals"), "c[2] - 2");
      await hand.type(page.getByLabel("Objective 1"), "gap^2");
      await page.getByText("3 unknowns and 2 equations").waitFor();
      await assertAccessible(page);
      await hand.press(button("Run"));
      await heading(page, "mine");
      await page.locator(".status.completed").waitFor();
      await button("Add node_excess <= 0.05").waitFor();
      await assertAccessible(page);
      await hand.press(button("Add node_excess <= 0.05"));
      assert.equal(await page.getByLabel("Constraint 1").inputValue(), "node_excess <= 0.05");
      await hand.press(button("Run"));
      await page.getByRole("cell", { name: "none", exact: true }).first().waitFor();
    },
    BAD_INPUT,
  );
}

journey(
  "a dropped file is read in its encoding, and one of its methods is chosen",
  "check",
  async (page) => {
    const source = "\ufeffheun_A = [0 0; 1 0]\r\nheun_b = [1/2 1/2]\r\neuler_A = [0 0; 1 0]\r\neuler_b = [1 0]\r\n";
    await drop(page.locator("textarea"), Buffer.from(source, "utf16le"));
    await page.getByLabel("Which method").fill("heun");
    await heading(page, "Order 2");
    await drop(page.locator("textarea"), Buffer.from([80, 75, 3, 4, 0, 0]));
    await page.getByText("The input is not text").waitFor();
    assert.match(await page.locator("textarea").inputValue(), /^heun_A/);
  },
  BAD_INPUT,
);

journey(
  "a spectrum too long for the link survives a reload, and is drawn at the largest stable step",
  `design?${query({ request: '{"stages":4,"order":2}' })}`,
  async (page, button) => {
    const circle = Array.from({ length: 6000 }, (_, k) => `${Math.cos(k / 1910) - 1},${Math.sin(k / 1910)}`).join("\n");
    await page.getByLabel("Family").selectOption("stability-polynomial");
    await page
      .getByLabel("Open a spectrum")
      .setInputFiles({ name: "upwind.csv", mimeType: "text/csv", buffer: Buffer.from(circle) });
    await page.getByText("only this browser keeps it").waitFor();
    await page.reload();
    await page.getByText("A spectrum is attached").waitFor();
    await button("Run").click();
    await page.getByText(/6,000 eigenvalues, at the largest stable step, h = (3|2\.9999)/).waitFor();
    await page.getByRole("link", { name: "Edit and run again" }).click();
    await page.getByText("A spectrum is attached").waitFor();
    assert.equal(
      JSON.parse(await downloaded(page, button("Download")))
        .spectrum.trim()
        .split("\n").length,
      6000,
    );
    await page.goBack();
    await page.getByRole("link", { name: "#1", exact: true }).click();
    await page.getByRole("link", { name: "Design a tableau with it" }).click();
    await page.getByText("10 unknowns and 4 equations").waitFor();
  },
  BAD_INPUT,
);

journey(
  "a map is asked for in the form",
  `design?${query({ request: '{"stages":2,"order":2}' })}`,
  async (page, button) => {
    await page.getByLabel("sweep the free parameters").selectOption("1");
    await page.getByLabel("Axis 1 from").fill("0.25");
    await button("Run").click();
    await page.getByLabel("c[2]", { exact: true }).fill("1");
    await page.getByText("c[2] = 1 · error_norm = 0.18634").waitFor();
  },
);

journey(
  "a failed request shows its cause, and keeps what was typed",
  "design",
  async (page, button) => {
    await page.getByLabel("Name", { exact: true }).fill("kept");
    await page.route(`${site.server.url}/api/v1/jobs`, (route) => route.fulfill({ status: 502, body: "<html>" }));
    await button("Run").click();
    await page.getByText("The server answered 502").waitFor();
    assert.equal(await page.getByLabel("Name", { exact: true }).inputValue(), "kept");
  },
  { expected: /status of 502/ },
);
