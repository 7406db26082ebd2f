import type { JSX } from "preact";
import { editLink } from "../editing";
import { intervalOf } from "../format";
import { link } from "../router";
import type { DesignResult } from "../types";
import { WorkPrecision } from "./race";

/** The verdict of `improve`, from the problems that its tuning never saw. */
export function Improvement({ result }: { result: DesignResult }): JSX.Element {
  const { improved, validation, message, request, candidates } = result;
  const typical = validation?.problems?.find((problem) => problem.runs);
  return (
    <section class="columns" aria-label="Improvement">
      <div>
        {improved && validation && (
          <p class="verdict">
            <strong>{validation.work?.toFixed(2)}</strong> of the work, on held-out problems ({intervalOf(validation)})
          </p>
        )}
        <p class={improved ? undefined : "notice"}>{message}</p>
        <div class="row">
          <a class="button" href={link(`methods/${candidates[0]?.id}`)}>
            Open the method
          </a>
          <a class="button" href={editLink({ ...request })}>
            Edit the request that it met
          </a>
        </div>
      </div>
      {typical?.runs && (
        <WorkPrecision names={[improved ? "new method" : "best other method", "original"]} runs={typical.runs}>
          This is {typical.name}: the held-out problem with the median gain.
        </WorkPrecision>
      )}
    </section>
  );
}
