import { useEffect, useState } from "preact/hooks";

export interface Route {
  path: string[];
  query: URLSearchParams;
}

const PARAMETER_CHANGE = "parameterchange";

function current(): Route {
  const [path = "", query] = location.hash.slice(2).split("?");
  return { path: path.split("/"), query: new URLSearchParams(query) };
}

export const currentSection = (): string => current().path[0] ?? "";

function useListener(events: string[], listener: () => void, keys: unknown[] = []): void {
  useEffect(() => {
    for (const event of events) addEventListener(event, listener);
    listener();
    return () => events.forEach((event) => removeEventListener(event, listener));
  }, keys);
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useListener(["hashchange"], () => setRoute(current()));
  return route;
}

export function link(path: string, query: Record<string, string> = {}): string {
  const text = new URLSearchParams(query).toString();
  return `#/${path}${text && "?"}${text}`;
}

export function go(path: string, query?: Record<string, string>): void {
  location.hash = link(path, query);
}

/** The parameters that a section had when this tab last showed it. */
export function lastParameters(section: string): Record<string, string> {
  return Object.fromEntries(new URLSearchParams(sessionStorage.getItem(`parameters/${section}`) ?? ""));
}

/** The present link, with all its parameters. */
export function useLink(): string {
  const [hash, setHash] = useState(location.hash);
  useListener(["hashchange", PARAMETER_CHANGE], () => setHash(location.hash));
  return hash;
}

/** Keeps `lastParameters` of these sections up to date, and draws the caller again when they change. */
export function useMemoryOf(sections: string[]): void {
  const [, setHash] = useState("");
  useListener(["hashchange", PARAMETER_CHANGE], () => {
    const { path, query } = current();
    const [section = ""] = path;
    if (sections.includes(section)) sessionStorage.setItem(`parameters/${section}`, query.toString());
    setHash(location.hash);
  });
}

export type Parameter = [value: string, set: (value: string) => void];

/** For each section, its links before each change. */
const undoSteps = new Map<string, string[]>();
/** Changes at one control that follow each other faster than this are one step. */
const PAUSE_BETWEEN_STEPS = 1000; // ms
const MOST_UNDO_STEPS = 100;
let lastChange: { control?: Element | null; time: number } = { time: 0 };

function rememberForUndo(): void {
  const goesOn = lastChange.control === document.activeElement && Date.now() - lastChange.time < PAUSE_BETWEEN_STEPS;
  lastChange = { control: document.activeElement, time: Date.now() };
  if (goesOn) return;
  undoSteps.set(currentSection(), [...(undoSteps.get(currentSection()) ?? []), location.hash].slice(-MOST_UNDO_STEPS));
}

export const isInUndoStep = (text: string): boolean =>
  [...undoSteps.values()].flat().some((hash) => hash.includes(text));

/** The function that takes back the last change in this section, if there was one. */
export function useUndo(): (() => void) | undefined {
  const [steps, setSteps] = useState<string[]>([]);
  useListener(["hashchange", PARAMETER_CHANGE], () => setSteps(undoSteps.get(currentSection()) ?? []));
  const undo = (): void => {
    undoSteps.set(currentSection(), steps.slice(0, -1));
    lastChange = { time: 0 };
    history.replaceState(null, "", steps.at(-1));
    dispatchEvent(new Event(PARAMETER_CHANGE));
  };
  return steps.length ? undo : undefined;
}

function writeParameter(name: string, value: string | undefined): void {
  const { path, query } = current();
  if (value === undefined) query.delete(name);
  else query.set(name, value);
  rememberForUndo();
  history.replaceState(null, "", link(path.join("/"), Object.fromEntries(query)));
  dispatchEvent(new Event(PARAMETER_CHANGE));
}

/** State that lives in the URL, so that it survives reload and Back. Changing it adds no history entry. */
export function useParameter(name: string, initial = ""): Parameter {
  const read = (): string => current().query.get(name) ?? initial;
  const [value, setValue] = useState(read);
  useListener(["hashchange", PARAMETER_CHANGE], () => setValue(read()), [name, initial]);
  const set = (next: string): void => {
    if (next !== read()) writeParameter(name, next === initial ? undefined : next);
    setValue(next);
  };
  return [value, set];
}

/** A setting of a job's. Changing it takes the job's results off the page, since they are of other inputs. */
export function asSetting(
  [value, set]: readonly [...Parameter, ...unknown[]],
  showJob: (id: string) => void,
): Parameter {
  const change = (next: string): void => {
    set(next);
    showJob("");
  };
  return [value, change];
}
