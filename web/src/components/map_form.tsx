import type { JSX } from "preact";
import { messageAt, type ApiError } from "../api";
import type { Request } from "../drafts";
import type { Axis } from "../types";
import { Input, NumberInput, Select } from "./basics";
import { TextList } from "./lists";

interface Props {
  map: Request["map"];
  error?: ApiError;
  hintFor: (metric: string) => string | undefined;
  onChange: (map: Request["map"]) => void;
}

const newAxis = (k: number): Axis => ({ coefficient: `c[${k + 2}]`, from: 0, to: 1, points: 101 });

export function MapForm({ map, error, hintFor, onChange }: Props): JSX.Element {
  const { axes = [], metrics = ["error_norm"] } = map ?? {};
  const resize = (length: number): void =>
    onChange(length ? { axes: Array.from({ length }, (_, k) => axes[k] ?? newAxis(k)), metrics } : undefined);
  const row = (axis: Axis, k: number): JSX.Element => {
    const set = (changes: Partial<Axis>): void => onChange({ axes: axes.with(k, { ...axis, ...changes }), metrics });
    const errorAt = (key: string): string | undefined => messageAt(error, `/map/axes/${k}/${key}`);
    return (
      <div key={k} class="row top">
        <Input
          label={`Axis ${k + 1}`}
          value={axis.coefficient}
          error={errorAt("coefficient")}
          onChange={(coefficient) => set({ coefficient })}
        />
        {(["from", "to", "points"] as const).map((key) => (
          <NumberInput
            key={key}
            label={`Axis ${k + 1} ${key}`}
            caption={key}
            value={axis[key]}
            error={errorAt(key)}
            onChange={(value) => set({ [key]: value })}
          />
        ))}
      </div>
    );
  };
  return (
    <fieldset>
      <legend>Map</legend>
      <Select
        label="In place of a search, sweep the free parameters"
        value={String(axes.length)}
        options={[
          ["0", "no"],
          ["1", "along one axis"],
          ["2", "over two axes"],
        ]}
        onChange={(count) => resize(Number(count))}
      />
      {axes.map(row)}
      {map && (
        <TextList
          label="Layer"
          value={metrics}
          pointer="/map/metrics"
          error={error}
          example="real_interval"
          list="metrics"
          hintFor={hintFor}
          onChange={(next = []) => onChange({ axes, metrics: next })}
        />
      )}
    </fieldset>
  );
}
