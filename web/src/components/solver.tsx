import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { submit } from "../api";
import { download } from "../files";
import type { SolverResult } from "../types";
import { Action, Copy } from "./basics";
import { Outcome } from "./job_progress";

const LANGUAGES = { c: "C", fortran: "Fortran", python: "Python" };
type Language = keyof typeof LANGUAGES;

/** What a solver is written for. Without a method, the fastest pair is chosen. */
export interface Order {
  generate: unknown;
  tolerance: string;
  method?: unknown;
}

/** JSON's strings are Python's too, so the user's text stays text. */
function pythonLiteral(value: unknown): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (Array.isArray(value)) return `[${value.map(pythonLiteral).join(", ")}]`;
  if (value === null) return "None";
  if (typeof value !== "object") return JSON.stringify(value);
  return `{${entriesInPython(value).join(", ")}}`;
}

function entriesInPython(object: object): string[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${JSON.stringify(key)}: ${pythonLiteral(value)}`);
}

function pythonProgram({ generate, tolerance, method }: Order, { id, initial, times }: SolverResult): string {
  return `import stagecraft

problem = {
    ${entriesInPython(generate as object).join(",\n    ")},
}
method = ${pythonLiteral(id ?? method)}

solver = stagecraft.compile(problem, method=method, tolerance=${Number(tolerance)})
solution = solver(${pythonLiteral(initial)}, ${pythonLiteral(times)})
for t, y in zip(solution.t, solution.y.T):
    print(t, *y)
`;
}

function Program({ name, text, children }: { name: string; text: string; children: string }): JSX.Element {
  return (
    <section aria-label="Generated solver">
      <p>{children}</p>
      <div class="row">
        <Copy text={text}>Copy the solver</Copy>
        <button class="primary" onClick={() => download(name, text)}>
          Download {name}
        </button>
      </div>
      <pre tabIndex={0}>{text}</pre>
    </section>
  );
}

export function SolverView({ result }: { result: SolverResult }): JSX.Element {
  return (
    <Program name={result.language === "c" ? "solver.c" : "solver.f90"} text={result.source}>
      {`This file solves your equation with ${result.method}, and needs no library. ${result.notes.join(" ")}`}
    </Program>
  );
}

/** Give it a key that changes with the order, so that no program of other inputs stays on show. */
export function WholeProgram({ order, canRun }: { order: Order; canRun: boolean }): JSX.Element {
  const [written, setWritten] = useState<{ job: string; language: Language }>();
  const write = async (language: Language): Promise<void> =>
    setWritten({
      language,
      job: await submit({ ...order, language: language === "python" ? "c" : language, main: true }),
    });
  const view = (result: SolverResult): JSX.Element =>
    written?.language === "python" ? (
      <Program name="solve.py" text={pythonProgram(order, result)}>
        {`This program compiles a solver with ${result.method}, and needs Stagecraft's Python package. ${result.notes.join(" ")}`}
      </Program>
    ) : (
      <SolverView result={result} />
    );
  return (
    <>
      <div class="row">
        {Object.entries(LANGUAGES).map(([language, title]) => (
          <Action key={language} disabled={!canRun} run={() => write(language as Language)}>
            Write it in {title}
          </Action>
        ))}
      </div>
      {written && (
        <Outcome<SolverResult> key={written.job} id={written.job}>
          {view}
        </Outcome>
      )}
    </>
  );
}
