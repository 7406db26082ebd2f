import type { JSX } from "preact";
import { download } from "../files";
import type { SolverResult } from "../types";
import { Copy } from "./basics";

export function SolverView({ result }: { result: SolverResult }): JSX.Element {
  const name = result.language === "c" ? "solver.c" : "solver.f90";
  return (
    <section aria-label="Generated solver">
      <p>
        This file solves your equation with {result.method}, and needs no library. {result.notes.join(" ")}
      </p>
      <div class="row">
        <Copy text={result.source}>Copy the solver</Copy>
        <button class="primary" onClick={() => download(name, result.source)}>
          Download {name}
        </button>
      </div>
      <pre tabIndex={0}>{result.source}</pre>
    </section>
  );
}
