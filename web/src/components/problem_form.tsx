import type { JSX } from "preact";
import { messageAt, type ApiError } from "../api";
import { withoutKeys } from "../format";
import type { PlainProblem } from "../drafts";
import { Input } from "./basics";
import { NamedList } from "./lists";

const FIELDS = ["variables", "rhs", "initial", "span", "parameters", "definitions"];
const KEYS_WITHOUT_FIELDS = ["events", "tables", "scale", "outputs"] as const;
const MOST_SHOWN = 300;

/** Whether it has one equation and one initial value for each variable, which is what the form shows. */
export function fitsForm(problem: Partial<PlainProblem> | undefined): problem is PlainProblem {
  const { variables, rhs, initial, span, points, parameters, definitions } = problem ?? {};
  const hasArrays = Boolean(points) || Object.values({ ...parameters, ...definitions }).some(Array.isArray);
  const lists = [variables, rhs, initial];
  return (
    !hasArrays && Array.isArray(span) && lists.every((list) => Array.isArray(list) && list.length === variables?.length)
  );
}

/** Whether the form has a place for this error. */
export function isAtField(error: ApiError): boolean {
  return FIELDS.some((key) => error.field.startsWith(`/${key}/`)) || error.field === "/span";
}

interface Props {
  problem: PlainProblem;
  error?: ApiError;
  onChange: (problem: PlainProblem) => void;
}

export function ProblemForm({ problem, error, onChange }: Props): JSX.Element {
  const { variables, rhs, initial, span } = problem;
  // What was known of the old problem does not hold for the new one.
  const set = (changes: Partial<PlainProblem>): void =>
    onChange({ ...withoutKeys(problem, "name", "source", "exact", "energy", "flow"), ...changes });
  const field = (
    key: "variables" | "rhs" | "initial" | "span",
    k: number,
    label: string,
    caption = label,
  ): JSX.Element => (
    <Input
      label={label}
      caption={caption}
      value={problem[key][k]}
      error={
        messageAt(error, `/${key}/${k}`) ??
        (error?.field === "/span" && key === "span" && k ? error.message : undefined)
      }
      onChange={(text) => set({ [key]: problem[key].with(k, text) })}
    />
  );
  const remove = (k: number): void =>
    set({ variables: variables.toSpliced(k, 1), rhs: rhs.toSpliced(k, 1), initial: initial.toSpliced(k, 1) });
  const append = (): void =>
    set({ variables: [...variables, `y${variables.length + 1}`], rhs: [...rhs, "0"], initial: [...initial, "0"] });
  return (
    <div>
      {variables.map((name, k) => (
        <div key={k} class="row top equation">
          {field("variables", k, `Variable ${k + 1}`, "Variable")}
          {field("rhs", k, `Derivative ${k + 1}`, `${name}′ =`)}
          {field("initial", k, `Initial value ${k + 1}`, `${name}(${span[0]}) =`)}
          <button
            class="unlabelled"
            aria-label={`Remove equation ${k + 1}`}
            disabled={variables.length < 2}
            onClick={() => remove(k)}
          >
            ×
          </button>
        </div>
      ))}
      <div class="row top span">
        {field("span", 0, "From t")}
        {field("span", 1, "To t")}
        <button class="unlabelled" onClick={append}>
          Add an equation
        </button>
      </div>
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
      {Boolean(problem.mass) && <p class="muted">The derivatives are multiplied by the file's mass matrix.</p>}
      {KEYS_WITHOUT_FIELDS.filter((key) => problem[key] !== undefined).map((key) => (
        <p key={key} class="muted">
          Also in use: <code>{`"${key}": ${JSON.stringify(problem[key]).slice(0, MOST_SHOWN)}`}</code>
        </p>
      ))}
    </div>
  );
}
