// Generated from server/http/openapi.json by `scripts/lint --fix`.

export type Schema =
  | Expression
  | Value
  | Metrics
  | Error
  | Method
  | MethodReference
  | MethodSummary
  | DesignRequest
  | Problem
  | TrialRequest
  | InterpolateRequest
  | RaceRequest
  | ImproveRequest
  | JobRequest
  | Spectrum
  | Definitions
  | Statistics
  | Job
  | Candidate
  | DesignResult
  | MapResult
  | RaceResult
  | TrialResult
  | Condition
  | Analysis
  | Plot
  | Pair
  | Window
  | Block
  | Blocks
  | LowStorage
  | Objective
  | Axis
  | ErrorDetail
  | Perturbation
  | RaceOnProblem
  | Ranked
  | Validation
  | RepairOptions
  | Run
  | Solution
  | PlotKind
  | Family
  | Example
  | Operation
  | StoredCandidate
  | Table
  | Event
  | Settings
  | Failure
  | SolverRequest
  | SolverResult
  | Certificate;
/**
 * A number, a decimal of any length, or an expression
 */
export type Expression = string | number;
/**
 * An infinite value is the string inf
 */
export type Value = number | string | boolean | null;
/**
 * A number, a list, or a list of rows
 */
export type Block = Expression | (Expression | Expression[])[];
export type MethodReference = Method | string;
/**
 * Eigenvalues, as numbers or pairs, or the text of a file of them
 */
export type Spectrum = unknown[] | string;
export type JobRequest =
  DesignRequest | TrialRequest | InterpolateRequest | ImproveRequest | RaceRequest | SolverRequest;
/**
 * @minItems 2
 * @maxItems 2
 */
export type Pair = [number, number];
/**
 * Left, right, bottom and top
 *
 * @minItems 4
 * @maxItems 4
 */
export type Window = [number, number, number, number];
/**
 * A candidate of a job
 */
export type StoredCandidate = Candidate & {
  id: string;
  rank: number;
};

export type Metrics = {
  [k: string]: Value;
};
export type Error = {
  error: ErrorDetail;
};
export type ErrorDetail = {
  code: string;
  message: string;
  /**
   * A JSON pointer into the input, or empty
   */
  field: string;
};
/**
 * The other keys are the family's blocks: lists, or lists of rows
 */
export type Method = {
  family?: string;
  name?: string;
  source?: string;
  request?: string;
  tolerance?: number;
  form?: string;
  low_storage?: LowStorage;
  /**
   * The blocks as they were given, where the decimals lose something
   */
  given?: {
    [k: string]: Block | LowStorage | boolean;
  };
  /**
   * The PI controller that a generated solver takes for this method
   */
  controller?: {
    gain: number;
    previous_gain: number;
    safety: number;
  };
  /**
   * The lines of a scheme
   */
  step?: string[];
  processor?: string[];
  parts?: string[];
  linear?: string[];
  reads?: {
    [k: string]: string[];
  };
  inputs?: Definitions;
  parameters?: Definitions;
  /**
   * Tells whether given or the decimals were edited
   */
  given_checksum?: string;
  [k: string]: unknown;
};
/**
 * A form with registers, and its blocks by their names
 */
export type LowStorage = {
  form: string;
  [k: string]: Block | string;
};
/**
 * Named expressions, in order. Each may use those before it
 */
export type Definitions = {
  [k: string]: Expression;
};
export type MethodSummary = {
  id: string;
  name: string;
  family: string;
  origin: "catalogue" | "saved";
  source?: string;
  precision?: string;
  metrics: Metrics;
  aliases?: string[];
};
export type DesignRequest = {
  name?: string;
  /**
   * rk by default; GET /families lists them
   */
  family?: string;
  stages?: number;
  /**
   * For a multistep family
   */
  steps?: number;
  order: number;
  structure?: string;
  embedded_order?: number;
  embedded_stages?: number;
  embedded_margin?: number;
  definitions?: Definitions;
  /**
   * More unknowns, such as r, v[4] or M[3,3]
   */
  unknowns?: string[];
  spectrum?: Spectrum;
  problems?: (string | Problem)[];
  /**
   * The error at which problem_error is taken
   */
  tolerance?: number;
  polynomial?: MethodReference;
  dense_order?: number;
  dense_stages?: number;
  /**
   * The lines of a scheme
   */
  step?: string[];
  processor?: string[];
  parts?: string[];
  linear?: string[];
  reads?: {
    [k: string]: string[];
  };
  inputs?: Definitions;
  parameters?: Definitions;
  dense_degree?: number;
  storage?: "2N" | "2R" | "3R" | "2S" | "2S*" | "3S*" | "3S*+";
  dae_order?: number;
  evaluations?: number;
  separable?: boolean;
  shared_b?: boolean;
  shared_c?: boolean;
  simplifying?: {
    B?: number;
    C?: number;
    D?: number;
  };
  require?: string[];
  constraints?: string[];
  minimize?: string;
  maximize?: string;
  /**
   * @minItems 2
   * @maxItems 3
   */
  tradeoff?: [Objective, Objective] | [Objective, Objective, Objective];
  search?: {
    starts?: number;
    time_limit?: number;
    seed?: number;
    keep?: number;
    algorithm?: string;
    bound?: number;
    from?: MethodReference[];
  };
  digits?: number;
  /**
   * Makes the job a map
   */
  map?: {
    axes: Axis[];
    metrics?: string[];
  };
  /**
   * Of the program that recorded it. It changes nothing
   */
  version?: string;
};
export type Problem = {
  name?: string;
  source?: string;
  variables: string[];
  velocities?: string[];
  parameters?: {
    [k: string]: Expression | Expression[];
  };
  definitions?: {
    [k: string]: Expression | Expression[];
  };
  rhs?: Expression[];
  stiff?: Expression[];
  /**
   * Named terms whose sum is the right-hand side
   */
  parts?: {
    [k: string]: Expression[];
  };
  nonstiff?: Expression[];
  acceleration?: Expression[];
  initial: Expression[];
  span: Expression[];
  exact?: Expression[];
  history?: Expression[];
  boundary?: (Expression | Expression[])[];
  hamiltonian?: Expression;
  energy?: Expression;
  delay?: Expression;
  /**
   * M in M y′ = f, as its rows or its diagonal
   */
  mass?: (Expression | Expression[])[];
  flow?: Expression[];
  periodic?: boolean;
  points?: number;
  reactions?: string[];
  tables?: {
    [k: string]: Table;
  };
  events?: Event[];
  /**
   * Each variable's typical size, or one for all
   */
  scale?: Expression | Expression[];
  /**
   * The times at which the solution is needed
   */
  outputs?: Expression[];
};
/**
 * A function that is given at some points
 */
export type Table = {
  t: Expression[];
  values: Expression[];
  interpolation?: "linear" | "step" | "cubic";
};
export type Event = {
  when?: Expression;
  /**
   * 1 for upward, -1 for downward
   */
  direction?: number;
  at?: Expression | Expression[];
  set?: Definitions;
  stop?: boolean;
};
export type Objective = {
  minimize?: string;
  maximize?: string;
};
export type Axis = {
  coefficient: string;
  from: Expression;
  to: Expression;
  points?: number;
};
export type TrialRequest = {
  name?: string;
  methods: MethodReference[];
  problem: string | Problem;
  parameters?: Definitions;
  end?: Expression;
  step?: Expression;
  steps?: Expression;
  tolerance?: Expression;
  levels?: number;
  digits?: number;
  jacobian?: "exact" | "differences";
  perturbation?: Expression;
  max_steps?: number;
  stable_step?: boolean;
};
export type InterpolateRequest = {
  interpolate: MethodReference;
  order: number;
  /**
   * The most extra stages
   */
  stages?: number;
  degree?: number;
  c1?: boolean;
  digits?: number;
};
export type RaceRequest = {
  name?: string;
  race: MethodReference[];
  problems?: (string | Problem)[];
  solver?: "generic" | "scipy" | "arkode" | "arkode7" | "petsc" | "generated";
  tolerance?: number;
  /**
   * In seconds
   */
  time_limit?: number;
};
export type ImproveRequest = {
  name?: string;
  improve: MethodReference;
  problems?: (string | Problem)[];
  tolerance?: number;
  solver?: "generic" | "scipy" | "arkode" | "arkode7" | "petsc" | "generated";
  time_limit?: number;
  seed?: number;
  request?: DesignRequest;
  /**
   * Catalogue pairs of other orders and sizes to start from too
   */
  also_from?: string[];
  /**
   * The job replaces the request's objective by the error on the problems
   */
  fit_to_problems?: boolean;
};
export type SolverRequest = {
  name?: string;
  generate: string | Problem;
  method?: MethodReference;
  tolerance?: Expression;
  language?: "c" | "fortran";
  prefix?: string;
  /**
   * Add a program that solves the problem and prints the solution
   */
  main?: boolean;
  time_limit?: number;
};
export type Statistics = {
  starts: number;
  converged: number;
  distinct: number;
  seconds: number;
  best_residual?: number;
  /**
   * For each way of making a start: how many ran, converged, and ended at the best solution
   */
  recipes?: {
    [k: string]: {
      ran: number;
      converged: number;
      won: number;
    };
  };
  problems?: number;
  generations?: number;
};
export type Job = {
  id: string;
  status: "queued" | "running" | "completed" | "cancelled" | "failed";
  kind: "design" | "map" | "trial" | "interpolate" | "race" | "improve" | "solver";
  title: string;
  created: string;
  progress: {
    fraction?: number;
    starts?: number;
    converged?: number;
    distinct?: number;
    seconds?: number;
    candidates?: number;
    best?: Value;
    generations?: number;
  };
  statistics?: Statistics;
  history?: {
    seconds: number;
    objective: Value;
    candidate?: string;
  }[];
  message?: string;
  error?: ErrorDetail;
  request?: JobRequest;
};
export type Candidate = {
  id?: string;
  rank?: number;
  method?: Method;
  objective: Value;
  objectives?: Value[];
  metrics: Metrics;
  residual: string;
  dimension: number | null;
  warnings?: string[];
  /**
   * The constraint that cures each warning
   */
  cures?: string[];
  hits: number;
  unknowns?: Blocks;
  adjoint_of?: number;
  /**
   * What was made small to choose among equally good methods
   */
  second_aim?: string;
  notes?: string[];
  rediscovered?: {
    id: string;
    name: string;
  };
  rivals?: {
    id: string;
    name: string;
    a_ss: Value;
    error_norm: Value;
  }[];
  downwind_perturbation?: Perturbation;
  moved?: number;
  exact?: Method;
};
export type Blocks = {
  [k: string]: Block;
};
/**
 * The downwind part of a tableau
 */
export type Perturbation = {
  A: string[][];
  b: string[];
};
export type DesignResult = {
  status: string;
  request: DesignRequest | RepairOptions;
  statistics: Statistics;
  message?: string;
  /**
   * If false, the candidate is the original
   */
  improved?: boolean;
  validation?: Validation;
  /**
   * What is worse, as [before, after] by metric
   */
  concessions?: {
    /**
     * Before and after
     *
     * @minItems 2
     * @maxItems 2
     */
    [k: string]: [Value, Value];
  };
  reached?: Candidate;
  candidates: Candidate[];
  version?: string;
};
/**
 * What `refine` or `interpolate` was asked
 */
export type RepairOptions = {
  order: number;
  embedded_order?: number;
  digits: number;
  rational?: boolean;
  c1?: boolean;
  stages?: number;
  degree?: number;
};
/**
 * A race against the original, on problems that the tuning never saw
 */
export type Validation = {
  work: number;
  interval: Pair;
  errors: Pair;
  failures: number;
  problems: RaceOnProblem[];
};
export type RaceOnProblem = {
  name: string;
  work: number;
  interval: Pair;
  errors?: Pair;
  /**
   * For each of the two methods, its runs as [error, work]
   */
  runs?: Pair[][];
  settings?: Settings[];
};
/**
 * Of a run that reached the error asked for
 */
export type Settings = {
  rtol?: number;
  atol?: number | number[];
  steps?: number;
};
export type MapResult = {
  status: string;
  request: DesignRequest;
  axes: {
    coefficient: string;
    values: number[];
  }[];
  /**
   * By metric: one value for each point, or one row for each value of the second axis. A gap is null
   */
  metrics: {
    [k: string]: Value[] | Value[][];
  };
  known: {
    id: string;
    name: string;
    at: number[];
  }[];
};
export type RaceResult = {
  status: string;
  errors: Pair;
  notes: string[];
  methods?: string[];
  /**
   * Of the first of two methods over the second's, at equal error
   */
  work?: number;
  interval?: Pair;
  problems?: RaceOnProblem[];
  ranking?: Ranked[];
  unranked?: string[];
  /**
   * The one asked for
   */
  error?: number;
  /**
   * It was interrupted, or reached its time limit
   */
  partial?: boolean;
  /**
   * Of the only problem
   */
  scale?: number[];
  failures?: Failure[];
  /**
   * Better methods that the solver cannot run
   */
  elsewhere?: Ranked[];
};
export type Ranked = {
  id?: string;
  name: string;
  family: string;
  order: number;
  adaptive: boolean;
  work: number;
  interval: Pair;
  cost: number;
  /**
   * Each run as [error, work]
   */
  runs?: Pair[];
  rtol?: number;
  atol?: number | number[];
  steps?: number;
  /**
   * For each problem, if there are several
   */
  settings?: Settings[];
  /**
   * Why the solver cannot run it
   */
  reason?: string;
};
/**
 * Why a method did not finish a problem
 */
export type Failure = {
  id?: string;
  name: string;
  problem: string;
  cause: string;
};
export type TrialResult = {
  status: string;
  problem?: string;
  notes: string[];
  reference?: {
    exact: boolean;
    accuracy: number;
    y: Value[];
    relative_accuracy?: number;
    t?: number;
    scale?: number[];
    outputs?: Value[][];
  };
  runs: Run[];
};
export type Run = {
  method: string;
  status: "completed" | "failed";
  message?: string;
  tolerance?: number;
  step?: number;
  t: number;
  y: Value[];
  error?: Value;
  errors?: Value[];
  max_error?: Value;
  dense_error?: Value;
  dense_local_error?: Value;
  energy_error?: Value;
  variation_growth?: Value;
  /**
   * Of each part of a scheme
   */
  calls?: {
    [k: string]: number;
  };
  condition_number?: Value;
  evaluations: number;
  jacobians: number;
  steps: number;
  rejected: number;
  seconds: number;
  peak: number;
  observed_order?: number;
  largest_stable_step?: Value;
  largest_tvd_step?: Value;
  /**
   * Samples along the run
   */
  series: {
    t?: number[];
    step?: number[];
    error?: Value[];
    energy_error?: Value[];
    estimate?: Value[];
    local_error?: Value[];
    embedded_local_error?: Value[];
  };
  relative_error?: Value;
  outputs?: Value[][];
  crossings?: number;
};
export type Condition = {
  order: number;
  tree?: string;
  text: string;
  latex: string;
  /**
   * Of a scheme: what must be zero, in x[0], x[1], …
   */
  sympy?: string;
  kind?: string;
  density?: number;
  symmetry?: number;
  residual?: Value;
  error_coefficient?: Value;
};
export type Analysis = {
  method: Method;
  metrics: Metrics;
  /**
   * Metrics that the input's digits cannot decide
   */
  undecided: string[];
  /**
   * Roughly how many digits would decide them
   */
  digits_needed?: number;
  uncertainty?: {
    [k: string]: number;
  };
  read_as?: string;
  warnings: string[];
  tolerance: number;
  accuracy: number;
  stability_function?: {
    numerator: string[];
    denominator: string[];
  };
  failed_conditions: Condition[];
  embedded_failed_conditions?: Condition[];
  low_storage?: LowStorage;
  /**
   * Why it is not practical
   */
  defects: string[];
  /**
   * The constraint that removes each defect
   */
  cures: string[];
  /**
   * The lines of a scheme's step, each with & before its =
   */
  latex?: string[];
  editable: Method;
  storage_forms?: LowStorage[];
  downwind_perturbation?: Perturbation;
  corrections: {
    coefficient: string;
    given: string;
    value: string;
    order?: number;
    embedded_order?: number;
  }[];
  exact?: Method;
  plots: string[];
  /**
   * The export formats that hold this method
   */
  formats: string[];
  /**
   * Of a source file: each array, and the block that it fills, if any
   */
  arrays?: {
    name: string;
    shape: string;
    block: string;
  }[];
  /**
   * The first warning says why
   */
  may_be_misread?: boolean;
  spectrum_read_as?: string;
};
export type Plot = {
  kind: string;
  x_label: string;
  y_label: string;
  equal_axes: boolean;
  window: Window;
  curves: {
    label: string;
    marks: boolean;
    points: Pair[];
  }[];
  /**
   * By rows from the bottom left; the region is where it is not positive
   */
  field?: {
    resolution: number;
    values: number[];
  };
  /**
   * The largest stable step for all the eigenvalues, and at most 3000 of them to draw
   */
  spectrum?: {
    stable_step: Value;
    count: number;
    eigenvalues: Pair[];
  };
};
export type Solution = {
  t: number[];
  /**
   * The first few components, each at all times
   */
  y: number[][];
  notes: string[];
  /**
   * The times of switches and events
   */
  crossings?: number[];
};
export type PlotKind = {
  name: string;
  title: string;
  caption: string;
  parameters: {
    name: string;
    value: number;
    low: number;
    high: number;
  }[];
};
export type Family = {
  name: string;
  title: string;
  size_name: string;
  max_size: number;
  max_order: number;
  first_index: number;
  has_embedded: boolean;
  has_simplifying: boolean;
  structures: string[];
  forms: string[];
  storage: string[];
  dense_blocks: string[];
  blocks: {
    name: string;
    rank: number;
    meaning: string;
    required: boolean;
  }[];
  options: {
    name: string;
    meaning: string;
    type: "boolean" | "integer";
    needs: string;
  }[];
  metrics: {
    name: string;
    signature: string;
    type: "number" | "integer" | "boolean";
    meaning: string;
    better?: "larger" | "smaller";
  }[];
  plots: PlotKind[];
  /**
   * The export formats that hold at least some of its methods
   */
  formats: string[];
};
export type Example = {
  id: string;
  featured: boolean;
  request: DesignRequest;
};
export type Operation = {
  name: string;
  summary: string;
  takes: "request" | "query" | "method" | "text";
  /**
   * It is submitted to /jobs. Any other operation is the route of its name
   */
  job: boolean;
  /**
   * Its job has a list of candidates
   */
  candidates: boolean;
  /**
   * It answers with a file
   */
  file: boolean;
};
export type SolverResult = {
  status: string;
  /**
   * In the catalogue, if the method was chosen
   */
  id?: string;
  method: string;
  language: "c" | "fortran";
  size: number;
  rtol?: number;
  atol?: number[];
  notes: string[];
  /**
   * In the order of their array
   */
  parameters: {
    [k: string]: number;
  };
  /**
   * It has stops that hold for these parameters and this span only
   */
  tied_to_values: boolean;
  initial: number[];
  /**
   * The start, the problem's outputs, and the end
   */
  times: number[];
  source: string;
};
export type Certificate = {
  certified: boolean;
  statement: string;
  reason?: string;
  radius?: number;
  order?: number;
  embedded_order?: number;
  conditions?: number;
  proved?: string[];
  confirmed?: string[];
  script?: string;
};
