import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { asApiError, call, submit, watch } from "../api";
import { numeric, show } from "../format";
import { go, useParameter } from "../router";
import type { Candidate, MapResult, Window } from "../types";
import { Action, Input, Problem, Select } from "./basics";
import { Chart, colour, region, scaleFor } from "./chart";

/** Designs the method at a point of the map, and opens it. */
async function openPoint({ request, axes }: MapResult, at: string[]): Promise<void> {
  const fixed = axes.map((axis, k) => `${axis.coefficient} == ${at[k]}`);
  const equalities = (request.constraints ?? []).filter((constraint) => constraint.includes("=="));
  const id = await submit({
    ...request,
    name: fixed.join(", "),
    map: undefined,
    constraints: [...equalities, ...fixed],
    search: { starts: 60, keep: 1, bound: 1e5 },
  });
  await watch(id, new AbortController().signal, () => undefined);
  const [found] = (await call<{ candidates: Candidate[] }>(`/jobs/${id}/candidates?brief=true`)).candidates;
  if (!found) throw new Error("There is no method at this point. Choose one beside it.");
  go(`methods/${found.id}`);
}

/** Round values that cut the data into parts of about equal size. */
function levelsOf(values: number[]): number[] {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const shares = [0.01, 0.05, 0.12, 0.22, 0.34, 0.48, 0.62, 0.76, 0.9];
  return [...new Set(shares.map((share) => Number((sorted[Math.floor(share * sorted.length)] ?? 0).toPrecision(1))))];
}

function contourMarks(values: number[], columns: number, window: Window): Plot.Markish[] {
  const filled = values.map((value) => (Number.isFinite(value) ? value : Number.MAX_VALUE / 4));
  const inside = ([x = 0, y = 0]: number[]): boolean =>
    [(x - window[0]) / (window[1] - window[0]), (y - window[2]) / (window[3] - window[2])].every(
      (share) => share > 0.06 && share < 0.94,
    );
  return levelsOf(values).map((level, k) => {
    const shape = region(filled, columns, window, level) as { coordinates: number[][][][] }[];
    const points = (shape[0]?.coordinates.flat(2) ?? []).filter(inside);
    const label = points[Math.floor(((0.17 + 0.37 * k) % 1) * points.length)];
    return [
      Plot.geo(shape, { stroke: "currentColor", strokeOpacity: 0.5, strokeWidth: 0.8 }),
      label && Plot.text([label], { text: () => show(level, 2), fill: "currentColor", stroke: "var(--page, white)" }),
    ];
  });
}

export function MapView({ result }: { result: MapResult }): JSX.Element {
  const layers = Object.entries(result.metrics).map(([name, values]) => ({
    name,
    values: values.flat(),
    flag: values.flat().some((value) => typeof value === "boolean"),
  }));
  const names = (flag: boolean): string[] => layers.filter((layer) => layer.flag === flag).map((layer) => layer.name);
  const [lines, setLines] = useParameter("lines", names(false)[0]);
  const [shade, setShade] = useParameter("shade", names(true)[0]);
  const [at, setAt] = useState(result.axes.map((axis) => String(axis.values[0])));
  const [error, setError] = useState("");
  const valuesOf = (name: string): number[] => layers.find((layer) => layer.name === name)?.values.map(numeric) ?? [];
  const [across, up] = result.axes;
  const xs = across?.values ?? [];
  const options = (width: number): Plot.PlotOptions => {
    const x = { label: across?.coefficient, domain: [xs[0], xs.at(-1)] };
    const [heights, flags] = [valuesOf(lines), valuesOf(shade)];
    const known = { x: (m: MapResult["known"][0]) => m.at[0], y: up && ((m: MapResult["known"][0]) => m.at[1]) };
    if (!up) {
      const marks = [
        Plot.ruleX(
          xs.filter((_, k) => flags[k]),
          { stroke: colour(0), strokeOpacity: 0.2, strokeWidth: width / xs.length },
        ),
        Plot.line(xs, { x: xs, y: heights.map((value) => (Number.isFinite(value) ? value : NaN)) }),
        Plot.ruleX(result.known, { ...known, stroke: colour(1) }),
        Plot.text(result.known, { ...known, text: "name", frameAnchor: "top", textAnchor: "start", rotate: 90, dx: 7 }),
      ];
      return { x, y: scaleFor(heights.filter(Number.isFinite), lines), height: 420, marks };
    }
    const window: Window = [xs[0] ?? 0, xs.at(-1) ?? 1, up.values[0] ?? 0, up.values.at(-1) ?? 1];
    const marks = [
      flags.length
        ? Plot.geo(
            region(
              flags.map((flag) => flag || 0),
              xs.length,
              window,
              0.5,
            ),
            { fill: colour(0), fillOpacity: 0.22 },
          )
        : null,
      heights.length ? contourMarks(heights, xs.length, window) : null,
      Plot.dot(result.known, { ...known, fill: colour(1), r: 7.5 }),
      Plot.text(result.known, { ...known, text: (_, k) => k + 1, fill: "white", fontSize: 9 }),
      Plot.frame(),
    ];
    return {
      x,
      y: { label: up.coefficient, domain: window.slice(2) },
      height: Math.min(width, 680),
      clip: true,
      marks,
    };
  };
  const pick = (x: number, y: number): void => {
    const point = [x, y].map((value) => String(Number(value.toPrecision(3))));
    setAt(point);
    openPoint(result, point).catch((failure: unknown) => setError(asApiError(failure).message));
  };
  return (
    <section class="map">
      <div class="row">
        <Select label={up ? "Contours" : "Curve"} value={lines} options={names(false)} onChange={setLines} />
        <Select label="Shaded" value={shade} options={[["", "nothing"], ...names(true)]} onChange={setShade} />
        {result.axes.map((axis, k) => (
          <Input
            key={k}
            type="number"
            label={axis.coefficient}
            value={at[k]}
            onChange={(value) => setAt(at.with(k, value))}
          />
        ))}
        <Action run={() => openPoint(result, at)}>Open this point</Action>
      </div>
      <Problem>{error}</Problem>
      <Chart title="Map" options={options} keys={[result, lines, shade]} onPoint={pick}>
        Click a point to open its method. Known methods:{" "}
        {result.known.map((m, k) => (
          <a key={m.id} class="known" href={`#/methods/${m.id}`}>
            {k + 1}. {m.name}
          </a>
        ))}
      </Chart>
    </section>
  );
}
