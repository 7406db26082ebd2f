import type { JSX } from "preact";
import type { ApiError } from "../api";
import { expressionOf, objectivesOf } from "../format";
import type { Family, Objective, Request } from "../types";
import { Input, Problem, Select } from "./basics";

interface Props {
  request: Request;
  families: Family[];
  error?: ApiError;
  onChange: (request: Request) => void;
}

const numberOf = (text: string): number | undefined => (text === "" ? undefined : Number(text));

/** Offers what the request's family has, as the API describes it. */
export function RequestForm({ request, families, error, onChange }: Props): JSX.Element | null {
  const family = families.find(({ name }) => name === request.family) ?? families[0];
  if (!family) return null;
  const set = (changes: Request): void => onChange({ ...request, ...changes });
  const errorAt = (...pointers: string[]): string | undefined =>
    pointers.some((p) => `${error?.field}/`.startsWith(`${p}/`)) ? error?.message : undefined;
  const meaningOf = (expression: string): string | undefined =>
    family.metrics.find(({ name }) => name === /^\w*/.exec(expression)?.[0])?.meaning;
  const count = (key: string, label: string, hint?: string): JSX.Element => (
    <Input
      key={key}
      type="number"
      label={label}
      hint={hint}
      value={request[key]}
      error={errorAt(`/${key}`)}
      onChange={(text) => set({ [key]: numberOf(text) })}
    />
  );
  const inside = (group: "search" | "simplifying", key: string, label: string): JSX.Element => (
    <Input
      key={key}
      type="number"
      label={label}
      value={request[group]?.[key]}
      error={errorAt(`/${group}/${key}`)}
      onChange={(text) => set({ [group]: { ...request[group], [key]: numberOf(text) } })}
    />
  );
  const chooseFamily = (name: string): void => {
    const size = families.find((other) => other.name === name)?.size_name ?? "";
    onChange({ family: name, [size]: request[family.size_name], order: request.order });
  };

  const objectives = objectivesOf(request).map(({ minimize, maximize }) => ({ minimize, maximize }));
  const setObjective = (k: number, sense: string, expression: string): void => {
    const next: Objective[] = objectives.toSpliced(
      k,
      1,
      ...(sense ? [{ minimize: undefined, maximize: undefined, [sense]: expression }] : []),
    );
    set({
      minimize: undefined,
      maximize: undefined,
      tradeoff: undefined,
      ...(next.length > 1 ? { tradeoff: next } : next[0]),
    });
  };
  const constraints = request.constraints ?? [];
  const required = request.require ?? [];
  const applies = (name: string): boolean =>
    (Boolean(request.embedded_order) || !/^(embedded|estimator)_/.test(name)) &&
    (Boolean(request.dense_order) || !/^dense_(?!order)/.test(name));
  const metrics = family.metrics.filter(({ name }) => applies(name));

  return (
    <div>
      <fieldset class="row top">
        <legend>Method</legend>
        <Select
          label="Family"
          value={family.name}
          options={families.map(({ name, title }) => [name, title])}
          onChange={chooseFamily}
        />
        {family.structures.length > 1 && (
          <Select
            label="Structure"
            value={String(request.structure ?? family.structures[0])}
            options={family.structures}
            onChange={(structure) => set({ structure })}
          />
        )}
        {count(
          family.size_name,
          family.size_name.replace(/^./, (letter) => letter.toUpperCase()),
        )}
        {count("order", "Order")}
        {family.has_embedded && count("embedded_order", "Embedded order")}
        {family.storage.length > 0 && (
          <span>
            <Select
              label="Storage"
              value={String(request.storage ?? "")}
              options={[["", "any"], ...family.storage]}
              onChange={(storage) => set({ storage: storage || undefined })}
            />
            <Problem>{errorAt("/storage")}</Problem>
          </span>
        )}
        {family.options
          .filter(({ name }) => applies(name))
          .map(({ name, meaning, type }) =>
            type === "boolean" ? (
              <span key={name} title={meaning}>
                <Select
                  label={name}
                  value={String(request[name] ?? "")}
                  options={[["", "default"], "true", "false"]}
                  onChange={(text) => set({ [name]: text ? text === "true" : undefined })}
                />
                <Problem>{errorAt(`/${name}`)}</Problem>
              </span>
            ) : (
              count(name, name, meaning)
            ),
          )}
        {family.has_simplifying &&
          ["B", "C", "D"].map((letter) => inside("simplifying", letter, `Simplifying ${letter}`))}
      </fieldset>
      <fieldset>
        <legend>Require</legend>
        {metrics
          .filter(({ type }) => type === "boolean")
          .map(({ name, meaning }) => (
            <label key={name} class="check wide">
              <input
                type="checkbox"
                checked={required.includes(name)}
                onChange={(event) =>
                  set({
                    require: event.currentTarget.checked
                      ? [...required, name]
                      : required.filter((other) => other !== name),
                  })
                }
              />
              <code>{name}</code> <small>{meaning}</small>
            </label>
          ))}
        <Problem>{errorAt("/require")}</Problem>
      </fieldset>
      <fieldset>
        <legend>Constraints</legend>
        {[...constraints, ""].map((text, k) => (
          <Input
            key={k}
            label={`Constraint ${k + 1}`}
            value={text}
            list="metrics"
            placeholder="max_coefficient <= 10"
            hint={meaningOf(text)}
            error={errorAt(`/constraints/${k}`)}
            onChange={(next) => set({ constraints: constraints.toSpliced(k, 1, ...(next ? [next] : [])) })}
          />
        ))}
      </fieldset>
      <fieldset>
        <legend>Objectives</legend>
        {[...objectives, undefined].slice(0, 3).map((objective, k) => {
          const sense = !objective ? "" : objective.maximize === undefined ? "minimize" : "maximize";
          const text = objective ? expressionOf(objective) : k ? "max_coefficient" : "a_ss";
          return (
            <div key={k} class="row top">
              <Select
                label={k ? `Trade off ${k + 1}` : "Goal"}
                value={sense}
                options={[["", "none"], "minimize", "maximize"]}
                onChange={(next) => setObjective(k, next, text)}
              />
              {objective && (
                <Input
                  label={`Objective ${k + 1}`}
                  value={text}
                  list="metrics"
                  hint={meaningOf(text)}
                  error={errorAt("/minimize", "/maximize", `/tradeoff/${k}`)}
                  onChange={(next) => setObjective(k, sense, next)}
                />
              )}
            </div>
          );
        })}
        <datalist id="metrics">
          {metrics
            .filter(({ type }) => type !== "boolean")
            .map(({ signature, meaning }) => (
              <option key={signature} value={signature}>
                {meaning}
              </option>
            ))}
        </datalist>
      </fieldset>
      <fieldset class="row top">
        <legend>Search</legend>
        {inside("search", "starts", "Starts")}
        {inside("search", "time_limit", "Seconds")}
        {inside("search", "seed", "Seed")}
        {inside("search", "keep", "Keep")}
        {count("digits", "Digits")}
      </fieldset>
    </div>
  );
}
