// The parts of a problem that interrupt or drive it: events, and tables of measured inputs.
import type { JSX } from "preact";
import { messageAt, type ApiError } from "../api";
import type { Event, Table } from "../types";
import { Input, Select } from "./basics";
import { ListInput, NamedList } from "./lists";

interface Props<T> {
  value: T | undefined;
  error?: ApiError;
  onChange: (value: T | undefined) => void;
}

const TRIGGERS: [string, string][] = [
  ["at", "at given times"],
  ["0", "when this crosses zero"],
  ["-1", "when this falls through zero"],
  ["1", "when this rises through zero"],
];

const triggerOf = (event: Event): string => (event.when === undefined ? "at" : String(event.direction ?? 0));

function withTrigger({ when = "", set, stop }: Event, trigger: string): Event {
  return trigger === "at" ? { at: [], set, stop } : { when, direction: Number(trigger) || undefined, set, stop };
}

export function EventForm({ value: events = [], error, onChange }: Props<Event[]>): JSX.Element {
  const fields = (event: Event, k: number): JSX.Element => {
    const set = (next: Event): void => onChange(events.with(k, next));
    const errorAt = (key: string): string | undefined => messageAt(error, `/events/${k}/${key}`);
    return (
      <fieldset key={k}>
        <legend>Event {k + 1}</legend>
        <div class="row top">
          <Select
            label={`Event ${k + 1} happens`}
            value={triggerOf(event)}
            options={TRIGGERS}
            onChange={(trigger) => set(withTrigger(event, trigger))}
          />
          {event.when === undefined ? (
            <ListInput
              label={`Times of event ${k + 1}`}
              value={event.at}
              example="8, 16, 24"
              error={errorAt("at")}
              onChange={(at = []) => set({ ...event, at })}
            />
          ) : (
            <Input
              label={`Expression of event ${k + 1}`}
              value={event.when}
              placeholder="x - 1"
              error={errorAt("when")}
              onChange={(when) => set({ ...event, when })}
            />
          )}
        </div>
        <NamedList
          label={`Event ${k + 1} sets`}
          value={event.set}
          pointer={`/events/${k}/set`}
          error={error}
          example={["x", "x + 100"]}
          onChange={(changes) => set({ ...event, set: changes })}
        />
        <div class="row middle">
          <label class="check">
            <input
              type="checkbox"
              checked={Boolean(event.stop)}
              onChange={({ currentTarget }) => set({ ...event, stop: currentTarget.checked || undefined })}
            />
            It ends the run
          </label>
          <button onClick={() => onChange(events.length > 1 ? events.toSpliced(k, 1) : undefined)}>
            Remove event {k + 1}
          </button>
        </div>
      </fieldset>
    );
  };
  return (
    <>
      {events.map(fields)}
      <div class="row">
        <button onClick={() => onChange([...events, { at: [] }])}>Add a dose or an event</button>
      </div>
    </>
  );
}

export function TableForm({ value = {}, error, onChange }: Props<Record<string, Table>>): JSX.Element {
  const tables = Object.entries(value);
  const setAll = (next: [string, Table][]): void => onChange(next.length ? Object.fromEntries(next) : undefined);
  const fields = ([name, table]: [string, Table], k: number): JSX.Element => {
    const set = (changes: Partial<Table>): void => setAll(tables.with(k, [name, { ...table, ...changes }]));
    // Two tables cannot share a name, even for a keystroke.
    const rename = (next: string): void => setAll(next in value ? tables : tables.with(k, [next, table]));
    const list = (key: "t" | "values", label: string): JSX.Element => (
      <span class="line">
        <ListInput
          label={`${label} of table ${k + 1}`}
          value={table[key]}
          example="0, 1, 2"
          error={messageAt(error, `/tables/${name}/${key}`)}
          onChange={(entries = []) => set({ [key]: entries })}
        />
      </span>
    );
    return (
      <fieldset key={k} class="row top">
        <legend>Table {k + 1}</legend>
        <Input label={`Name of table ${k + 1}`} value={name} hint={`Use it as ${name}(t)`} onChange={rename} />
        <Select
          label={`Interpolation of table ${k + 1}`}
          value={table.interpolation ?? "linear"}
          options={["linear", "step", "cubic"]}
          onChange={(interpolation) => set({ interpolation: interpolation as Table["interpolation"] })}
        />
        {list("t", "Times")}
        {list("values", "Values")}
        <button onClick={() => setAll(tables.toSpliced(k, 1))}>Remove table {k + 1}</button>
      </fieldset>
    );
  };
  const add = (): void => {
    let number = 1;
    while (`input${number}` in value) ++number;
    setAll([...tables, [`input${number}`, { t: [0, 1], values: [0, 1] }]]);
  };
  return (
    <>
      {tables.map(fields)}
      <div class="row">
        <button onClick={add}>Add a table</button>
      </div>
    </>
  );
}
