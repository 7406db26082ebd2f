import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { send, useGet, useLoad, watch } from "../api";
import { Action, Await, Problem } from "../components/basics";
import { Candidates } from "../components/candidates";
import { Chart, colour, legendOf, scaleFor } from "../components/chart";
import { FamilyPlot } from "../components/family_plot";
import { Improvement } from "../components/improvement";
import { Cancel, isActive, Status } from "../components/job_progress";
import { MapView } from "../components/map";
import { RaceView } from "../components/race";
import { SolverView } from "../components/solver";
import { TrialView } from "../components/trial";
import { editLink } from "../editing";
import { numeric, summary } from "../format";
import { go, link } from "../router";
import type { Request } from "../drafts";
import type {
  StoredCandidate,
  DesignResult,
  Family,
  Job,
  MapResult,
  Method,
  RaceResult,
  SolverResult,
  Spectrum,
  TrialResult,
} from "../types";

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
  return (
    <Chart
      title="Best objective over time"
      options={options}
      keys={[job]}
      legend={legendOf(["the best so far"])}
      table={() => [["seconds", "objective"], ...points]}
    />
  );
}

function SpectrumInRegion({
  id,
  family,
  spectrum,
}: {
  id: string;
  family: Family;
  spectrum: Spectrum;
}): JSX.Element | null {
  const kind = family.plots.find(({ name }) => name === "stability");
  const method = useGet<Method>(`/methods/${id}`).data;
  return kind && method ? <FamilyPlot kind={kind} methods={[method]} spectrum={spectrum} /> : null;
}

function DesignResults({ job, request, family }: { job: Job; request: Request; family: Family }): JSX.Element {
  // While it runs, the list is fetched again when it grows, improves, or is two seconds old.
  const { candidates: count, best, seconds = 0 } = job.progress;
  const found = useGet<{ candidates: StoredCandidate[] }>(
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
          <Candidates candidates={candidates} request={request} family={family} job={job}>
            {request.spectrum && (
              <SpectrumInRegion id={candidates[0]?.id ?? ""} family={family} spectrum={request.spectrum} />
            )}
            {!request.tradeoff && (job.history?.length ?? 0) > 1 && <History job={job} />}
          </Candidates>
        ) : (
          isActive(job) && <p class="muted">Candidates appear here as they are verified.</p>
        )
      }
    </Await>
  );
}

function Result({ job }: { job: Job }): JSX.Element {
  const result = useGet<unknown>(`/jobs/${job.id}/result`);
  const view = (data: unknown): JSX.Element => {
    if (job.kind === "solver") return <SolverView result={data as SolverResult} />;
    if (job.kind === "trial") return <TrialView result={data as TrialResult} />;
    if (job.kind === "improve") return <Improvement result={data as DesignResult} />;
    return job.kind === "map" ? <MapView result={data as MapResult} /> : <RaceView result={data as RaceResult} />;
  };
  return <Await value={result}>{view}</Await>;
}

/** Such a job has the part of its result that was done. One that never began has no progress. */
const wasCancelledWhileRunning = ({ status, progress }: Job): boolean =>
  status === "cancelled" && progress.fraction !== undefined;

export function JobView({ id, families }: { id: string; families: Family[] }): JSX.Element {
  const [live, setLive] = useState<Job>();
  const loaded = useGet<Job>(`/jobs/${id}`);
  const watched = useLoad((signal) => watch(id, signal, setLive), [id]);
  const remove = async (): Promise<void> => {
    if (!confirm("Delete this job and its candidates? Saved methods stay.")) return;
    await send(`/jobs/${id}`, { method: "DELETE" });
    go("jobs");
  };
  const page = (first: Job): JSX.Element => {
    if (watched.error) return <Problem>{watched.error.message}</Problem>;
    const job = live ?? first;
    const request = (first.request ?? {}) as Request;
    const family = families.find(({ name }) => name === request.family);
    const interpolated = families.find(({ name }) => name === (request.interpolate as Method | undefined)?.family);
    const hasResult =
      job.status === "completed" || (job.kind === "improve" ? Boolean(job.message) : wasCancelledWhileRunning(job));
    return (
      <>
        <div class="bar">
          <h1>{job.title}</h1>
          {isActive(job) && <Cancel id={id} />}
          {family && (
            <a class="button" href={editLink(request, job)}>
              Edit and run again
            </a>
          )}
          <Action run={remove}>Delete</Action>
        </div>
        {family && <p class="muted">{summary(request)}</p>}
        <Status job={job} />
        <Problem>{job.error?.message}</Problem>
        {job.message && job.kind !== "improve" && <p class="notice">{job.message}</p>}
        {job.kind === "design" ? (
          family && <DesignResults job={job} request={request} family={family} />
        ) : interpolated ? (
          <DesignResults job={job} request={{ minimize: "dense_error_norm" }} family={interpolated} />
        ) : (
          hasResult && <Result job={job} />
        )}
      </>
    );
  };
  return (
    <>
      <Await value={loaded}>{page}</Await>
      {(loaded.error ?? watched.error) && <a href={link("jobs")}>See all jobs</a>}
    </>
  );
}
