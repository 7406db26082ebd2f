import type { ComponentChildren, JSX } from "preact";
import { messageAt, type ApiError } from "../api";
import { expressionOf, objectivesOf, withoutKeys } from "../format";
import type { Request } from "../drafts";
import type { Family, Objective } from "../types";
import { Input, NumberInput, Problem, Select } from "./basics";
import { NamedList, TextList } from "./lists";
import { MapForm } from "./map_form";
import { FIRST_SCHEME, SCHEME_KEYS, SchemeForm } from "./scheme_form";

interface Props {
  request: Request;
  families: Family[];
  error?: ApiError;
  onChange: (request: Request) => void;
  /** The field for a spectrum, which is too large to be part of the text. */
  spectrum: ComponentChildren;
  hasSpectrum: boolean;
}

/** Offers what the request's family has, as the API describes it. */
export function RequestForm({ request, families, error, onChange, spectrum, hasSpectrum }: Props): JSX.Element | null {
  const family = families.find(({ name }) => name === (request.family ?? (request.step && "scheme"))) ?? families[0];
  if (!family) return null;
  const isScheme = family.name === "scheme";
  const sizeKey = isScheme ? "stages" : family.size_name;
  const set = (changes: Request): void => onChange({ ...request, ...changes });
  const errorAt = (...pointers: string[]): string | undefined => messageAt(error, ...pointers);
  const meaningOf = (expression: string): string | undefined =>
    family.metrics.find(({ name }) => name === /^\w*/.exec(expression)?.[0])?.meaning;
  const count = (key: string, label: string, hint?: string): JSX.Element => (
    <NumberInput
      key={key}
      label={label}
      hint={hint}
      value={request[key]}
      error={errorAt(`/${key}`)}
      onChange={(value) => set({ [key]: value })}
    />
  );
  const inside = (group: "search" | "simplifying", key: string, label: string): JSX.Element => (
    <NumberInput
      key={key}
      label={label}
      value={request[group]?.[key]}
      error={errorAt(`/${group}/${key}`)}
      onChange={(value) => set({ [group]: { ...request[group], [key]: value } })}
    />
  );
  const chooseFamily = (name: string): void => {
    const next = families.find((other) => other.name === name) ?? family;
    const require = request.require?.filter((flag) => next.metrics.some((metric) => metric.name === flag));
    const { constraints, definitions, unknowns, minimize, maximize, tradeoff, search } = request;
    const typed = {
      name: request.name,
      require,
      constraints,
      definitions,
      unknowns,
      minimize,
      maximize,
      tradeoff,
      search,
      // The server says so if the family cannot use one of these.
      polynomial: request.polynomial,
      spectrum: request.spectrum,
      problems: request.problems,
      tolerance: request.tolerance,
      digits: request.digits,
    };
    const size = request[sizeKey] ?? request.order;
    if (name === "scheme") return onChange({ family: name, ...typed, ...FIRST_SCHEME });
    onChange({
      family: name,
      [next.size_name]: size,
      order: request.order,
      ...typed,
      ...(isScheme && { unknowns: undefined }),
    });
  };
  // A scheme has either its own lines or a structure that writes them.
  const chooseStructure = (structure: string): void => {
    if (!isScheme) return set({ structure });
    if (request.step && !confirm("Replace the lines of the step?")) return;
    const others = withoutKeys(request, "structure", "stages", ...SCHEME_KEYS);
    const isGiven = structure === family.structures[0];
    onChange({ ...others, ...(isGiven ? FIRST_SCHEME : { structure, stages: request.stages ?? request.order }) });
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
  const required = request.require ?? [];
  const applies = (name: string): boolean =>
    (Boolean(request.embedded_order) || !/^(embedded|estimator)_/.test(name)) &&
    (Boolean(request.dense_order) || !/^dense_(?!order)/.test(name));
  const metrics = family.metrics.filter(({ name }) => applies(name));

  return (
    <div>
      <fieldset class="row top">
        <legend>Method</legend>
        <span class="line">
          <Input
            label="Name"
            value={request.name}
            placeholder="for the job and its methods"
            error={errorAt("/name")}
            onChange={(name) => set({ name: name || undefined })}
          />
        </span>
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
            onChange={chooseStructure}
          />
        )}
        {!request.step &&
          count(
            sizeKey,
            sizeKey.replace(/^./, (letter) => letter.toUpperCase()),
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
          .filter(
            ({ name, needs }) =>
              request[name] !== undefined || (applies(name) && (!needs || request[needs] !== undefined)),
          )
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
      {request.step && <SchemeForm request={request} error={error} onChange={set} />}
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
        <TextList
          label="Constraint"
          value={request.constraints}
          pointer="/constraints"
          error={error}
          example="max_coefficient <= 10"
          list="metrics"
          hintFor={meaningOf}
          onChange={(constraints) => set({ constraints })}
        />
        <details open={Boolean(request.definitions ?? (!isScheme && request.unknowns))}>
          <summary>Definitions and unknowns of your own</summary>
          <NamedList
            label="Definition"
            value={request.definitions}
            pointer="/definitions"
            error={error}
            example={["tau", "A @ c - c^2/2"]}
            onChange={(definitions) => set({ definitions })}
          />
          {!isScheme && (
            <TextList
              label="Unknown"
              value={request.unknowns}
              pointer="/unknowns"
              error={error}
              example="r, or v[4]"
              onChange={(unknowns) => set({ unknowns })}
            />
          )}
        </details>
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
        {(hasSpectrum || metrics.some(({ name }) => name === "stable_step")) && spectrum}
      </fieldset>
      <MapForm map={request.map} error={error} hintFor={meaningOf} onChange={(map) => set({ map })} />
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
