// Prints src/types.ts, from the schemas of openapi.json.
import { readFileSync } from "node:fs";
import { compile } from "json-schema-to-typescript";
import { format } from "prettier";

const text = readFileSync(new URL("../server/http/openapi.json", import.meta.url), "utf8");
// A reference with a description beside it would become a second type of the same shape.
const bare = (_, value) => (value?.$ref ? { $ref: value.$ref.replace("components/schemas", "definitions") } : value);
const definitions = JSON.parse(text, bare).components.schemas;
const anyOf = Object.keys(definitions).map((name) => ({ $ref: `#/definitions/${name}` }));

const interfaces = await compile({ anyOf, definitions }, "Schema", {
  additionalProperties: false,
  bannerComment: "// Generated from server/http/openapi.json by `scripts/lint --fix`.",
  maxItems: 4,
  format: false,
});
// An alias, unlike an interface, can be passed where any object is expected.
const aliases = interfaces.replaceAll(/^export interface (\w+) /gm, "export type $1 = ");
process.stdout.write(await format(aliases, { parser: "typescript", printWidth: 120 }));
