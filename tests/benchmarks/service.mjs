import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { launch } from "../browser/launch.mjs";
import { analyze, file, serve, shell, sleep } from "../support.mjs";
import { quantile, row } from "./measure.mjs";
import { upwindSpectrum } from "./pde.mjs";

async function milliseconds(action) {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

export async function service() {
  let server = await serve();
  const id = await server.submit({ stages: 9, order: 7, search: { time_limit: 600 } });
  const paths = ["/jobs", `/jobs/${id}`, `/jobs/${id}/candidates?limit=3`, "/methods/rk4", "/health"];
  // A client in Node would spend more time than the server does.
  for (const path of paths) {
    const report = shell(`wrk --threads 1 --connections 64 --duration 2s --latency ${server.url}/api/v1${path}`);
    row(
      `64 clients on ${path}`,
      `99% within ${/99%\s+(\S+)/.exec(report)[1]}`,
      /errors|Non-2xx/.test(report) ? "ERRORS" : "no errors",
    );
  }
  row("cancel, ms", await milliseconds(() => server.send("POST", `/jobs/${id}/cancel`)));
  for (const count of [1000, 9000]) {
    await server.stop();
    const copies = `INSERT INTO jobs (id, kind, title, status, report) SELECT hex(randomblob(8)), kind, title, status, report FROM jobs WHERE number = 1`;
    shell(
      `/usr/bin/python3 -c "import sqlite3; db = sqlite3.connect('stagecraft.db'); db.executemany('${copies}', [()] * ${count}); db.commit()"`,
      server.directory,
    );
    server = await serve({ directory: server.directory });
    const listings = [];
    for (let k = 0; k < 100; ++k) listings.push(await milliseconds(() => server.get("/jobs")));
    row(
      `listing after ${count} more jobs: ms, kB`,
      quantile(listings, 0.5),
      /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${server.child.pid}/status`, "utf8"))[1],
    );
  }
  await server.stop();
}

export async function page() {
  const [server, browser] = await Promise.all([serve(), launch()]);
  const tab = await browser.newPage();
  row("script, kB gzipped", gzipSync(await (await fetch(`${server.url}/app.js`)).text()).length / 1000);
  row(
    "until the gallery shows, ms",
    await milliseconds(() => tab.goto(server.url).then(() => tab.locator(".card").first().waitFor())),
  );
  // From a click to the frame after the page has changed.
  const reaction = (control, changes) =>
    tab
      .locator(control)
      .first()
      .evaluate(
        (element, selector) =>
          new Promise((resolve) => {
            const began = performance.now();
            new MutationObserver(() => requestAnimationFrame(() => resolve(performance.now() - began))).observe(
              document.querySelector(selector),
              { childList: true, subtree: true },
            );
            element.click();
          }),
        changes,
      );
  await tab.goto(`${server.url}/#/methods/dormand-prince5`);
  await tab.locator(".chart svg").nth(2).waitFor();
  row("a region redrawn, ms", await reaction('[aria-label="Zoom out"]', ".chart"));
  const id = await server.submit({ stages: 4, order: 3, search: { starts: 1200, keep: 1000 } });
  await server.finished(id);
  row(
    "1000 candidates shown, ms",
    await milliseconds(() =>
      tab.goto(`${server.url}/#/jobs/${id}`).then(() => tab.getByText("Show more of the 1000").waitFor()),
    ),
  );
  row("1000 candidates sorted, ms", await reaction("th:nth-child(3) button", "tbody"));
  await edits(tab, server);
  await largeSpectrum(tab, server, () => reaction('[aria-label="Zoom out"]', ".chart"));
  await Promise.all([browser.close(), server.stop()]);
}

/** From a key in a 13-stage tableau to the frame that shows the new order, and to the one with the new region. */
async function edits(tab, server) {
  for (const id of ["fehlberg8", "verner8-efficient"]) {
    await tab.goto("about:blank");
    await tab.goto(`${server.url}/#/check?${new URLSearchParams({ text: JSON.stringify(analyze(id).editable) })}`);
    await tab.locator(".chart svg").nth(2).waitFor();
    const times = [];
    for (let k = 1; k <= 9; ++k) {
      await sleep(1500);
      const type = (input, text) => {
        const began = performance.now();
        const redrawn = (selector) =>
          new Promise((resolve) => {
            const before = document.querySelector(selector).innerHTML;
            const frame = () =>
              document.querySelector(selector).innerHTML !== before &&
              requestAnimationFrame(() => resolve(performance.now() - began));
            new MutationObserver(frame).observe(document.querySelector(selector), {
              childList: true,
              subtree: true,
              characterData: true,
            });
          });
        const both = Promise.all([redrawn('[aria-label="Properties"]'), redrawn(".chart")]);
        input.value = text;
        input.dispatchEvent(new Event("input"));
        return both;
      };
      times.push(await tab.getByLabel("A[9,4]", { exact: true }).evaluate(type, `0.${k}`));
    }
    row(
      `an edit of ${id}, median ms to the order and to the region`,
      ...[0, 1].map((k) =>
        quantile(
          times.map((time) => time[k]),
          0.5,
        ),
      ),
    );
  }
}

async function largeSpectrum(tab, server, zoom) {
  await tab.goto(`${server.url}/#/methods/ssprk104`);
  const buffer = Buffer.from(upwindSpectrum(1e5).join("\n"));
  await tab.evaluate(() => {
    globalThis.longestTask = 0;
    const note = (list) =>
      list
        .getEntries()
        .forEach(({ duration }) => (globalThis.longestTask = Math.max(globalThis.longestTask, duration)));
    new PerformanceObserver(note).observe({ type: "longtask" });
  });
  await tab.getByLabel("Lay a spectrum over it").setInputFiles(file("spectrum.csv", buffer));
  row("100,000 eigenvalues drawn, ms", await milliseconds(() => tab.getByText("100,000 eigenvalues").waitFor()));
  row("zoomed with them, ms", await zoom());
  row("longest block of the page meanwhile, ms", await tab.evaluate(() => globalThis.longestTask));
}
