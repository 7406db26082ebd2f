import * as Plot from "@observablehq/plot";
import type { JSX, TargetedPointerEvent } from "preact";
import { useState } from "preact/hooks";
import { call, useLoad } from "../api";
import { show } from "../format";
import type { Method, PlotData, PlotKind, Window } from "../types";
import { Await } from "./basics";
import { Chart, colour, Legend, MARGINS, region } from "./chart";

function marksOf(plot: PlotData, index: number, alone: boolean): Plot.Markish[] {
  const { field, curves, window } = plot;
  const style = { fill: colour(index), fillOpacity: alone ? 0.22 : 0.1, stroke: colour(index), strokeWidth: 1.5 };
  const shaded =
    field &&
    Plot.geo(
      region(
        field.values.map((value) => -value),
        field.resolution,
        window,
        -1e-11,
      ),
      style,
    );
  const drawn = (alone ? curves : field ? [] : curves.slice(0, 1)).map(({ marks, points }, k) => {
    const stroke = colour(alone ? k + Number(Boolean(field)) : index);
    return marks ? Plot.dot(points, { stroke, symbol: k ? "times" : "circle" }) : Plot.line(points, { stroke });
  });
  return [shaded, ...drawn];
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

/** One of a family's plots, for one method or for several laid over each other. */
export function FamilyPlot({ kind, methods }: { kind: PlotKind; methods: Method[] }): JSX.Element {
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
  const figure = (all: PlotData[]): JSX.Element | undefined => {
    const [first] = all;
    if (!first) return undefined;
    const [left, right, bottom, top] = first.window;
    const zoom = (factor: number, x = (left + right) / 2, y = (bottom + top) / 2): void => {
      const [across, up] = [(factor * (right - left)) / 2, (factor * (top - bottom)) / 2];
      if (across > 1e-9 && across < 1e7) setZoomed([x - across, x + across, y - up, y + up]);
    };
    const options = (width: number): Plot.PlotOptions => {
      const inner = width - MARGINS.marginLeft - MARGINS.marginRight;
      return {
        height:
          MARGINS.marginTop + MARGINS.marginBottom + inner * (first.equal_axes ? (top - bottom) / (right - left) : 1),
        x: { domain: [left, right], label: first.x_label, ticks: 6 },
        y: { domain: [bottom, top], label: first.y_label, ticks: 6 },
        clip: true,
        marks: [
          Plot.ruleX([0], { strokeOpacity: 0.35 }),
          Plot.ruleY([0], { strokeOpacity: 0.35 }),
          ...all.map((plot, k) => marksOf(plot, k, all.length === 1)),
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
    const own = [
      ...(first.field ? [""] : []),
      ...first.curves.map((curve) => (curve.points.length ? curve.label : "")),
    ];
    return (
      <Chart title={kind.title} options={options} keys={[all]} tools={tools} onPoint={(x, y) => zoom(0.5, x, y)}>
        {kind.caption} <Legend labels={all.length === 1 ? own : methods.map((method) => method.name ?? "")} />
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
  return <Await value={plots}>{figure}</Await>;
}
