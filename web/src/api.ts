import { EventSourceParserStream } from "eventsource-parser/stream";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Job } from "./types";

export class ApiError extends Error {
  constructor(
    message: string,
    readonly field = "",
    readonly code = "",
  ) {
    super(message);
  }
}

export type Connection = "online" | "offline" | "unauthorized";
let onConnection: (state: Connection) => void = () => undefined;

export function useConnection(): Connection {
  const [state, setState] = useState<Connection>("online");
  onConnection = setState;
  return state;
}

export const token = {
  get: (): string | null => sessionStorage.getItem("token"),
  set: (value: string): void => sessionStorage.setItem("token", value),
};

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 1000));

interface Options {
  method?: string;
  body?: unknown;
  signal?: AbortSignal;
}

/** A call that belongs to a view has a signal, and is repeated until the server is back. An action is sent once. */
export async function send(path: string, { method, body, signal }: Options = {}): Promise<Response> {
  for (;;) {
    const secret = token.get();
    const response = await fetch(`api/v1${path}`, {
      method: method ?? (body === undefined ? "GET" : "POST"),
      body: typeof body === "string" || body instanceof Blob ? body : JSON.stringify(body),
      headers: secret ? { Authorization: `Bearer ${secret}` } : {},
      signal,
    }).catch(() => undefined);
    signal?.throwIfAborted();
    onConnection(!response ? "offline" : response.status === 401 ? "unauthorized" : "online");
    if (response?.ok) return response;
    if (response) {
      // A proxy in between may answer with a page of its own.
      const { error } = (await response.json().catch(() => ({}))) as {
        error?: { message: string; field: string; code: string };
      };
      throw new ApiError(
        error?.message ?? `The server answered ${response.status} ${response.statusText}.`,
        error?.field,
        error?.code,
      );
    }
    if (!signal) throw new ApiError("The server did not answer. Try again when it is back.");
    await pause();
  }
}

export async function call<T>(path: string, options?: Options): Promise<T> {
  return (await (await send(path, options)).json()) as T;
}

export function asApiError(error: unknown): ApiError {
  return error instanceof ApiError ? error : new ApiError(error instanceof Error ? error.message : String(error));
}

export interface Loaded<T> {
  data?: T;
  /** Always of the present inputs. */
  error?: ApiError;
  /** The data from before the error, for a view that the user is typing into. */
  last?: T;
  /** The data is still that of other inputs, so nothing may act on it. */
  isStale: boolean;
}

/** Loads again when `keys` change, and cancels the request before. The old data stays on show meanwhile, as stale. */
export function useLoad<T>(load: (signal: AbortSignal) => Promise<T>, keys: unknown[], delay = 0): Loaded<T> {
  type Answer = Omit<Loaded<T>, "isStale"> & { of?: unknown[] };
  const [answer, setAnswer] = useState<Answer>({});
  // A plain effect would wait for the next frame before it even asked.
  useLayoutEffect(() => {
    const controller = new AbortController();
    const settle = (next: (old: Answer) => Answer): void => void (controller.signal.aborted || setAnswer(next));
    const timer = setTimeout(() => {
      load(controller.signal).then(
        (data) => settle(() => ({ data, last: data, of: keys })),
        (error: unknown) => settle(({ last }) => ({ error: asApiError(error), last, of: keys })),
      );
    }, delay);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, keys);
  const isStale = answer.of?.length !== keys.length || answer.of.some((key, k) => !Object.is(key, keys[k]));
  return { data: answer.data, last: answer.last, error: isStale ? undefined : answer.error, isStale };
}

/** Tells whether `keys` are still what they were when it was made, and the view is still on show. */
export function useUnchanged(keys: unknown[]): () => boolean {
  const inputs = useMemo(() => ({ areCurrent: true }), keys);
  useLayoutEffect(() => () => void (inputs.areCurrent = false), [inputs]);
  return () => inputs.areCurrent;
}

/** The error's message, if it is about one of these parts of the request. */
export function messageAt(error: ApiError | undefined, ...pointers: string[]): string | undefined {
  return pointers.some((pointer) => `${error?.field}/`.startsWith(`${pointer}/`)) ? error?.message : undefined;
}

export function useGet<T>(path: string, ...keys: unknown[]): Loaded<T> {
  return useLoad((signal) => call<T>(path, { signal }), [path, ...keys]);
}

/** Follows a job's events to its end. EventSource cannot send the token, so the stream is read with fetch. */
export async function watch(id: string, signal: AbortSignal, onUpdate: (job: Job) => void): Promise<Job> {
  for (;;) {
    const reader = (await send(`/jobs/${id}/events`, { signal })).body
      ?.pipeThrough(new TextDecoderStream())
      .pipeThrough(new EventSourceParserStream())
      .getReader();
    // A stream that breaks is opened again.
    for (let message; (message = (await reader?.read().catch(() => undefined))?.value);) {
      if (message.event !== "progress" && message.event !== "done") continue;
      const job = JSON.parse(message.data) as Job;
      onUpdate(job);
      if (message.event === "done") return job;
    }
    await pause();
  }
}

export async function submit(request: unknown): Promise<string> {
  return (await call<{ id: string }>("/jobs", { body: request })).id;
}

/** Waits for a job's end, and gives what the command line would print. */
export async function resultOf<T>(
  id: string,
  signal = new AbortController().signal,
  onUpdate: (job: Job) => void = () => undefined,
): Promise<T> {
  const job = await watch(id, signal, onUpdate);
  if (job.error) throw new ApiError(job.error.message);
  return call<T>(`/jobs/${id}/result`, { signal });
}
