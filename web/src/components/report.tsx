import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { useDocument } from "../documents";
import { parsed, show } from "../format";
import { terms } from "../latex";
import type { Request } from "../drafts";
import type { Analysis, Family, Method, PlotKind } from "../types";
import { Copy, Notices, Scroll } from "./basics";
import { Defects } from "./defects";
import { Export } from "./export";
import { FamilyPlot } from "./family_plot";
import { FileDrop } from "./file_drop";
import { Publish } from "./publish";
import { Scheme } from "./scheme";
import { Attachments, EditableTableau, Tableau, type Editing } from "./tableau";
import { Tex } from "./tex";
import { Tree } from "./tree";

function Properties({ analysis, family }: { analysis: Analysis; family: Family }): JSX.Element {
  const { metrics, undecided } = analysis;
  const applies = (name: string): boolean => name in metrics || undecided.includes(name);
  const cell = (name: string): string => (name in metrics ? show(metrics[name]) : applies(name) ? "undecided" : "");
  const paired = applies("embedded_order");
  // A scheme has a count of calls for each of its own parts.
  const own = Object.keys(metrics).filter((name) => name.startsWith("calls_"));
  const rows = [
    ...family.metrics.filter(({ name }) => applies(name) && !/^(embedded|calls)_/.test(name)),
    ...own.map((name) => ({ name, meaning: "Calls of this part per step, outside flows" })),
  ];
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

function StabilityFunction({
  analysis: { stability_function: r, tolerance },
}: {
  analysis: Analysis;
}): JSX.Element | null {
  if (!r) return null;
  const [top = [], bottom = []] = [r.numerator, r.denominator].map((polynomial) =>
    terms(polynomial, tolerance < 1e-13),
  );
  const isPolynomial = bottom.length === 1;
  const source = isPolynomial ? top.join("") : `\\frac{${top.join("")}}{${bottom.join("")}}`;
  // Term by term, so that a long one breaks across lines.
  const line = (name: string, parts: string[]): JSX.Element => (
    <p>
      {[`${name}(z) = {}`, ...parts].map((part, k) => (
        <Tex key={k} source={part} />
      ))}
    </p>
  );
  return (
    <section class="formula" aria-label="Stability function">
      <div class="bar">
        <h2>Stability function</h2>
        <Copy text={`R(z) = ${source.replaceAll(/\{\}(?=[+-])/g, "")}`}>Copy as LaTeX</Copy>
      </div>
      {line("R", isPolynomial ? top : ["P(z)/Q(z)"])}
      {!isPolynomial && line("P", top)}
      {!isPolynomial && line("Q", bottom)}
    </section>
  );
}

/** The first plot draws a draft at once. The others wait for its analysis, which they would hold up. */
function Plots({
  analysis: { method, plots },
  family,
  draft,
}: {
  analysis: Analysis;
  family: Family;
  draft?: Method;
}): JSX.Element {
  const subject = (kind: PlotKind): { methods: Method[]; isDraft?: boolean } =>
    draft && kind.name === plots[0] ? { methods: [draft], isDraft: true } : { methods: [method] };
  const [spectrum, setSpectrum] = useDocument("spectrum");
  const takesSpectrum = family.metrics.some(({ name }) => name === "stable_step");
  return (
    <div class="figures">
      {family.plots
        .filter((kind) => plots.includes(kind.name))
        .map((kind) =>
          takesSpectrum && kind.name === "stability" ? (
            <FileDrop key={family.name + kind.name} label="Lay a spectrum over it" onText={setSpectrum}>
              <FamilyPlot kind={kind} {...subject(kind)} spectrum={spectrum || undefined} />
              {spectrum && <button onClick={() => setSpectrum("")}>Remove the spectrum</button>}
            </FileDrop>
          ) : (
            <FamilyPlot key={family.name + kind.name} kind={kind} {...subject(kind)} />
          ),
        )}
    </div>
  );
}

function ErrorCoefficients({ analysis: { failed_conditions: errors } }: { analysis: Analysis }): JSX.Element | null {
  if (!errors.length) return null;
  return (
    <section>
      <h2>Largest error coefficients of order {errors[0]?.order}</h2>
      <Scroll label="Error coefficients">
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
      </Scroll>
    </section>
  );
}

/** The design request that a method records, if it can be run again as it stands. */
function requestOf(method: Method): Request | undefined {
  const request = parsed<Request>(String(method.request));
  return request?.order && typeof request.spectrum !== "string" ? request : undefined;
}

interface Props {
  analysis: Analysis;
  families: Family[];
  editing?: Editing;
  /** The analysis is of other input than that on show. */
  isStale?: boolean;
  /** What stands right under the coefficients. */
  children?: ComponentChildren;
}

/** All that `analyze` says of one method. */
export function Report({ analysis, families, editing, isStale, children }: Props): JSX.Element | null {
  const { method, exact, warnings, defects, cures, tolerance, corrections } = analysis;
  const [decimal, setDecimal] = useState(false);
  const family = families.find(({ name }) => name === method.family);
  if (!family) return null;
  const suspects = corrections.map(({ coefficient }) => coefficient);
  return (
    <>
      {analysis.latex ? (
        <Scheme
          method={editing?.draft ?? method}
          latex={analysis.latex}
          suspects={suspects}
          onEdit={editing?.onEditNumber}
        />
      ) : editing ? (
        <EditableTableau {...editing} method={method} exact={exact} family={family} suspects={suspects} />
      ) : (
        <Tableau method={exact && !decimal ? exact : method} family={family} exact={Boolean(exact) && !decimal} />
      )}
      {children}
      <Notices texts={warnings.slice(analysis.may_be_misread && editing ? 1 : 0)} />
      <Defects warnings={defects} cures={cures} request={requestOf(method)} />
      <Attachments method={method} family={family} />
      <p class="muted">
        {family.title}. {tolerance ? `Judged with the tolerance ${show(tolerance, 2)}. ` : "Judged exactly. "}
        {exact && !editing && !analysis.latex && (
          <label class="check">
            <input type="checkbox" checked={decimal} onChange={() => setDecimal(!decimal)} /> Show decimals
          </label>
        )}
      </p>
      <Plots analysis={analysis} family={family} draft={editing?.draft} />
      <StabilityFunction analysis={analysis} />
      <div class="columns">
        <section>
          <h2>Properties</h2>
          <Scroll label="Properties">
            <Properties analysis={analysis} family={family} />
          </Scroll>
        </section>
        <ErrorCoefficients analysis={analysis} />
      </div>
      <Publish method={method} disabled={isStale} />
      <div inert={isStale}>
        <Export method={method} formats={analysis.formats} />
      </div>
    </>
  );
}
