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

/** A problem without arrays. */
export type PlainProblem = Omit<Problem, "parameters" | "definitions"> & {
  parameters?: Definitions;
  definitions?: Definitions;
};
