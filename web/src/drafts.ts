// The API's requests as the page's forms hold them while a user edits.
import type { Definitions, DesignRequest, Objective, Problem } from "./types";

/** A form may leave out any key or hold any value, and it finds a family's options by their names. */
export type Request = Partial<Omit<DesignRequest, "tradeoff" | "storage" | "simplifying" | "search">> & {
  tradeoff?: Objective[];
  storage?: string;
  search?: Record<string, unknown>;
  simplifying?: Record<string, number | undefined>;
  [key: string]: unknown;
};

/** A problem with one right-hand side for each variable, and no arrays. */
export type PlainProblem = Omit<Problem, "parameters" | "definitions"> &
  Required<Pick<Problem, "rhs">> & { parameters?: Definitions; definitions?: Definitions };
