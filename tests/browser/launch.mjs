import { createRequire } from "node:module";
import { root, shell } from "../support.mjs";

export function launch() {
  const { chromium } = createRequire(`${root}/web/`)("playwright-core");
  const quiet = ["gpu", "quic", "background-networking", "component-update", "sync"].map(
    (feature) => `--disable-${feature}`,
  );
  return chromium.launch({ executablePath: shell("command -v chromium").trim(), args: [...quiet, "--no-first-run"] });
}
