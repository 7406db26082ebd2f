import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, send, useUnchanged } from "../api";
import { download } from "../files";
import type { Certificate, Method } from "../types";
import { Action } from "./basics";

/** The proof and the paper's document. */
export function Publish({ method, disabled }: { method: Method; disabled?: boolean }): JSX.Element {
  const [proof, setProof] = useState<{ of: Method; certificate: Certificate }>();
  const isUnchanged = useUnchanged([method]);
  const certify = async (): Promise<void> => {
    const certificate = await call<Certificate>("/certify", { body: { method } });
    if (isUnchanged()) setProof({ of: method, certificate });
  };
  const saveScript = async (): Promise<void> =>
    download("proof.py", (await call<Certificate>("/certify", { body: { method, script: true } })).script ?? "");
  const savePaper = async (): Promise<void> =>
    download("paper.tex", await (await send("/export", { body: { method, format: "paper" } })).text());
  const certificate = proof?.of === method ? proof.certificate : undefined;
  return (
    <section aria-label="Publish">
      <h2>For a paper</h2>
      <div class="row">
        <Action disabled={disabled} run={certify}>
          Prove that it exists
        </Action>
        {certificate?.certified && <Action run={saveScript}>Get the proof as a script</Action>}
        <Action disabled={disabled} run={savePaper}>
          Get tables and figures in LaTeX
        </Action>
      </div>
      {certificate && <p class={certificate.certified ? undefined : "notice"}>{certificate.statement}</p>}
    </section>
  );
}
