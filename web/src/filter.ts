import { numeric } from "./format";
import type { Metrics } from "./types";

type Test = (metrics: Metrics) => boolean;

const RELATIONS: Record<string, (value: number, limit: number) => boolean> = {
  "<": (value, limit) => value < limit,
  "<=": (value, limit) => value <= limit,
  ">": (value, limit) => value > limit,
  ">=": (value, limit) => value >= limit,
  "=": (value, limit) => value === limit,
  "==": (value, limit) => value === limit,
  "!=": (value, limit) => value !== limit,
};

function testOf(part: string, sample: Metrics): Test {
  const [name = "", relation, limitText = "", ...more] = part.split(/(<=|>=|==|!=|<|>|=)/).map((text) => text.trim());
  const flag = name.replace(/^(not\s+|!\s*)/, "");
  if (more.length) throw new Error(`"${part}" has more than one comparison. Put a comma between them.`);
  if (!Object.hasOwn(sample, relation ? name : flag)) throw new Error(`These candidates have no metric "${name}".`);
  if (!relation) {
    if (typeof sample[flag] !== "boolean") throw new Error(`${flag} is a number. Compare it, as in ${flag} < 5.`);
    return (metrics) => metrics[flag] === (flag === name);
  }
  const limit = limitText ? numeric(limitText) : NaN;
  if (Number.isNaN(limit)) throw new Error(`A number must follow "${name} ${relation}".`);
  return (metrics) => RELATIONS[relation]?.(numeric(metrics[name]), limit) ?? false;
}

/** Reads a filter such as "a_stable, max_coefficient < 5". One that cannot be read passes all, and says why. */
export function readFilter(text: string, sample: Metrics): { passes: Test; error?: string } {
  try {
    // A comma inside brackets belongs to a metric's arguments.
    const parts = text.split(/,(?![^([]*[)\]])/).map((part) => part.trim());
    const tests = parts.filter(Boolean).map((part) => testOf(part, sample));
    return { passes: (metrics) => tests.every((test) => test(metrics)) };
  } catch (error) {
    return { passes: () => true, error: `${(error as Error).message} The filter is not applied.` };
  }
}
