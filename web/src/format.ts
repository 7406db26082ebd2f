import type { Request } from "./drafts";
import type { Example, Objective, Ranked, Value } from "./types";

export function show(value: Value | undefined, digits = 7): string {
  if (value === undefined || value === null) return "–";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return value.replace(/^(-?)inf$/, "$1∞");
  const tiny = value !== 0 && (Math.abs(value) < 1e-2 || Math.abs(value) >= 1e7);
  return tiny ? value.toExponential(digits - 1).replace(/\.?0+e/, "e") : String(Number(value.toPrecision(digits)));
}

export function numeric(value: Value | undefined): number {
  if (value === undefined || value === null) return NaN;
  return typeof value === "string" ? Number(value.replace("inf", "Infinity")) : Number(value);
}

export function objectivesOf(request: Request): Objective[] {
  return request.tradeoff ?? (request.minimize !== undefined || request.maximize !== undefined ? [request] : []);
}

export function expressionOf(objective: Objective): string {
  return objective.minimize ?? objective.maximize ?? "";
}

/** One line on what a request asks for. */
export function summary(request: Request): string {
  const goals = objectivesOf(request).map(
    (o) => `${o.maximize === undefined ? "minimize" : "maximize"} ${expressionOf(o)}`,
  );
  const axes = request.map?.axes.map((axis) => axis.coefficient).join(" and ");
  return (
    [...(request.require ?? []), ...(request.constraints ?? []), ...goals, ...(axes ? [`map over ${axes}`] : [])].join(
      " · ",
    ) || "list the solutions"
  );
}

export function intervalOf({ interval }: Partial<Pick<Ranked, "interval">>): string {
  return (interval ?? []).map((end) => end.toFixed(2)).join(" to ");
}

export function withoutKeys<T extends object>(object: T, ...keys: string[]): T {
  return Object.fromEntries(Object.entries(object).filter(([key]) => !keys.includes(key))) as T;
}

/** The object in a JSON text, which may come from a link that was cut or edited. */
export function parsed<T extends object>(text: string): T | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return value && typeof value === "object" && !Array.isArray(value) ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

export const isPractical = ({ request }: Example): boolean => request.require?.includes("practical") ?? false;
