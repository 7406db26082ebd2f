import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useGet } from "../api";
import { Await } from "../components/basics";
import { Table, type Column } from "../components/table";
import { link, useParameter } from "../router";
import type { Job } from "../types";

const PAGE = 50;

const COLUMNS: Column<Job>[] = [
  {
    name: "job",
    value: (job) => job.title,
    cell: (job) => <a href={link(`jobs/${job.id}`)}>{job.title}</a>,
    wraps: true,
  },
  { name: "kind", value: (job) => job.kind },
  {
    name: "status",
    value: (job) => job.status,
    cell: (job) =>
      job.status === "running" ? <progress aria-label="running" value={job.progress.fraction} /> : job.status,
  },
  { name: "candidates", value: (job) => job.progress.candidates },
  { name: "best", value: (job) => job.progress.best },
  { name: "submitted", value: (job) => job.created, cell: (job) => new Date(job.created).toLocaleString() },
];

export function Jobs(): JSX.Element {
  const [before] = useParameter("before");
  const [tick, setTick] = useState(0);
  const jobs = useGet<{ jobs: Job[] }>(`/jobs?limit=${PAGE}&before=${encodeURIComponent(before)}`, tick);
  useEffect(() => {
    const timer = setTimeout(() => setTick(tick + 1), 1500);
    return () => clearTimeout(timer);
  }, [jobs]);
  return (
    <>
      <h1>Jobs</h1>
      <Await value={jobs}>
        {({ jobs: rows }) =>
          rows.length ? (
            <>
              <Table rows={rows} columns={COLUMNS} />
              {rows.length === PAGE && <a href={link("jobs", { before: rows.at(-1)?.id ?? "" })}>Older jobs</a>}
            </>
          ) : (
            <p>
              There are no jobs here. <a href={link("")}>Run an example</a> or{" "}
              <a href={link("design")}>design a method</a>.
            </p>
          )
        }
      </Await>
    </>
  );
}
