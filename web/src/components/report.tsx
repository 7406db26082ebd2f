import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { show } from "../format";
import type { Analysis, Family } from "../types";
import { Export } from "./export";
import { FamilyPlot } from "./family_plot";
import { Attachments, Tableau, Tex } from "./tableau";
import { Tree } from "./tree";

function Properties({ analysis, family }: { analysis: Analysis; family: Family }): JSX.Element {
  const { metrics, undecided } = analysis;
  const applies = (name: string): boolean => name in metrics || undecided.includes(name);
  const cell = (name: string): string => (name in metrics ? show(metrics[name]) : applies(name) ? "undecided" : "");
  const paired = applies("embedded_order");
  const rows = family.metrics.filter(({ name }) => applies(name) && !name.startsWith("embedded_"));
  return (
    <table class="data">
      <thead>
        <tr>
          <th>Metric</th>
          <th>Value</th>
          {paired && <th>Embedded</th>}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ name, meaning }) => (
          <tr key={name} class={metrics[name] === false ? "muted" : undefined}>
            <th scope="row" title={meaning}>
              {name}
            </th>
            <td>{cell(name)}</td>
            {paired && <td>{cell(`embedded_${name}`)}</td>}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** All that `analyze` says of one method. */
export function Report({ analysis, families }: { analysis: Analysis; families: Family[] }): JSX.Element | null {
  const { method, exact, warnings, tolerance, failed_conditions: errors, plots } = analysis;
  const [decimal, setDecimal] = useState(false);
  const family = families.find(({ name }) => name === method.family);
  if (!family) return null;
  return (
    <>
      {analysis.read_as && <p class="muted">Read as: {analysis.read_as}.</p>}
      {[...warnings, ...analysis.defects].map((warning) => (
        <p key={warning} class="notice">
          {warning}
        </p>
      ))}
      <Tableau method={exact && !decimal ? exact : method} family={family} exact={Boolean(exact) && !decimal} />
      <Attachments method={method} family={family} />
      <p class="muted">
        {family.title}. {tolerance ? `Judged with the tolerance ${show(tolerance, 2)}. ` : "Judged exactly. "}
        {exact && (
          <label class="check">
            <input type="checkbox" checked={decimal} onChange={() => setDecimal(!decimal)} /> Show decimals
          </label>
        )}
      </p>
      <div class="figures">
        {family.plots
          .filter((kind) => plots.includes(kind.name))
          .map((kind) => (
            <FamilyPlot key={family.name + kind.name} kind={kind} methods={[method]} />
          ))}
      </div>
      <div class="columns">
        <section class="scroll">
          <h2>Properties</h2>
          <Properties analysis={analysis} family={family} />
        </section>
        <section class="scroll">
          <h2>Largest error coefficients of order {errors[0]?.order}</h2>
          <table class="data">
            <tbody>
              {errors.slice(0, 12).map(({ tree, text, latex, error_coefficient }) => (
                <tr key={text}>
                  <td>{tree && <Tree brackets={tree} />}</td>
                  <td>{show(error_coefficient, 4)}</td>
                  <td>
                    <Tex source={latex} />
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </section>
      </div>
      <Export method={method} family={family} />
    </>
  );
}
