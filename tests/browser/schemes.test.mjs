import assert from "node:assert/strict";
import { assertAccessible, BAD_INPUT, journey, query, settled } from "./journey.mjs";

journey(
  "a scheme is written, corrected and designed",
  "design",
  async (page, button) => {
    await page.getByLabel("Family").selectOption("scheme");
    const lines = page.getByLabel("Lines of the step");
    const first = await lines.inputValue();
    await lines.fill(`${first}\n\ny = y + N(y)`);
    await page
      .locator("fieldset")
      .getByText(/Line 3 of the step.*powers of h/)
      .waitFor();
    await lines.fill(first);
    await page.getByRole("status").getByText("unknowns and").waitFor();
    await page.locator(".step math").waitFor();
    await assertAccessible(page);
    await button("Run").click();
    await page.locator(".status.completed").waitFor();
    await page.getByText("error_norm").first().waitFor();
  },
  BAD_INPUT,
);

journey(
  "a standard shape writes its lines",
  `design?${query({ request: '{"family":"scheme","structure":"mri-gark","stages":3,"order":3}' })}`,
  async (page, button) => {
    await button("Edit these lines").click();
    assert.match(await page.getByLabel("Lines of the step").inputValue(), /Y2 = flow\(F, c2\*h/);
  },
);

journey("a tableau opens as a scheme", "methods/rk4", async (page, button) => {
  await button("Open as a scheme").click();
  assert.match(await page.getByLabel("Lines of the step").inputValue(), /k4 = h\*f\(Y4\)/);
  await page.getByRole("status").getByText("unknowns and").waitFor();
});

journey("a scheme's page has its step, its plots and its work", "methods/mri-gark-erk45a", async (page) => {
  await page.getByRole("rowheader", { name: "calls_S" }).waitFor();
  await settled(page);
  assert.equal(await page.locator(".katex-error").count(), 0);
  await assertAccessible(page);
});

const MISPRINTED = "b = 0.7\nk = h*f(y)\ny = y + k/4 + b*h*f(y + 2/3*k)";

journey(
  "a misprinted parameter is corrected with a click",
  `check?${query({ text: MISPRINTED })}`,
  async (page, button) => {
    await button("Change b to 3/4").click();
    await page.getByRole("heading", { name: "Order 2", exact: true }).waitFor();
  },
);
