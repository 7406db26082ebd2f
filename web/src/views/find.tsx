import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, send, submit, useGet, useLoad, useUnchanged, type Loaded } from "../api";
import { Action, Await, Input, Notices, Picker, Problem, Select } from "../components/basics";
import { Curves } from "../components/curves";
import { Export } from "../components/export";
import { FileDrop } from "../components/file_drop";
import { Improvement } from "../components/improvement";
import { Outcome } from "../components/job_progress";
import { TitleWithUndo, WhereKept } from "../components/keeping";
import { fitsForm, isAtField, ProblemForm } from "../components/problem_form";
import { Ranking, settingsOf } from "../components/race";
import { WholeProgram } from "../components/solver";
import { useDocument } from "../documents";
import type { PlainProblem } from "../drafts";
import { parsed } from "../format";
import { asSetting, link, useParameter } from "../router";
import type { Analysis, DesignResult, Pair, RaceResult, Ranked, Solution } from "../types";

const FIRST: PlainProblem = {
  variables: ["x", "v"],
  rhs: ["v", "mu*(1 - x^2)*v - x"],
  initial: ["2", "0"],
  span: ["0", "20"],
  parameters: { mu: "3" },
};

/** Each solver's rules for the step size, and the export that it reads. */
const SOLVERS: Record<string, { title: string; format: string }> = {
  scipy: { title: "SciPy", format: "scipy" },
  arkode: { title: "SUNDIALS ARKODE 6", format: "sundials" },
  arkode7: { title: "SUNDIALS ARKODE 7.3 or later", format: "sundials" },
  petsc: { title: "PETSc", format: "petsc" },
  generic: { title: "another, or my own", format: "c" },
};

/** What a race and an improvement are both asked with. */
interface Task {
  problems: unknown[];
  tolerance: string;
  solver: string;
}

const AXES: [string, string][] = [
  ["", "linear"],
  ["x", "log t"],
  ["y", "log values"],
  ["xy", "both log"],
];
/** More lines than this would hide the solution. */
const MOST_CROSSINGS = 100;

function SolutionPlot({
  solution,
  variables,
}: {
  solution: Loaded<Solution | undefined>;
  variables: string[];
}): JSX.Element {
  const [axes, setAxes] = useParameter("log");
  const { t = [], y = [], notes = [], crossings = [] } = solution.last ?? {};
  const marked = crossings.length <= MOST_CROSSINGS ? crossings : [];
  const curves = y.map((values) => values.map((value, k): Pair => [t[k] ?? 0, value]));
  const names = y.map((_, k) => (variables.length < y.length ? undefined : variables[k]) ?? `component ${k + 1}`);
  return (
    <div class="sticky">
      {solution.error ? (
        <p class="muted">The solution is drawn when the equation can be read.</p>
      ) : (
        <>
          <Curves title="Solution" names={names} curves={curves} x="t" y="value" log={axes as "x"} marked={marked}>
            {marked.length > 0 && "Dotted lines mark switches and events."}
          </Curves>
          <div class="row">
            <Select label="Axes" value={axes} options={AXES} onChange={setAxes} />
          </div>
        </>
      )}
      <Notices texts={solution.error ? [] : notes} />
    </div>
  );
}

/** `settings` are those with which the method reached the error in the user's solver. */
function Code({ id, task, settings }: { id: string; task: Task; settings: string }): JSX.Element {
  const analysis = useLoad((signal) => call<Analysis>("/analyze", { body: { method: id }, signal }), [id]);
  const page = ({ method, formats }: Analysis): JSX.Element => {
    const { title, format = "c" } = SOLVERS[task.solver] ?? {};
    if (!formats.includes(format)) {
      return (
        <>
          <h2>4. Take a program with {method.name}</h2>
          <p>{title} cannot run this method, so here is a solver that can.</p>
          <WholeProgram key={id} order={{ generate: task.problems[0], tolerance: task.tolerance, method }} canRun />
        </>
      );
    }
    return (
      <Export method={method} formats={formats} title={`4. Copy the code for ${method.name}`} preferred={format}>
        {settings && <p>It reached your error with {settings}.</p>}
      </Export>
    );
  };
  return <Await value={analysis.isStale ? { isStale: true } : analysis}>{page}</Await>;
}

function Winner({ result, task }: { result: RaceResult; task: Task }): JSX.Element {
  const [picked, setPicked] = useParameter("method");
  const [improvement, setImprovement] = useParameter("improvement");
  const [seconds, setSeconds] = useParameter("seconds", "60");
  const chosen = result.ranking?.find(({ id }) => id === picked) ?? result.ranking?.[0];
  const [tuned, setTuned] = useParameter("tuned");
  const notes = <Notices texts={result.notes ?? []} />;
  if (!chosen?.id && result.status === "cancelled") return notes;
  if (!chosen?.id)
    return result.notes?.length ? notes : <p class="notice">No method reached this accuracy. Loosen it.</p>;
  const choice = (row: Ranked): JSX.Element => (
    <label class="check wide">
      <input type="radio" name="method" checked={row.id === chosen.id} onChange={() => setPicked(row.id ?? "")} />
      {row.name}
    </label>
  );
  const code = (id = ""): JSX.Element => (
    <Code id={id} task={task} settings={id === chosen.id ? settingsOf(chosen) : ""} />
  );
  const improve = async (): Promise<void> => {
    // Only one runs at a time, since only one is on show.
    if (improvement) await send(`/jobs/${improvement}/cancel`, { method: "POST" }).catch(() => undefined);
    setImprovement(await submit({ ...task, improve: chosen.id, time_limit: seconds }));
    setTuned(chosen.id ?? "");
  };
  return (
    <>
      {notes}
      <Ranking result={result} nameCell={choice} />
      <h2>3. Tune it to your equation</h2>
      <p>
        This looks for a replacement for <a href={link(`methods/${chosen.id}`)}>{chosen.name}</a>, of the same order and
        size, that needs less work here. It is then judged on initial values and parameters that it has not seen.
      </p>
      <div class="row">
        <Input type="number" label="Seconds" value={seconds} onChange={setSeconds} />
        <Action class="primary" run={improve}>
          Improve
        </Action>
      </div>
      {improvement && (tuned || chosen.id) === chosen.id ? (
        <Outcome<DesignResult> key={improvement} id={improvement}>
          {(improved) => (
            <>
              <Improvement result={improved} />
              {code(improved.candidates[0]?.id)}
            </>
          )}
        </Outcome>
      ) : (
        code(chosen.id)
      )}
    </>
  );
}

/** The text is shown as it was typed, and any other change lays it out again. */
function ProblemJson({ text, onChange }: { text: string; onChange: (text: string) => void }): JSX.Element {
  const [typed, setTyped] = useState<string>();
  const entries = Object.entries(parsed<object>(text) ?? {});
  const lines = entries.map(([key, value]) => ` ${JSON.stringify(key)}: ${JSON.stringify(value)}`);
  return (
    <textarea
      aria-label="The problem as JSON"
      rows={12}
      spellcheck={false}
      value={typed === text || lines.length === 0 ? text : `{\n${lines.join(",\n")}\n}`}
      onInput={({ currentTarget: { value } }) => {
        // An empty text would stand for the first example.
        setTyped(value || " ");
        onChange(value || " ");
      }}
    />
  );
}

export function Find(): JSX.Element {
  const [race, setRace] = useParameter("race");
  const [, setImprovement] = useParameter("improvement");
  const [, setPicked] = useParameter("method");
  const show = (job: string): void => {
    setRace(job);
    setImprovement("");
    setPicked("");
  };
  const [typed, setTyped, whereabouts] = useDocument("problem");
  const [, setText] = asSetting([typed, setTyped], show);
  const isAtHand = whereabouts === "link" || whereabouts === "browser";
  const text = typed || (isAtHand ? JSON.stringify(FIRST) : "");
  const [tolerance, setTolerance] = asSetting(useParameter("tolerance", "1e-6"), show);
  const [solver, setSolver] = asSetting(useParameter("solver", "scipy"), show);
  const [isJsonOpen, setJsonOpen] = useState(false);
  const known = useGet<{ problems: Record<string, PlainProblem> }>("/problems").data?.problems ?? {};
  const problem = parsed<Partial<PlainProblem>>(text);
  const solution = useLoad(
    async (signal) => (text ? call<Solution>("/solve", { body: text, signal }) : undefined),
    [text],
    250,
  );
  const task = { problems: [{ name: "your equation", ...problem }], tolerance, solver };
  const isUnchanged = useUnchanged([text, tolerance, solver]);
  const rank = async (): Promise<void> => {
    const job = await submit({ ...task, race: [] });
    if (isUnchanged()) show(job);
    else await send(`/jobs/${job}/cancel`, { method: "POST" });
  };
  const setProblem = (next: unknown): void => setText(JSON.stringify(next));
  const open = (content: string): void => {
    if (!parsed(content))
      throw new Error("This is not a problem file: a JSON object with variables, rhs, initial and span.");
    setText(content);
  };
  const { error } = solution;
  const canRun = Boolean(problem) && !error;
  const examples = Object.entries(known).map(([id, { name = id }]): [string, string] => [id, name]);
  return (
    <>
      <TitleWithUndo>Find the best method for your equation</TitleWithUndo>
      <h2>1. Type the equation</h2>
      <div class="columns">
        <FileDrop label="Open a problem file" onText={open} asJson>
          <WhereKept what="problem" whereabouts={whereabouts} />
          {fitsForm(problem) && <ProblemForm problem={problem} error={error} onChange={setProblem} />}
          {isAtHand && (
            <details
              open={isJsonOpen || !fitsForm(problem)}
              onToggle={(event) => setJsonOpen(event.currentTarget.open)}
            >
              <summary>The problem as JSON</summary>
              <ProblemJson text={text} onChange={setText} />
              <small>
                The manual lists <a href={link("manual/problems")}>all keys</a>.{" "}
                {!fitsForm(problem) && <button onClick={() => setProblem(FIRST)}>Type another</button>}
              </small>
            </details>
          )}
          <Problem>{error && !(fitsForm(problem) && isAtField(error)) && error.message}</Problem>
          <div class="row">
            <Picker
              label="Or start from a test problem"
              options={examples}
              action="Load"
              onPick={(id) => setProblem(known[id])}
            />
          </div>
        </FileDrop>
        <SolutionPlot solution={solution} variables={Array.isArray(problem?.variables) ? problem.variables : []} />
      </div>
      <h2>2. Rank the catalogue on it</h2>
      <div class="row">
        <Select
          label="Error that you can accept"
          value={tolerance}
          options={Array.from({ length: 9 }, (_, k) => `1e-${k + 3}`)}
          onChange={setTolerance}
        />
        <Select
          label="Your solver"
          value={solver}
          options={Object.entries(SOLVERS).map(([id, { title }]) => [id, title])}
          onChange={setSolver}
        />
        <Action class="primary" disabled={!canRun} run={rank}>
          Rank
        </Action>
      </div>
      {race && isAtHand && (
        <Outcome<RaceResult> key={race} id={race}>
          {(result) => <Winner result={result} task={task} />}
        </Outcome>
      )}
      <h2>Or take a whole program</h2>
      <p>
        One file with your equation, its Jacobian and the fastest pair for it. It is usually far faster than a library.
      </p>
      <WholeProgram key={text + tolerance} order={{ generate: task.problems[0], tolerance }} canRun={canRun} />
    </>
  );
}
