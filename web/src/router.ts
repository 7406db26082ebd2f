import { useEffect, useState } from "preact/hooks";

export interface Route {
  path: string[];
  query: URLSearchParams;
}

function current(): Route {
  const [path = "", query] = location.hash.slice(2).split("?");
  return { path: path.split("/"), query: new URLSearchParams(query) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const update = (): void => setRoute(current());
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}

export function link(path: string, query: Record<string, string> = {}): string {
  const text = new URLSearchParams(query).toString();
  return `#/${path}${text && "?"}${text}`;
}

export function go(path: string, query?: Record<string, string>): void {
  location.hash = link(path, query);
}

/** State that lives in the URL, so that it survives reload and Back. Changing it adds no history entry. */
export function useParameter(name: string, initial = ""): [string, (value: string) => void] {
  const [value, setValue] = useState(() => current().query.get(name) ?? initial);
  useEffect(() => {
    const update = (): void => setValue(current().query.get(name) ?? initial);
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, [name, initial]);
  const set = (next: string): void => {
    const { path, query } = current();
    history.replaceState(null, "", link(path.join("/"), { ...Object.fromEntries(query), [name]: next }));
    setValue(next);
  };
  return [value, set];
}
