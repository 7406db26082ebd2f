import js from "@eslint/js";
import typescript from "typescript-eslint";

export default typescript.config(js.configs.recommended, typescript.configs.recommended, {
  // The browser tests run in Node, and pass functions into the page.
  files: ["**/*.mjs"],
  rules: { "no-undef": "off" },
});
