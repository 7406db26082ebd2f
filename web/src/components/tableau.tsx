import katex from "katex";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Family, Method } from "../types";

/** MathML needs no fonts from anywhere. */
export function Tex({ source }: { source: string }): JSX.Element {
  const holder = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    if (holder.current) katex.render(source, holder.current, { output: "mathml", throwOnError: false });
  }, [source]);
  return <span ref={holder} />;
}

/** An exact entry is a fraction, or (p + q*sqrt(d))/r. */
function exactTex(entry: string): string {
  const [top = "", bottom] = entry.replace(/\*?sqrt\((\d+)\)/, "\\sqrt{$1}").split("/");
  if (!bottom) return top;
  return top.startsWith("-")
    ? `-\\dfrac{${top.slice(1)}}{${bottom}}`
    : `\\dfrac{${top.replace(/[()]/g, "")}}{${bottom}}`;
}

function Entry({ text, exact }: { text: string; exact: boolean }): JSX.Element {
  const rounded = String(Number(Number(text).toPrecision(10))).replace("-", "−");
  return (
    <td class={text === "0" ? "zero" : undefined} title={text}>
      {exact ? <Tex source={exactTex(text)} /> : rounded}
    </td>
  );
}

/** Each block under its name. Nodes stand beside the matrix before them, as in a Butcher tableau. */
export function Tableau({ method, family, exact }: { method: Method; family: Family; exact: boolean }): JSX.Element {
  const blocks = family.blocks.filter((block) => method[block.name]);
  const nodesOf = (name: string): string | undefined =>
    blocks.find((block) => name.startsWith("A") && block.name === `c${name.slice(1)}`)?.name;
  const beside = blocks.map((block) => nodesOf(block.name));
  return (
    <div class="scroll">
      <table class="tableau" aria-label="Coefficients">
        {blocks
          .filter((block) => !beside.includes(block.name))
          .map(({ name, rank, meaning }) => {
            const rows = (rank === 2 ? method[name] : [method[name]]) as string[][];
            const nodes = method[nodesOf(name) ?? ""] as string[] | undefined;
            return (
              <tbody key={name} class={rank === 2 ? "matrix" : undefined}>
                {rows.map((row, i) => (
                  <tr key={i}>
                    <th title={meaning}>{i === 0 && (nodes ? `${nodesOf(name)} | ${name}` : name)}</th>
                    {nodes ? <Entry text={nodes[i] ?? ""} exact={exact} /> : <td />}
                    {row.map((text, j) => (
                      <Entry key={j} text={text} exact={exact} />
                    ))}
                  </tr>
                ))}
              </tbody>
            );
          })}
      </table>
    </div>
  );
}

type Arrays = Record<string, string[] | string[][]>;

function Folded({ title, arrays }: { title: string; arrays: Arrays }): JSX.Element {
  return (
    <details>
      <summary>{title}</summary>
      <div class="scroll">
        <table class="tableau" aria-label={title}>
          {Object.entries(arrays).map(([name, array]) => (
            <tbody key={name} class="matrix">
              {((Array.isArray(array[0]) ? array : [array]) as string[][]).map((row, i) => (
                <tr key={i}>
                  <th>{i === 0 && name}</th>
                  <td />
                  {row.map((text, j) => (
                    <Entry key={j} text={text} exact={false} />
                  ))}
                </tr>
              ))}
            </tbody>
          ))}
        </table>
      </div>
    </details>
  );
}

/** The interpolant and the storage form, which change none of the method's steps. */
export function Attachments({ method, family }: { method: Method; family: Family }): JSX.Element {
  const dense = family.dense_blocks.filter((name) => method[name]).map((name) => [name, method[name]]);
  const { form, ...registers } = (method.low_storage ?? {}) as { form?: string };
  return (
    <>
      {dense.length > 0 && <Folded title="Interpolant, in powers of θ" arrays={Object.fromEntries(dense) as Arrays} />}
      {form &&
        (Object.keys(registers).length ? (
          <Folded title={`Low-storage form ${form}`} arrays={registers} />
        ) : (
          <p>It has the low-storage pattern {form}.</p>
        ))}
    </>
  );
}
