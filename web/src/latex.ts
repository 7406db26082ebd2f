import { show } from "./format";
import type { Value } from "./types";

const SPELLED: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "^": "\\textasciicircum{}",
  "~": "\\textasciitilde{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  "–": "--",
};

function escaped(text: string): string {
  return text
    .replace(/[\s\p{C}]+/gu, " ")
    .replace(/[\\^~<>|–&%$#_{}]/g, (character) => SPELLED[character] ?? `\\${character}`);
}

function withPowerOfTen(text: string): string {
  return text.replace(/e\+?(-?\d+)/, "\\cdot 10^{$1}");
}

function cell(value: Value | undefined): string {
  const text = show(value, 5);
  if (typeof value === "number") return `$${withPowerOfTen(text)}$`;
  return text.includes("∞") ? `$${text.replace("∞", "\\infty")}$` : escaped(text);
}

export function tabular(headings: string[], rows: [name: string, values: (Value | undefined)[]][]): string {
  const line = (cells: string[]): string => `${cells.join(" & ")} \\\\`;
  return [
    `\\begin{tabular}{l${"r".repeat(headings.length)}}`,
    line(["", ...headings.map(escaped)]),
    "\\hline",
    ...rows.map(([name, values]) => line([escaped(name), ...values.map(cell)])),
    "\\end{tabular}\n",
  ].join("\n");
}

/** By continued fractions. With five digits below the line, a match to fifteen is no accident. */
function simpleFraction(value: number): [number, number] | undefined {
  const MOST_BELOW = 1e5;
  let [top, bottom, lastTop, lastBottom] = [Math.floor(value), 1, 1, 0];
  for (let rest = value; bottom <= MOST_BELOW && top <= 1e7;) {
    if (Math.abs(top / bottom - value) <= 1e-15 * value) return [top, bottom];
    rest = 1 / (rest - Math.floor(rest));
    const whole = Math.floor(rest);
    [top, bottom, lastTop, lastBottom] = [whole * top + lastTop, whole * bottom + lastBottom, top, bottom];
  }
  return undefined;
}

function magnitude(text: string, allowsFractions: boolean): string {
  const value = Math.abs(Number(text));
  // The coefficients of a polynomial with many stages are too small for a double.
  const [, digits, exponent] = /([\d.]+)e(-\d{3,})/.exec(text) ?? [];
  if (digits) return withPowerOfTen(`${show(Number(digits), 8)}e${exponent}`);
  const [top, bottom] = (allowsFractions && simpleFraction(value)) || [];
  if (bottom === undefined) return withPowerOfTen(show(value, 8));
  return bottom === 1 ? String(top) : `\\tfrac{${top}}{${bottom}}`;
}

/** The terms of a polynomial in z, each with its sign. */
export function terms(coefficients: string[], allowsFractions: boolean): string[] {
  const nonzero = [...coefficients.entries()].filter(([, text]) => text !== "0");
  return nonzero.map(([power, text], k) => {
    const sign = text.startsWith("-") ? "{}-" : k ? "{}+" : "";
    const size = magnitude(text, allowsFractions);
    const variable = power > 1 ? `z^{${power}}` : power ? "z" : "";
    return `${sign}${size === "1" && variable ? "" : `${size}\\,`}${variable}`;
  });
}
