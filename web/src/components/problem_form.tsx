import type { JSX } from "preact";
import { messageAt, type ApiError } from "../api";
import { withoutKeys } from "../format";
import type { PlainProblem } from "../drafts";
import type { Expression } from "../types";
import { Input, Select } from "./basics";
import { EventForm, TableForm } from "./event_form";
import { ListInput, NamedList, TextList } from "./lists";

/** The keys that hold an expression for each variable, in each way to write the equations. */
const LISTS = {
  rhs: ["rhs"],
  split: ["stiff", "nonstiff"],
  reactions: [],
} as const;
type Writing = keyof typeof LISTS;
type ListKey = (typeof LISTS)[Writing][number];

const WRITINGS: [Writing, string][] = [
  ["rhs", "derivatives"],
  ["split", "a stiff and a nonstiff part"],
  ["reactions", "reactions"],
];

/** The pointers of the errors that stand at a field. */
const AT_FIELD =
  /^\/((variables|rhs|stiff|nonstiff|initial|parameters|definitions|reactions)\/|span|scale|outputs|events\/\d+\/(at|when|set\/)|tables\/[^/]+\/(t|values))/;

const writingOf = (problem: Partial<PlainProblem>): Writing =>
  problem.reactions ? "reactions" : problem.stiff ? "split" : "rhs";

const isObject = (value: unknown): boolean => typeof value === "object" && value !== null;

/** Whether the form can show it. Any other problem is edited as JSON. */
export function fitsForm(problem: Partial<PlainProblem> | undefined): problem is PlainProblem {
  if (!problem) return false;
  const { variables, initial, span, points, parameters, definitions, reactions = [], events = [], tables } = problem;
  const hasArrays = Boolean(points) || Object.values({ ...parameters, ...definitions }).some(Array.isArray);
  const lists = [variables, initial, ...LISTS[writingOf(problem)].map((key) => problem[key])];
  return (
    !hasArrays &&
    [span, reactions, events].every(Array.isArray) &&
    [...events, ...Object.values(tables ?? {})].every(isObject) &&
    lists.every((list) => Array.isArray(list) && list.length === variables?.length)
  );
}

/** Whether the form has a place for this error. */
export const isAtField = (error: ApiError): boolean => AT_FIELD.test(error.field);

/** The same equations, as far as the other way can hold them. */
function rewritten(problem: PlainProblem, writing: Writing): PlainProblem {
  const { variables, stiff, nonstiff } = problem;
  const zeros = variables.map(() => "0");
  const rhs =
    problem.rhs ??
    stiff?.map((part, k) => (String(part) === "0" ? `${nonstiff?.[k]}` : `${part} + (${nonstiff?.[k]})`)) ??
    zeros;
  const others = withoutKeys(problem, "rhs", "stiff", "nonstiff", "reactions");
  return {
    ...others,
    ...{ rhs: { rhs }, split: { stiff: zeros, nonstiff: rhs }, reactions: { reactions: [] } }[writing],
  };
}

interface Props {
  problem: PlainProblem;
  error?: ApiError;
  onChange: (problem: PlainProblem) => void;
}

export function ProblemForm({ problem, error, onChange }: Props): JSX.Element {
  const { variables, span } = problem;
  const writing = writingOf(problem);
  // What was known of the old problem does not hold for the new one.
  const edited = withoutKeys(problem, "name", "source", "exact", "energy", "flow");
  const set = (changes: Partial<PlainProblem>): void => onChange({ ...edited, ...changes });
  const field = (
    key: "variables" | ListKey | "initial" | "span",
    k: number,
    label: string,
    caption = label,
  ): JSX.Element => (
    <Input
      label={label}
      caption={caption}
      value={problem[key]?.[k]}
      error={
        messageAt(error, `/${key}/${k}`) ??
        (error?.field === "/span" && key === "span" && k ? error.message : undefined)
      }
      onChange={(text) => set({ [key]: problem[key]?.with(k, text) })}
    />
  );
  const changeRows = (change: (list: Expression[], key: string) => Expression[]): void => {
    const keys = ["variables", "initial", ...LISTS[writing]] as const;
    const scale =
      Array.isArray(problem.scale) && problem.scale.length > 1 ? change(problem.scale, "scale") : problem.scale;
    set({ ...Object.fromEntries(keys.map((key) => [key, change(problem[key] ?? [], key)])), scale });
  };
  const firstEntries: Record<string, string> = { variables: `y${variables.length + 1}`, scale: "1" };
  return (
    <div>
      <div class="row">
        <Select
          label="Written as"
          value={writing}
          options={WRITINGS}
          onChange={(next) => onChange(rewritten(edited, next as Writing))}
        />
      </div>
      {variables.map((name, k) => (
        <div key={k} class={`row top equation ${writing}`}>
          {field("variables", k, `Variable ${k + 1}`, writing === "reactions" ? "Species" : "Variable")}
          {writing === "rhs" && field("rhs", k, `Derivative ${k + 1}`, `${name}′ =`)}
          {writing === "split" && field("stiff", k, `Stiff part ${k + 1}`, `${name}′ = stiff`)}
          {writing === "split" && field("nonstiff", k, `Nonstiff part ${k + 1}`, "+ nonstiff")}
          {field("initial", k, `Initial value ${k + 1}`, `${name}(${span[0]}) =`)}
          <button
            class="unlabelled"
            aria-label={`Remove equation ${k + 1}`}
            disabled={variables.length < 2}
            onClick={() => changeRows((list) => list.toSpliced(k, 1))}
          >
            ×
          </button>
        </div>
      ))}
      <div class="row top span">
        {field("span", 0, "From t")}
        {field("span", 1, "To t")}
        <button class="unlabelled" onClick={() => changeRows((list, key) => [...list, firstEntries[key] ?? "0"])}>
          {writing === "reactions" ? "Add a species" : "Add an equation"}
        </button>
      </div>
      {writing === "reactions" && (
        <TextList
          label="Reaction"
          value={problem.reactions}
          pointer="/reactions"
          error={error}
          example="A + B -> 2 C : k"
          onChange={(reactions = []) => set({ reactions })}
        />
      )}
      <NamedList
        label="Parameter"
        value={problem.parameters}
        pointer="/parameters"
        error={error}
        example={["k", "0.5"]}
        onChange={(parameters) => set({ parameters })}
      />
      <details open={Boolean(problem.definitions)}>
        <summary>Named subexpressions</summary>
        <NamedList
          label="Definition"
          value={problem.definitions}
          pointer="/definitions"
          error={error}
          example={["r", "sqrt(x^2 + y^2)"]}
          onChange={(definitions) => set({ definitions })}
        />
      </details>
      <details open={Boolean(problem.events ?? problem.tables)}>
        <summary>Doses, events and measured inputs</summary>
        <EventForm value={problem.events} error={error} onChange={(events) => set({ events })} />
        <TableForm value={problem.tables} error={error} onChange={(tables) => set({ tables })} />
      </details>
      <details open={Boolean(problem.scale ?? problem.outputs)}>
        <summary>What counts as an error</summary>
        <ListInput
          label="Scale"
          value={problem.scale}
          example="1e-9"
          hint="The typical size of each variable, or one for all. By default it is taken from the solution"
          error={messageAt(error, "/scale")}
          onChange={(scale) => set({ scale: scale?.length === 1 ? scale[0] : scale })}
        />
        <ListInput
          label="Output times"
          value={problem.outputs}
          example="1, 2, 5, 10"
          hint="The times at which you need the solution"
          error={messageAt(error, "/outputs")}
          onChange={(outputs) => set({ outputs })}
        />
      </details>
      {Boolean(problem.mass) && (
        <p class="muted">The derivatives are multiplied by the mass matrix in the JSON below.</p>
      )}
    </div>
  );
}
