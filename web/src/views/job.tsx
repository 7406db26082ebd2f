import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send, useGet, useLoad, watch } from "../api";
import { Action, Await, Problem } from "../components/basics";
import { Candidates } from "../components/candidates";
import { Chart, colour, scaleFor } from "../components/chart";
import { MapView } from "../components/map";
import { RaceView } from "../components/race";
import { TrialView } from "../components/trial";
import { numeric, show, summary } from "../format";
import { go, link } from "../router";
import type { Candidate, Family, Job, MapResult, Method, RaceResult, Request, TrialResult } from "../types";

const isActive = (job: Job): boolean => job.status === "queued" || job.status === "running";

function History({ job }: { job: Job }): JSX.Element {
  const points = (job.history ?? [])
    .map(({ seconds, objective }) => [seconds, numeric(objective)])
    .filter(([, value]) => Number.isFinite(value));
  const options = (): Plot.PlotOptions => ({
    x: { label: "seconds", zero: true },
    y: scaleFor(
      points.map(([, value = 0]) => value),
      "objective",
    ),
    marks: [
      Plot.line([...points, [job.progress.seconds, points.at(-1)?.[1]]], { curve: "step-after", stroke: colour(0) }),
      Plot.dot(points, { fill: colour(0) }),
    ],
  });
  return <Chart title="Best objective over time" options={options} keys={[job]} />;
}

function DesignResults({ job, request, family }: { job: Job; request: Request; family: Family }): JSX.Element {
  // While it runs, the list is fetched again when it grows, improves, or is two seconds old.
  const { candidates: count, best, seconds = 0 } = job.progress;
  const found = useGet<{ candidates: Candidate[] }>(
    `/jobs/${job.id}/candidates?brief=true`,
    job.status,
    count,
    best,
    Math.floor(seconds / 2),
  );
  return (
    <Await value={found}>
      {({ candidates }) =>
        candidates.length ? (
          <Candidates candidates={candidates} request={request} family={family}>
            {!request.tradeoff && job.history && <History job={job} />}
          </Candidates>
        ) : (
          isActive(job) && <p class="muted">Candidates appear here as they are verified.</p>
        )
      }
    </Await>
  );
}

function Result({ job }: { job: Job }): JSX.Element {
  const result = useGet<MapResult | TrialResult | RaceResult>(`/jobs/${job.id}/result`);
  const view = (data: MapResult | TrialResult | RaceResult): JSX.Element => {
    if ("runs" in data) return <TrialView result={data} />;
    return "axes" in data ? <MapView result={data} /> : <RaceView result={data} />;
  };
  return <Await value={result}>{view}</Await>;
}

export function JobView({ id, families }: { id: string; families: Family[] }): JSX.Element {
  const [live, setLive] = useState<Job>();
  const loaded = useGet<Job>(`/jobs/${id}`);
  useLoad((signal) => watch(id, signal, setLive), [id]);
  const remove = async (): Promise<void> => {
    if (!confirm("Delete this job and its candidates? Saved methods stay.")) return;
    await send(`/jobs/${id}`, { method: "DELETE" });
    go("jobs");
  };
  const page = (first: Job): JSX.Element => {
    const job = live ?? first;
    const request = first.request ?? {};
    const family = families.find(({ name }) => name === request.family);
    const interpolated = families.find(({ name }) => name === (request.interpolate as Method | undefined)?.family);
    const { starts, converged, distinct, seconds, fraction } = job.progress;
    return (
      <>
        <div class="bar">
          <h1>{job.title}</h1>
          {isActive(job) && <Action run={() => send(`/jobs/${id}/cancel`, { method: "POST" })}>Cancel</Action>}
          {family && (
            <a class="button" href={link("design", { request: JSON.stringify(request) })}>
              Edit and run again
            </a>
          )}
          <Action run={remove}>Delete</Action>
        </div>
        {family && <p class="muted">{summary(request)}</p>}
        <p role="status">
          <span class={`status ${job.status}`}>{job.status}</span>{" "}
          {isActive(job) && <progress aria-label="Progress" value={fraction} />}{" "}
          {starts !== undefined &&
            `${starts} starts, ${converged} converged, ${distinct} distinct, in ${show(seconds, 2)} s`}
        </p>
        <Problem>{job.error?.message}</Problem>
        {job.message && <p class="notice">{job.message}</p>}
        {job.kind === "design" ? (
          family && <DesignResults job={job} request={request} family={family} />
        ) : interpolated ? (
          <DesignResults job={job} request={{ minimize: "dense_error_norm" }} family={interpolated} />
        ) : (
          job.status === "completed" && <Result job={job} />
        )}
      </>
    );
  };
  return (
    <>
      <Await value={loaded}>{page}</Await>
      {loaded.error && <a href={link("jobs")}>See all jobs</a>}
    </>
  );
}
