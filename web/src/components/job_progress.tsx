import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { resultOf, send, useLoad, type Loaded } from "../api";
import { show } from "../format";
import type { Job } from "../types";
import { Action, Problem } from "./basics";

export const isActive = (job: Job): boolean => job.status === "queued" || job.status === "running";

export function Cancel({ id }: { id: string }): JSX.Element {
  return <Action run={() => send(`/jobs/${id}/cancel`, { method: "POST" })}>Cancel</Action>;
}

export function Status({ job }: { job: Job }): JSX.Element {
  const { starts, converged, distinct, seconds, fraction, best } = job.progress;
  const counts = starts !== undefined && `${starts} starts, ${converged} converged, ${distinct} distinct, in`;
  const lead = best === undefined ? "Searching, for" : `${show(best, 2)} of the work so far in training, after`;
  return (
    <p role="status">
      <span class={`status ${job.status}`}>{job.status}</span>{" "}
      {isActive(job) && <progress aria-label="Progress" value={fraction || undefined} />}{" "}
      {seconds !== undefined && `${job.kind === "improve" ? lead : counts} ${show(seconds, 2)} s`}
    </p>
  );
}

/** A job's progress, and then its result. Give it the id as its key, so that no old result stays on show. */
export function Outcome<T>({ id, children }: { id: string; children: (result: T) => ComponentChildren }): JSX.Element {
  const [job, setJob] = useState<Job>();
  const { data, error }: Loaded<T> = useLoad((signal) => resultOf<T>(id, signal, setJob), [id]);
  if (error) return <Problem>{error.message}</Problem>;
  if (data) {
    return (
      <>
        {job?.status === "cancelled" && <p class="notice">It was cancelled. This is what it had by then.</p>}
        {children(data)}
      </>
    );
  }
  return (
    <div class="row middle loading">
      {job && <Status job={job} />}
      <Cancel id={id} />
    </div>
  );
}
