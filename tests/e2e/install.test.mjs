import assert from "node:assert/strict";
import { dirname } from "node:path";
import test from "node:test";
import { binary, folder, root, shell } from "../support.mjs";

test("the installed binary runs anywhere, and a program builds against the installed library", () => {
  const prefix = folder();
  shell(`cmake --install "${dirname(binary)}" --prefix "${prefix}"`);
  assert.match(shell(`"${prefix}/bin/stagecraft" analyze rk4`, "/"), /order +4/);
  const output = shell(
    `cmake -S "${root}/examples/library" -B . -DCMAKE_PREFIX_PATH="${prefix}" -G Ninja && ninja && ./least_error`,
    folder(),
  );
  assert.match(output, /0.666667 & 0.666667 & 0/);
});
