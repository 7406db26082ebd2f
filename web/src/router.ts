import * as stored from "idb-keyval";
import { useEffect, useRef, useState } from "preact/hooks";

export interface Route {
  path: string[];
  query: URLSearchParams;
}

const PARAMETER_CHANGE = "parameterchange";

function current(): Route {
  const [path = "", query] = location.hash.slice(2).split("?");
  return { path: path.split("/"), query: new URLSearchParams(query) };
}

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

type Parameter = [value: string, set: (value: string) => void];

function writeParameter(name: string, value: string | undefined): void {
  const { path, query } = current();
  if (value === undefined) query.delete(name);
  else query.set(name, value);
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

/** Mail and chat programs cut longer links. */
const LONGEST_IN_LINK = 30_000;
const IN_BROWSER = "(kept in the browser)";

/** As `useParameter`, for the text of a file. One that is too long for the link stays in this browser. */
export function useLongParameter(name: string): [...Parameter, isInLink: boolean] {
  const [short, setShort] = useParameter(name);
  const [long, setLong] = useState<string>();
  const key = `${current().path[0]}/${name}`;
  useEffect(() => {
    if (short !== IN_BROWSER || long !== undefined) return;
    void stored.get<string>(key).then((text) => setLong((typed) => typed ?? text));
  }, [short]);
  const [unsaved, setUnsaved] = useState<string>();
  const latest = useRef("");
  const settle = (text: string, inLink: string): void => {
    if (latest.current !== text || !key.startsWith(`${current().path[0]}/`)) return;
    setLong(text === inLink ? undefined : text);
    setShort(inLink);
    setUnsaved(undefined);
  };
  const set = (next: string): void => {
    latest.current = next;
    if (next.length <= LONGEST_IN_LINK) return settle(next, next);
    // The link names it only once it is stored, since a reload would abort the write.
    setUnsaved(next);
    void stored.set(key, next).then(() => settle(next, IN_BROWSER));
  };
  return [unsaved ?? (short === IN_BROWSER ? (long ?? "") : short), set, short !== IN_BROWSER];
}
