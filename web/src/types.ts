// The shapes of the public API's answers. openapi.json describes them.

export type Value = number | string | boolean | null;
export type Metrics = Record<string, Value | undefined>;

export type Named = Record<string, string | number>;
export type Pair = [number, number];
/** A list of eigenvalues, or the text of a file of them. */
export type Spectrum = string | unknown[];

export interface TestProblem {
  name?: string;
  variables: string[];
  rhs: (string | number)[];
  initial: (string | number)[];
  span: (string | number)[];
  parameters?: Named;
  definitions?: Named;
  [key: string]: unknown;
}

export interface Objective {
  minimize?: string;
  maximize?: string;
}

export interface Axis {
  coefficient: string;
  from: number;
  to: number;
  points: number;
}

export interface Request extends Objective {
  name?: string;
  family?: string;
  order?: number;
  require?: string[];
  constraints?: string[];
  tradeoff?: Objective[];
  definitions?: Named;
  unknowns?: string[];
  spectrum?: Spectrum;
  simplifying?: Record<string, number | undefined>;
  search?: Record<string, unknown>;
  map?: { axes: Axis[]; metrics: string[] };
  [key: string]: unknown;
}

export interface Method {
  family: string;
  name?: string;
  source?: string;
  [block: string]: unknown;
}

export interface MethodSummary {
  id: string;
  name: string;
  family: string;
  origin: "catalogue" | "saved";
  metrics: Metrics;
}

export interface PlotKind {
  name: string;
  title: string;
  caption: string;
  parameters: { name: string; value: number; low: number; high: number }[];
}

export interface Family {
  name: string;
  title: string;
  size_name: string;
  first_index: number;
  has_embedded: boolean;
  has_simplifying: boolean;
  structures: string[];
  storage: string[];
  dense_blocks: string[];
  formats: string[];
  blocks: { name: string; rank: number; meaning: string }[];
  options: { name: string; meaning: string; type: string; needs: string }[];
  metrics: { name: string; signature: string; type: string; meaning: string }[];
  plots: PlotKind[];
}

export interface Job {
  id: string;
  kind: "design" | "map" | "trial" | "interpolate" | "race" | "improve";
  title: string;
  status: "queued" | "running" | "completed" | "cancelled" | "failed";
  created: string;
  progress: {
    fraction?: number;
    starts?: number;
    converged?: number;
    distinct?: number;
    seconds?: number;
    candidates?: number;
    best?: Value;
  };
  history?: { seconds: number; objective: Value }[];
  message?: string;
  error?: { message: string };
  request?: Request;
}

export interface Candidate {
  id: string;
  rank: number;
  objective: Value;
  metrics: Metrics;
  hits: number;
  dimension: number | null;
  warnings?: string[];
  cures?: string[];
  adjoint_of?: number;
  rediscovered?: { name: string };
}

export interface Condition {
  order: number;
  tree: string;
  text: string;
  latex: string;
  error_coefficient: number;
}

export interface Analysis {
  method: Method;
  exact?: Method;
  editable: Method;
  defects: string[];
  cures: string[];
  corrections: { coefficient: string; given: string; value: string; order?: number; embedded_order?: number }[];
  stability_function?: { numerator: string[]; denominator: string[] };
  metrics: Metrics;
  undecided: string[];
  read_as?: string;
  warnings: string[];
  tolerance: number;
  failed_conditions: Condition[];
  plots: string[];
}

export type Window = [left: number, right: number, bottom: number, top: number];

export interface PlotData {
  x_label: string;
  y_label: string;
  equal_axes: boolean;
  window: Window;
  curves: { label: string; marks: boolean; points: [number, number][] }[];
  field?: { resolution: number; values: number[] };
  spectrum?: { stable_step: Value; count: number; eigenvalues: Pair[] };
}

export interface MapResult {
  request: Request;
  axes: { coefficient: string; values: number[] }[];
  metrics: Record<string, Value[] | Value[][]>;
  known: { id: string; name: string; at: number[] }[];
}

export interface Run {
  method: string;
  message?: string;
  step?: number;
  error?: number;
  evaluations: number;
  observed_order?: number;
  series: { t?: number[]; energy_error?: number[] };
}

export interface TrialResult {
  runs: Run[];
  notes: string[];
}

export interface WorkRatio {
  work: number;
  interval: number[];
}

export interface Ranked extends WorkRatio {
  id?: string;
  name: string;
  family: string;
  order: number;
  adaptive: boolean;
  cost: number;
  /** Each as [error, work]. */
  runs?: Pair[];
}

export interface RaceResult extends Partial<WorkRatio> {
  methods?: string[];
  problems?: (WorkRatio & { name: string; runs?: Pair[][] })[];
  ranking?: Ranked[];
  unranked?: string[];
  notes?: string[];
}

export interface DesignResult {
  request: Request;
  message?: string;
  candidates: (Candidate & { method: Method })[];
  improved?: boolean;
  validation?: RaceResult;
}

export interface Solution {
  t: number[];
  y: number[][];
  notes: string[];
}

export interface Example {
  id: string;
  featured: boolean;
  request: Request;
}
