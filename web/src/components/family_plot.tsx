import * as Plot from "@observablehq/plot";
import type { JSX, TargetedPointerEvent } from "preact";
import { useState } from "preact/hooks";
import { call, useLoad } from "../api";
import type { Cell } from "../files";
import { numeric, show } from "../format";
import type { Method, Pair, Plot as PlotData, PlotKind, Spectrum, Window } from "../types";
import { Await, Problem } from "./basics";
import { Chart, colour, MARGINS, region, tickFormat } from "./chart";
import type { LegendEntry } from "./chart_files";

/** One thing that is drawn, with its entry in the legend and its points for the CSV. */
interface Layer extends LegendEntry {
  mark: Plot.Markish;
  pieces: number[][][];
}

function regionLayer({ field, window }: PlotData, label: string, fill: string, fillOpacity: number): Layer[] {
  if (!field) return [];
  const shape = region(
    field.values.map((value) => -value),
    field.resolution,
    window,
    -1e-11,
  );
  const mark = Plot.geo(shape, { fill, fillOpacity, stroke: fill, strokeWidth: 1.5 });
  return [{ label, colour: fill, mark, pieces: shape[0].coordinates.flat() }];
}

function curveLayer(
  { marks, points }: PlotData["curves"][0],
  label: string,
  stroke: string,
  symbol: Plot.SymbolName,
): Layer {
  const mark = marks ? Plot.dot(points, { stroke, symbol }) : Plot.line(points, { stroke });
  return { label, colour: stroke, mark, pieces: [points] };
}

/** One method shows all its curves. Of several, each shows its region or else its first curve. */
function layersOf(plots: PlotData[], names: string[]): Layer[] {
  const [only] = plots.length === 1 ? plots : [];
  if (!only) {
    return plots.flatMap((plot, k) => {
      const name = names[k] ?? "";
      if (plot.field) return regionLayer(plot, name, colour(k), 0.1);
      return plot.curves.slice(0, 1).map((curve) => curveLayer(curve, name, colour(k), "circle"));
    });
  }
  const first = Number(Boolean(only.field));
  const curves = only.curves.map((curve, k) =>
    curveLayer(curve, curve.label, colour(first + k), k ? "times" : "circle"),
  );
  return [...regionLayer(only, names[0] ?? "", colour(0), 0.22), ...curves.filter(({ pieces }) => pieces[0]?.length)];
}

function spectrumLayer({ stable_step, count, eigenvalues }: NonNullable<PlotData["spectrum"]>): Layer {
  const limit = numeric(stable_step);
  const step = limit > 0 && limit < Infinity ? limit : 1;
  const points = eigenvalues.map(([re, im]): Pair => [step * re, step * im]);
  const which =
    step === limit ? `the largest stable step, h = ${show(step)}` : `h = 1; ${limit ? "every" : "no"} step is stable`;
  const fill = colour(7);
  const mark = Plot.dot(points, { fill, r: points.length > 200 ? 1.1 : 2.5 });
  return {
    label: `hλ for ${count.toLocaleString("en")} eigenvalues, at ${which}`,
    colour: fill,
    mark,
    pieces: [points],
  };
}

function tableOf(layers: Layer[], { x_label, y_label }: PlotData): Cell[][] {
  const rows = layers.flatMap(({ label, pieces }) =>
    pieces.flatMap((piece, k) => piece.map((point) => [label, k + 1, ...point])),
  );
  return [["curve", "piece", x_label, y_label], ...rows];
}

/** The two parts of a complex parameter, as a point to drag. The sliders beside it do the same by keyboard. */
function Pad({
  kind,
  values,
  onChange,
}: {
  kind: PlotKind;
  values: number[];
  onChange: (values: number[]) => void;
}): JSX.Element {
  const [x = 0, y = 0] = kind.parameters.map(({ low, high }, k) => (100 * ((values[k] ?? 0) - low)) / (high - low));
  const drag = (event: TargetedPointerEvent<SVGSVGElement>): void => {
    if (!event.buttons) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    const box = event.currentTarget.getBoundingClientRect();
    const shares = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
    onChange(
      kind.parameters.map(
        ({ low, high }, k) => Math.round(20 * (low + (high - low) * Math.min(1, Math.max(0, shares[k] ?? 0)))) / 20,
      ),
    );
  };
  return (
    <svg class="pad" viewBox="0 0 100 100" aria-hidden="true" onPointerDown={drag} onPointerMove={drag}>
      <path d="M50 0v100M0 50h100" />
      <circle cx={x} cy={100 - y} r="6" />
    </svg>
  );
}

function enclosing(plots: PlotData[]): Window {
  const edge = (k: number, pick: (...values: number[]) => number): number =>
    pick(...plots.map((plot) => plot.window[k] ?? 0));
  return [edge(0, Math.min), edge(1, Math.max), edge(2, Math.min), edge(3, Math.max)];
}

interface Props {
  kind: PlotKind;
  methods: Method[];
  spectrum?: Spectrum;
  /** The method is being typed, so the last plot stays while it cannot be read. Its analysis says why. */
  isDraft?: boolean;
}

/** One of a family's plots, for one method or for several laid over each other. */
export function FamilyPlot({ kind, methods, spectrum, isDraft }: Props): JSX.Element {
  const [parameters, setParameters] = useState(kind.parameters.map((parameter) => parameter.value));
  const [zoomed, setZoomed] = useState<Window>();
  const plots = useLoad(
    async (signal) => {
      const draw = (window?: Window): Promise<PlotData[]> =>
        Promise.all(
          methods.map((method) =>
            call<PlotData>("/plot", { body: { method, kind: kind.name, parameters, window }, signal }),
          ),
        );
      const first = await draw(zoomed);
      return zoomed || methods.length === 1 ? first : draw(enclosing(first));
    },
    [JSON.stringify(methods), parameters, zoomed],
  );
  // Asked for apart from the region, so that zooming does not send it again.
  const eigenvalues = useLoad(
    async (signal) => {
      const body = { method: methods[0], kind: kind.name, resolution: 2, spectrum };
      return spectrum ? (await call<PlotData>("/plot", { body, signal })).spectrum : undefined;
    },
    [JSON.stringify(methods), spectrum],
  );
  const figure = (all: PlotData[]): JSX.Element | undefined => {
    const [first] = all;
    if (!first) return undefined;
    const [left, right, bottom, top] = first.window;
    const zoom = (factor: number, x = (left + right) / 2, y = (bottom + top) / 2): void => {
      const [across, up] = [(factor * (right - left)) / 2, (factor * (top - bottom)) / 2];
      if (across > 1e-9 && across < 1e7) setZoomed([x - across, x + across, y - up, y + up]);
    };
    const names = methods.map((method) => method.name ?? "the method");
    const layers = [...layersOf(all, names), ...(eigenvalues.data ? [spectrumLayer(eigenvalues.data)] : [])];
    const options = (width: number): Plot.PlotOptions => {
      const inner = width - MARGINS.marginLeft - MARGINS.marginRight;
      return {
        height:
          MARGINS.marginTop + MARGINS.marginBottom + inner * (first.equal_axes ? (top - bottom) / (right - left) : 1),
        x: { domain: [left, right], label: first.x_label, ticks: 6, tickFormat },
        y: { domain: [bottom, top], label: first.y_label, ticks: 6, tickFormat },
        clip: true,
        marks: [
          Plot.ruleX([0], { strokeOpacity: 0.35 }),
          Plot.ruleY([0], { strokeOpacity: 0.35 }),
          ...layers.map((layer) => layer.mark),
          Plot.frame({ strokeOpacity: 0.3 }),
        ],
      };
    };
    const tools = (
      <>
        {zoomed && <button onClick={() => setZoomed(undefined)}>Reset</button>}
        <button aria-label="Zoom in" title="Zoom in. A click in the plot zooms there" onClick={() => zoom(0.5)}>
          +
        </button>
        <button aria-label="Zoom out" title="Zoom out" onClick={() => zoom(2)}>
          −
        </button>
      </>
    );
    return (
      <Chart
        title={kind.title}
        options={options}
        keys={[all, eigenvalues.data]}
        legend={layers}
        table={() => tableOf(layers, first)}
        tools={tools}
        onPoint={({ at }) => zoom(0.5, ...at)}
      >
        {kind.caption}
        <Problem>{eigenvalues.error?.message}</Problem>
        <div class="row">
          {kind.parameters.length === 2 && <Pad kind={kind} values={parameters} onChange={setParameters} />}
          {kind.parameters.map(({ name, low, high }, k) => (
            <label key={name}>
              {name} = {show(parameters[k], 3)}
              <input
                type="range"
                aria-label={name}
                min={low}
                max={high}
                step={0.05}
                value={parameters[k]}
                onInput={(event) => setParameters(parameters.with(k, event.currentTarget.valueAsNumber))}
              />
            </label>
          ))}
        </div>
      </Chart>
    );
  };
  return (
    <Await value={isDraft && plots.last ? { ...plots, data: plots.last, error: undefined } : plots}>{figure}</Await>
  );
}
