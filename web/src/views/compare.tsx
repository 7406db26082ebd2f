import type { JSX } from "preact";
import { call, submit, useGet, useLoad, watch } from "../api";
import { Action, Await, Select } from "../components/basics";
import { colour } from "../components/chart";
import { FamilyPlot } from "../components/family_plot";
import { TrialView } from "../components/trial";
import { show } from "../format";
import { link, useParameter } from "../router";
import type { Analysis, Family, MethodSummary, TrialResult } from "../types";

function TrialOutcome({ id }: { id: string }): JSX.Element {
  const result = useLoad(
    async (signal) => {
      const job = await watch(id, signal, () => undefined);
      if (job.error) throw new Error(job.error.message);
      return call<TrialResult>(`/jobs/${id}/result`, { signal });
    },
    [id],
  );
  return <Await value={result}>{(data) => <TrialView result={data} />}</Await>;
}

function Trial({ ids, job, setJob }: { ids: string[]; job: string; setJob: (id: string) => void }): JSX.Element {
  const problems = useGet<{ problems: Record<string, { name: string }> }>("/problems").data?.problems ?? {};
  const [problem, setProblem] = useParameter("problem", "kepler");
  const [steps, setSteps] = useParameter("steps", "200");
  return (
    <section aria-label="Trial">
      <h2>Trial</h2>
      <div class="row">
        <Select
          label="Problem"
          value={problem}
          options={Object.entries(problems).map(([id, { name }]) => [id, name])}
          onChange={setProblem}
        />
        <Select label="Fewest steps" value={steps} options={["10", "50", "200", "1000", "5000"]} onChange={setSteps} />
        <Action class="primary" run={async () => setJob(await submit({ methods: ids, problem, steps, levels: 5 }))}>
          Run the trial
        </Action>
      </div>
      {job ? (
        <TrialOutcome key={job} id={job} />
      ) : (
        <p class="muted">Each method runs five times, with the step halved each time.</p>
      )}
    </section>
  );
}

interface SideProps {
  entries: { id: string; analysis: Analysis }[];
  families: Family[];
  onRemove: (id: string) => void;
}

function SideBySide({ entries, families, onRemove }: SideProps): JSX.Element {
  const all = entries.map(({ analysis }) => analysis);
  const names = [...new Set(all.flatMap(({ metrics }) => Object.keys(metrics)))].filter((name) =>
    all.every(({ metrics }) => name in metrics),
  );
  const kinds = families.find(({ name }) => name === all[0]?.method.family)?.plots ?? [];
  const shared = kinds.filter((kind) => all.every(({ plots }) => plots.includes(kind.name)));
  return (
    <div class="columns">
      <div class="scroll">
        <table class="data">
          <thead>
            <tr>
              <td />
              {entries.map(({ id, analysis }, k) => (
                <th key={id} class="wraps" style={{ borderBottom: `3px solid ${colour(k)}` }}>
                  <a href={link(`methods/${id}`)}>{analysis.method.name ?? id}</a>{" "}
                  <button aria-label={`Remove ${analysis.method.name ?? id}`} onClick={() => onRemove(id)}>
                    ×
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {names
              .filter((name) => all.some(({ metrics }) => metrics[name] !== false && metrics[name] !== "inf"))
              .map((name) => (
                <tr key={name}>
                  <th scope="row">{name}</th>
                  {all.map(({ metrics }, k) => (
                    <td key={k}>{show(metrics[name], 5)}</td>
                  ))}
                </tr>
              ))}
          </tbody>
        </table>
      </div>
      {shared[0] ? (
        <FamilyPlot key={shared[0].name} kind={shared[0]} methods={all.map(({ method }) => method)} />
      ) : (
        <p class="muted">These families have no plot in common. A trial compares them.</p>
      )}
    </div>
  );
}

export function Compare({ families }: { families: Family[] }): JSX.Element {
  const [list, setList] = useParameter("methods");
  const [job, setJob] = useParameter("job");
  const ids = list.split(",").filter(Boolean);
  const known = useGet<{ methods: MethodSummary[] }>("/methods").data?.methods ?? [];
  const entries = useLoad(
    (signal) =>
      Promise.all(
        ids.map(async (id) => ({ id, analysis: await call<Analysis>("/analyze", { body: { method: id }, signal }) })),
      ),
    [list],
  );
  const choose = (next: string[]): void => {
    setList(next.join());
    setJob("");
  };
  return (
    <>
      <h1>Compare</h1>
      <div class="row">
        <Select
          label="Add a method"
          value=""
          onChange={(id) => choose([...ids, id])}
          options={[
            ["", "choose…"],
            ...known
              .filter(({ id }) => !ids.includes(id))
              .map(({ id, name, family }): [string, string] => [id, `${name} (${family})`]),
          ]}
        />
        {ids.length > 0 && <button onClick={() => choose([])}>Clear</button>}
      </div>
      {ids.length ? (
        <>
          <Await value={entries}>
            {(data) =>
              data.length > 0 && (
                <SideBySide
                  entries={data}
                  families={families}
                  onRemove={(id) => choose(ids.filter((other) => other !== id))}
                />
              )
            }
          </Await>
          <Trial ids={ids} job={job} setJob={setJob} />
        </>
      ) : (
        <p class="muted">Add two or more methods. A candidate comes here by the Compare button on its page.</p>
      )}
    </>
  );
}
