import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { launch } from "../browser/launch.mjs";
import { serve, shell } from "../support.mjs";
import { quantile, row } from "./measure.mjs";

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
  await Promise.all([browser.close(), server.stop()]);
}
