import type { JSX } from "preact";
import { call, submit, useGet, useLoad } from "../api";
import { Action, Await, Copy, Picker, Scroll, Select } from "../components/basics";
import { colour } from "../components/chart";
import { FamilyPlot } from "../components/family_plot";
import { Outcome } from "../components/job_progress";
import { RaceView } from "../components/race";
import { TrialView } from "../components/trial";
import { show } from "../format";
import { tabular } from "../latex";
import { asSetting, link, useParameter } from "../router";
import type { Analysis, Family, MethodSummary, RaceResult, TrialResult, Value } from "../types";

interface RunProps {
  ids: string[];
  problems: [id: string, name: string][];
}

function Race({ ids, problems }: RunProps): JSX.Element {
  const [job, setJob] = useParameter("race");
  const [problem, setProblem] = asSetting(useParameter("course", "kepler"), setJob);
  const [tolerance, setTolerance] = asSetting(useParameter("tolerance", "1e-6"), setJob);
  const run = async (): Promise<void> =>
    setJob(await submit({ race: ids, problems: problem ? [problem] : [], tolerance }));
  return (
    <section aria-label="Race">
      <h2>Race at equal error</h2>
      <div class="row">
        <Select
          label="Race on"
          value={problem}
          options={[["", "a standard set of problems"], ...problems]}
          onChange={setProblem}
        />
        <Select
          label="Error"
          value={tolerance}
          options={["1e-3", "1e-4", "1e-6", "1e-8", "1e-10"]}
          onChange={setTolerance}
        />
        <Action class="primary" run={run}>
          Run the race
        </Action>
      </div>
      {job ? (
        <Outcome<RaceResult> key={job} id={job}>
          {(result) => <RaceView result={result} />}
        </Outcome>
      ) : (
        <p class="muted">Pairs choose their own steps, as in a solver. A single method races the whole catalogue.</p>
      )}
    </section>
  );
}

function Trial({ ids, problems }: RunProps): JSX.Element {
  const [job, setJob] = useParameter("job");
  const [problem, setProblem] = asSetting(useParameter("problem", "kepler"), setJob);
  const [steps, setSteps] = asSetting(useParameter("steps", "200"), setJob);
  return (
    <section aria-label="Trial">
      <h2>Trial with fixed steps</h2>
      <div class="row">
        <Select label="Problem" value={problem} options={problems} onChange={setProblem} />
        <Select label="Fewest steps" value={steps} options={["10", "50", "200", "1000", "5000"]} onChange={setSteps} />
        <Action class="primary" run={async () => setJob(await submit({ methods: ids, problem, steps, levels: 5 }))}>
          Run the trial
        </Action>
      </div>
      {job ? (
        <Outcome<TrialResult> key={job} id={job}>
          {(result) => <TrialView result={result} />}
        </Outcome>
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
  const rows = Object.keys(all[0]?.metrics ?? {})
    .map((name): [string, (Value | undefined)[]] => [name, all.map(({ metrics }) => metrics[name])])
    .filter(([, values]) => !values.includes(undefined) && values.some((value) => value !== false && value !== "inf"));
  const headings = entries.map(({ id, analysis }) => analysis.method.name ?? id);
  const kinds = families.find(({ name }) => name === all[0]?.method.family)?.plots ?? [];
  const shared = kinds.filter((kind) => all.every(({ plots }) => plots.includes(kind.name)));
  return (
    <div class="columns">
      <div>
        <Scroll label="Metrics">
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
              {rows.map(([name, values]) => (
                <tr key={name}>
                  <th scope="row">{name}</th>
                  {values.map((value, k) => (
                    <td key={k}>{show(value, 5)}</td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </Scroll>
        <Copy text={tabular(headings, rows)}>Copy as LaTeX</Copy>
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
  const [, setTrial] = useParameter("job");
  const [, setRace] = useParameter("race");
  const known = useGet<{ problems: Record<string, { name: string }> }>("/problems").data?.problems ?? {};
  const problems = Object.entries(known).map(([id, { name }]): [string, string] => [id, name]);
  const ids = list.split(",").filter(Boolean);
  const methods = useGet<{ methods: MethodSummary[] }>("/methods").data?.methods ?? [];
  const entries = useLoad(
    async (signal) => {
      const read = async (id: string): Promise<{ id: string; analysis: Analysis }> => ({
        id,
        analysis: await call<Analysis>("/analyze", { body: { method: id }, signal }),
      });
      return (await Promise.allSettled(ids.map(read))).flatMap((each) =>
        each.status === "fulfilled" ? [each.value] : [],
      );
    },
    [list],
  );
  const missing = entries.isStale ? [] : ids.filter((id) => !entries.data?.some((entry) => entry.id === id));
  const choose = (next: string[]): void => {
    setList(next.join());
    setTrial("");
    setRace("");
  };
  return (
    <>
      <h1>Compare</h1>
      <div class="row">
        <Picker
          label="Add a method"
          action="Add"
          onPick={(id) => choose([...ids, id])}
          options={methods
            .filter(({ id }) => !ids.includes(id))
            .map(({ id, name, family }) => [id, `${name} (${family})`])}
        />
        {ids.length > 0 && <button onClick={() => choose([])}>Clear</button>}
      </div>
      {ids.length ? (
        <>
          {missing.length > 0 && (
            <p class="notice">
              These cannot be opened, and may have been deleted: {missing.join(", ")}.{" "}
              <button onClick={() => choose(ids.filter((id) => !missing.includes(id)))}>Leave them out</button>
            </p>
          )}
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
          <Race ids={ids} problems={problems} />
          <Trial ids={ids} problems={problems} />
        </>
      ) : (
        <p class="muted">Add two or more methods. A candidate comes here by the Compare button on its page.</p>
      )}
    </>
  );
}
