import assert from "node:assert/strict";
import { example, serve, until } from "../support.mjs";
import { assertAccessible, clipboard, downloaded, journey, openJob, query, settled, site } from "./journey.mjs";

journey("from the gallery to a downloaded tableau, through reload and Back", "", async (page, button) => {
  await page.getByRole("article", { name: "Largest P-stability radius, 2 steps" }).getByRole("button").click();
  await page.locator(".status.completed").waitFor();
  await page.getByRole("link", { name: "#1", exact: true }).click();
  await page.reload();
  await page.getByRole("figure", { name: "Section at z" }).waitFor();
  assert.deepEqual(JSON.parse(await downloaded(page, button("Download"))).alpha, ["19", "-39", "20"]);
  await page.getByLabel("Format").selectOption("fortran");
  await page.getByText("selected_real_kind").waitFor();
  assert.match(await downloaded(page, button("SVG").first()), /^<svg.*<path/s);
  await page.goBack();
  await page.getByRole("figure", { name: "Candidates and rivals" }).waitFor();
});

journey(
  "the form counts, explains, shows errors at their fields, and works by keyboard",
  "design",
  async (page, button) => {
    await page.getByText("10 unknowns and 8 equations").waitFor();
    await page.getByLabel("Constraint 1").fill("c[9] == 1");
    await page
      .locator("label", { has: page.getByLabel("Constraint 1") })
      .getByText("use 1 to 4")
      .waitFor();
    await page.getByLabel("Constraint 1").fill("c[2] == 0.4");
    await page.getByText("10 unknowns and 9 equations").waitFor();
    assert.deepEqual(JSON.parse(await page.locator("textarea").inputValue()).constraints, ["c[2] == 0.4"]);
    await page.getByLabel("Seconds").fill("600");
    await button("Run").press("Enter");
    await page.getByRole("link", { name: "#1", exact: true }).waitFor();
    await button("Cancel").click();
    await page.locator(".status.cancelled").waitFor();
    await page.getByRole("link", { name: "Edit and run again" }).click();
    assert.equal(await page.getByLabel("Constraint 1").inputValue(), "c[2] == 0.4");
    await page.getByLabel("Family").selectOption("imex-multistep");
    await page.getByLabel("Steps").waitFor();
    await page.goBack();
    await button("Delete").click();
    await page.getByRole("heading", { name: "Jobs" }).waitFor();
  },
  { expected: /status of 400/ },
);

journey(
  "a point of a trade-off or of a map opens its method, and a failed search explains itself",
  "jobs",
  async (page) => {
    const open = (id) => openJob(page, example(id));
    await open("imex-tradeoff");
    await page.getByLabel("Filter").fill("p_radius > 0.5");
    await until(async () => (await page.locator("tbody tr").count()) < 20);
    const box = await page.locator('g[data-mark="dot"] circle').nth(2).boundingBox();
    await page.mouse.move(box.x + 3, box.y + 3, { steps: 3 });
    await page.locator(".chart text", { hasText: "#" }).waitFor();
    await page.mouse.click(box.x + 3, box.y + 3, { delay: 50 });
    await page.getByRole("heading", { name: "Properties" }).waitFor();
    await open("map-2-3");
    await page.locator(".chart svg").hover({ position: { x: 300, y: 200 } });
    await page.locator(".readout", { hasText: /c\[1\] = .* a_ss = \d/ }).waitFor();
    await assertAccessible(page);
    await page.locator(".chart svg").click({ position: { x: 300, y: 200 } });
    await page.getByRole("heading", { name: /c\[1\] == .*A\[1,2\] ==/ }).waitFor();
    await open("rk-impossible-4-5");
    await page.getByText("needs at least 6 stages").waitFor();
  },
);

journey("a pasted tableau is diagnosed, refined and saved, and its name stays text", "paste", async (page, button) => {
  await button("Try an example").click();
  await page.getByText("Changing b[4] from 1/9 to 1/6").waitFor();
  await page.locator("textarea").fill("<img src=x onerror=alert(1)> method\n0 |\n0.66667 | 0.66667\n | 0.25 0.75");
  await page.getByText("only 5 digits").waitFor();
  await button("Refine").click();
  await page.getByText("only 5 digits").waitFor({ state: "detached" });
  await button("Save").click();
  await page.getByRole("heading", { name: "<img src=x onerror=alert(1)> method" }).waitFor();
});

journey("methods are compared side by side and in a trial", "compare?methods=rk4", async (page, button) => {
  await page.getByLabel("Add a method").selectOption("dormand-prince5");
  await button("Add").click();
  await page.getByRole("figure", { name: "Stability region" }).getByText("Dormand–Prince").waitFor();
  await button("Run the trial").click();
  await page.getByRole("figure", { name: "Energy" }).waitFor();
  await page.reload();
  await page.getByText(/Classical RK4, observed order 4/).waitFor();
  await button("Run the race").click();
  await page.getByText(/At equal error, Classical RK4 needs/).waitFor();
  await assertAccessible(page);
});

journey(
  "every view fits 380 px and is accessible, for every family, in the dark",
  "",
  async (page) => {
    const { methods } = await site.server.get("/methods?origin=catalogue");
    const members = Object.values(Object.fromEntries(methods.map(({ family, id }) => [family, `methods/${id}`])));
    const views = [
      "",
      "check?text=1+|+1%0A|+1",
      "find",
      "design",
      "jobs",
      "methods",
      "compare?methods=rk4,ruth",
      "manual/formats",
    ];
    for (const path of [...views, ...members]) {
      await page.goto("about:blank");
      await page.goto(`${site.server.url}/#/${path}`);
      await settled(page);
      assert.equal(await page.getByRole("alert").count(), 0, path);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380, path);
      if (views.includes(path) || path === members[0]) await assertAccessible(page);
    }
  },
  { viewport: { width: 380, height: 800 }, colorScheme: "dark" },
);

journey("figures and tables download for a paper, and a name stays text in each", "", async (page, button) => {
  const name = '=1+1 <script>alert(1)</script> "q" 50% \\input{x}';
  const { id } = (await site.server.send("POST", "/methods", { name, A: [[0]], b: [1] })).body;
  await page.goto(`${site.server.url}/#/compare?methods=${id},rk4`);
  const svg = await downloaded(page, button("SVG"));
  const texts = await page.evaluate(
    (source) =>
      [...new DOMParser().parseFromString(source, "image/svg+xml").querySelectorAll("text")].map(
        (text) => text.textContent,
      ),
    svg,
  );
  for (const text of [name, "Classical RK4", "Re z"]) assert.ok(texts.includes(text), text);
  assert.match(await downloaded(page, button("PNG"), "latin1"), /^.PNG[^]{20000}/);
  const rows = (await downloaded(page, button("CSV"))).split("\r\n").filter((row) => row.startsWith(`"'=1+1`));
  assert.ok(rows.length > 50);
  for (const [x, y] of rows.map((row) => row.split(",").slice(-2).map(Number)))
    assert.ok(Math.abs(Math.hypot(x + 1, y) - 1) < 0.01);
  await button("Copy as LaTeX").click();
  assert.match(
    await clipboard(page),
    /50\\% \\textbackslash\{\}input\\\{x\\\}[^]*real\\_interval & \$2\$ & \$2\.7853\$/,
  );
});

journey("a method's page prints R(z)", "methods/gauss2", async (page, button) => {
  await button("Copy as LaTeX").click();
  assert.equal(
    (await clipboard(page)).replaceAll("\\,", ""),
    String.raw`R(z) = \frac{1+\tfrac{1}{2}z+\tfrac{1}{12}z^{2}}{1-\tfrac{1}{2}z+\tfrac{1}{12}z^{2}}`,
  );
});

journey(
  "work survives a look at another section, and a reload",
  `compare?${query({ methods: "rk4" })}`,
  async (page) => {
    const visit = (name) => page.getByRole("navigation").getByRole("link", { name }).click();
    await visit("Design");
    await page.getByLabel("Constraint 1").fill("c[2] ==");
    await visit("Methods");
    await page.getByRole("link", { name: "Classical RK4", exact: true }).waitFor();
    await page.goto(`${site.server.url}/#/methods/heun`);
    await page.getByRole("main").getByRole("link", { name: "Compare" }).click();
    await page.waitForURL(/methods=rk4%2Cheun/);
    await visit("Design");
    await page.reload();
    assert.equal(await page.getByLabel("Constraint 1").inputValue(), "c[2] ==");
  },
  { expected: /status of 400/ },
);

journey(
  "every link of the manual leads to its page and heading, with no network",
  "manual",
  async (page) => {
    const links = () => page.locator('.manual a[href^="#/"]').evaluateAll((all) => all.map((link) => link.hash));
    await settled(page);
    await page.context().setOffline(true);
    const pending = new Set(await links());
    for (const hash of pending) {
      await page.evaluate((next) => (location.hash = next), hash);
      await page.locator(`.manual[data-page="${/manual\/([\w-]+)/.exec(hash)[1]}"]`).waitFor();
      if (hash.includes("?at=")) await page.locator(`.manual [id="${hash.split("=")[1]}"]`).waitFor({ timeout: 2000 });
      for (const link of await links()) pending.add(link);
    }
    assert.ok(pending.size > 20);
  },
  { expected: /ERR_INTERNET_DISCONNECTED/ },
); // the browser asks for the icon again

journey("dragging δ and zooming redraw the region", "methods/grk4a", async (page) => {
  const figure = page.getByRole("figure", { name: "Wrong Jacobian" });
  for (const act of [
    () => figure.locator(".pad").click({ position: { x: 70, y: 10 } }),
    () => figure.getByLabel("Zoom out").click(),
  ]) {
    const before = await figure.locator(".chart").innerHTML();
    await act();
    await until(async () => (await figure.locator(".chart").innerHTML()) !== before);
  }
});

journey(
  "a lost connection recovers, and a token is asked for",
  "",
  async (page, button) => {
    const restart = async (flags, meanwhile) => {
      await site.server.stop("SIGKILL");
      await meanwhile?.();
      site.server = await serve({ directory: site.server.directory, port: site.server.port, flags });
    };
    await page.goto(
      `${site.server.url}/#/jobs/${await site.server.submit({ stages: 6, order: 5, search: { time_limit: 3 } })}`,
    );
    await page.locator(".status.running").waitFor();
    await restart([], () => page.getByText("The server is not answering").waitFor());
    await page.locator(".status.completed").waitFor();
    await restart(["--token", "secret"]);
    await page.reload();
    await page.getByLabel("needs its token").fill("secret");
    await button("Continue").click();
    await page.locator(".status.completed").waitFor();
  },
  { expected: /ERR_(CONNECTION|INCOMPLETE|EMPTY|CONTENT_LENGTH)|status of 401/ },
);
