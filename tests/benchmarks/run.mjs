// Prints the figures of docs/performance.md. Times are measured here, and never asserted in tests.
import * as examples from "./examples.mjs";
import * as optimizer from "./optimizer.mjs";
import * as pde from "./pde.mjs";
import * as schemes from "./schemes.mjs";
import * as search from "./search.mjs";
import * as service from "./service.mjs";

const parts = { ...search, ...optimizer, ...examples, ...pde, ...schemes, ...service };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  if (!parts[name]) throw new Error(`The parts are: ${Object.keys(parts).join(", ")}`);
  console.log(`\n## ${name}`);
  await parts[name]();
}
