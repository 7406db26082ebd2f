import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { asApiError, resultOf, submit, useUnchanged } from "../api";
import type { Cell } from "../files";
import { numeric, show, withoutKeys } from "../format";
import { go, link, useParameter } from "../router";
import type { DesignResult, MapResult, Value, Window } from "../types";
import { Action, Input, Problem, Select } from "./basics";
import { Chart, colour, region, scaleFor, tickFormat, type Pointer } from "./chart";

const MARKER_RADIUS = 8;

/** The grid point that is nearest to a point, and each layer's value there. */
function cellAt({ axes, metrics }: MapResult, point: number[]): { at: number[]; values: [string, Value][] } {
  const indices = axes.map(({ values }, k) => {
    const distances = values.map((value) => Math.abs(value - (point[k] ?? 0)));
    return distances.reduce((best, distance, i) => (distance < (distances[best] ?? 0) ? i : best), 0);
  });
  const [column = 0, row] = indices;
  const valueOf = (layer: Value[] | Value[][]): Value =>
    ((row === undefined ? layer : layer[row]) as Value[])[column] ?? null;
  return {
    at: axes.map(({ values }, k) => Number(values[indices[k] ?? 0]?.toPrecision(12))),
    values: Object.entries(metrics).map(([name, layer]) => [name, valueOf(layer)]),
  };
}

/** Designs the methods at a point, and opens the one on the map's branch: its metrics are nearest to the map's. */
async function openPoint(result: MapResult, at: (number | string)[], isWanted: () => boolean): Promise<void> {
  const { request, axes } = result;
  const fixed = axes.map((axis, k) => `${axis.coefficient} == ${at[k]}`);
  const equalities = (request.constraints ?? []).filter((constraint) => constraint.includes("=="));
  const id = await submit({
    ...withoutKeys(request, "map"),
    name: fixed.join(", "),
    // The map shows every method, with defects or without.
    require: request.require?.filter((property) => property !== "practical"),
    constraints: [...equalities, ...fixed],
    search: { starts: 60, keep: 20, bound: 1e5 },
  });
  const { values } = cellAt(result, at.map(Number));
  const gap = (a: number, b: number): number => (a === b ? 0 : Math.abs(a - b) / (Math.abs(a) + Math.abs(b)) || 1);
  const ranked = (await resultOf<DesignResult>(id)).candidates.map((candidate) => ({
    id: candidate.id,
    distance: values.reduce((sum, [name, value]) => sum + gap(numeric(value), numeric(candidate.metrics[name])), 0),
  }));
  const [found] = ranked.sort((a, b) => a.distance - b.distance);
  if (!found) throw new Error("There is no method at this point. Choose one beside it.");
  if (isWanted()) go(`methods/${found.id}`);
}

function tableOf({ axes, metrics }: MapResult): Cell[][] {
  const [xs = [], ys] = axes.map((axis) => axis.values);
  const points = ys ? ys.flatMap((y) => xs.map((x) => [x, y])) : xs.map((x) => [x]);
  const layers = Object.values(metrics).map((layer) => layer.flat());
  const headings = [...axes.map((axis) => axis.coefficient), ...Object.keys(metrics)];
  return [headings, ...points.map((point, k) => [...point, ...layers.map((layer) => layer[k])])];
}

/** Round values that cut the data into parts of about equal size. */
function levelsOf(values: number[]): number[] {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  const shares = [0.01, 0.05, 0.12, 0.22, 0.34, 0.48, 0.62, 0.76, 0.9];
  return [...new Set(shares.map((share) => Number((sorted[Math.floor(share * sorted.length)] ?? 0).toPrecision(1))))];
}

/** The parts of the rings that run between solved points. Beside a gap, nothing is known of a contour. */
function solvedParts(
  rings: number[][][],
  values: number[],
  columns: number,
  [left, right, bottom, top]: Window,
): number[][][] {
  const rows = values.length / columns;
  const around = (share: number, count: number): number[] => {
    const index = Number((share * (count - 1)).toFixed(6));
    return [Math.floor(index), Math.ceil(index)];
  };
  const isSolved = ([x = 0, y = 0]: number[]): boolean =>
    around((x - left) / (right - left), columns).every((i) =>
      around((y - bottom) / (top - bottom), rows).every(
        (j) => i >= 0 && i < columns && !Number.isNaN(values[j * columns + i] ?? NaN),
      ),
    );
  const parts: number[][][] = [];
  for (const ring of rings) {
    parts.push([]);
    for (const point of ring) {
      if (isSolved(point)) parts.at(-1)?.push(point);
      else parts.push([]);
    }
  }
  return parts.filter((part) => part.length > 1);
}

function contourMarks(values: number[], columns: number, window: Window): Plot.Markish[] {
  // With a larger value in the gaps, the false parts of the rings would run through the solved points themselves.
  const levels = levelsOf(values);
  const ceiling = 2 * Math.max(...levels.map(Math.abs)) || 1;
  const filled = values.map((value) => (Number.isFinite(value) ? value : ceiling));
  const inside = ([x = 0, y = 0]: number[]): boolean =>
    [(x - window[0]) / (window[1] - window[0]), (y - window[2]) / (window[3] - window[2])].every(
      (share) => share > 0.06 && share < 0.94,
    );
  return levels.map((level, k) => {
    const lines = solvedParts(region(filled, columns, window, level)[0].coordinates.flat(), values, columns, window);
    const points = lines.flat().filter(inside);
    const label = points[Math.floor(((0.17 + 0.37 * k) % 1) * points.length)];
    return [
      Plot.geo(
        { type: "MultiLineString", coordinates: lines },
        { stroke: "currentColor", strokeOpacity: 0.5, strokeWidth: 0.8 },
      ),
      label && Plot.text([label], { text: () => show(level, 2), fill: "currentColor", stroke: "var(--page)" }),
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
  const isOpening = useRef(false);
  const isOnShow = useUnchanged([]);
  const [error, setError] = useState("");
  const [readout, setReadout] = useState("");
  const valuesOf = (name: string): number[] => layers.find((layer) => layer.name === name)?.values.map(numeric) ?? [];
  const [across, up] = result.axes;
  const xs = across?.values ?? [];
  const options = (width: number): Plot.PlotOptions => {
    const x = { label: across?.coefficient, domain: [xs[0], xs.at(-1)], tickFormat };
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
      // One after the other, so that a marker hides the number of any that lies under it.
      result.known.map((method, k) => [
        Plot.dot([method], { ...known, fill: colour(1), r: MARKER_RADIUS, stroke: "var(--page)" }),
        Plot.text([method], { ...known, text: () => k + 1, fill: "black", fontSize: 9 }),
      ]),
      Plot.frame(),
    ];
    return {
      x,
      y: { label: up.coefficient, domain: window.slice(2), tickFormat },
      height: Math.min(width, 680),
      clip: true,
      marks,
    };
  };
  const markerUnder = ({ pixelsFrom }: Pointer): MapResult["known"][0] | undefined =>
    result.known.findLast((method) => pixelsFrom(method.at) <= MARKER_RADIUS);
  const read = (point: number[]): void => {
    const cell = cellAt(result, point);
    const place = result.axes.map((axis, k): [string, Value] => [axis.coefficient, cell.at[k] ?? null]);
    setReadout([...place, ...cell.values].map(([name, value]) => `${name} = ${show(value, 5)}`).join(" · "));
  };
  const hover = (pointer: Pointer): void => {
    const marker = markerUnder(pointer);
    if (marker) setReadout(marker.name);
    else read(pointer.at);
  };
  const pick = (pointer: Pointer): void => {
    const marker = markerUnder(pointer);
    if (marker) return go(`methods/${marker.id}`);
    if (isOpening.current) return;
    isOpening.current = true;
    const point = cellAt(result, pointer.at).at;
    setAt(point.map(String));
    setError("");
    openPoint(result, point, isOnShow)
      .catch((failure: unknown) => setError(asApiError(failure).message))
      .finally(() => (isOpening.current = false));
  };
  const type = (point: string[]): void => {
    setAt(point);
    read(point.map(Number));
  };
  const legend = [
    { label: lines, colour: "gray" },
    { label: shade, colour: colour(0) },
    { label: result.known.length ? "known methods" : "", colour: colour(1) },
  ].filter(({ label }) => label);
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
            onChange={(value) => type(at.with(k, value))}
          />
        ))}
        <Action run={() => openPoint(result, at, isOnShow)}>Open this point</Action>
      </div>
      <Problem>{error}</Problem>
      <p class="readout" role="status">
        {readout || "Point at the map to read its values. Click to open the method there."}
      </p>
      <Chart
        title="Map"
        options={options}
        keys={[result, lines, shade]}
        legend={legend}
        table={() => tableOf(result)}
        onPoint={pick}
        onHover={hover}
      >
        {result.known.map((m, k) => (
          <a key={m.id} class="known" href={link(`methods/${m.id}`)}>
            {k + 1}. {m.name}
          </a>
        ))}
      </Chart>
    </section>
  );
}
