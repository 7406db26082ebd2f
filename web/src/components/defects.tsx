import type { JSX } from "preact";
import { editLink, withConstraint } from "../editing";
import type { Request } from "../drafts";
import type { Job } from "../types";

interface Props {
  warnings: string[];
  cures: string[];
  /** That designed the method. Without one there is nothing to add a cure to. */
  request?: Request;
  job?: Job;
}

export function Defects({ warnings, cures, request, job }: Props): JSX.Element {
  const cure = (base: Request, constraint: string): JSX.Element => (
    <button onClick={() => (location.hash = editLink(withConstraint(base, constraint), job))}>
      Add <code>{constraint}</code>
    </button>
  );
  return (
    <>
      {warnings.map((warning, k) => (
        <p key={warning} class="notice defect">
          <span>{request ? warning.replace(/ The constraint '.*$/, "") : warning}</span>
          {request && cures[k] && cure(request, cures[k])}
        </p>
      ))}
    </>
  );
}
