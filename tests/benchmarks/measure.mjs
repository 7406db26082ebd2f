import { spawnSync } from "node:child_process";
import { binary } from "../support.mjs";

/** The answer of one command, with its wall time in seconds and its peak memory in MB. */
export function measure(args, input) {
  const command = ["-f", "%e %M", binary, ...args.map(String), "--json"];
  const { stdout, stderr } = spawnSync("/usr/bin/time", command, {
    input: JSON.stringify(input),
    encoding: "utf8",
    maxBuffer: 1 << 30,
  });
  const [seconds, kilobytes] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { answer: JSON.parse(stdout), seconds, megabytes: Math.round(kilobytes / 1024) };
}

export const row = (...cells) =>
  console.log(cells.map((cell) => (typeof cell === "number" ? Number(cell.toPrecision(4)) : cell)).join(" | "));
export const quantile = (values, share) => [...values].sort((a, b) => a - b)[Math.floor(share * values.length)];
export const SEEDS = (process.env.SEEDS ?? "1 2 3").split(" ");
/** The entries of a table that ONLY names, or all of them. */
export const chosen = (table) =>
  Object.entries(table).filter(([name]) => !process.env.ONLY || process.env.ONLY.split(" ").includes(name));
