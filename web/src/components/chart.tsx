import * as Plot from "@observablehq/plot";
import { contours } from "d3-contour";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { csv, download, type Cell } from "../files";
import type { Pair, Window } from "../types";
import { Action, useWidth } from "./basics";
import { rasterized, standalone, type LegendEntry } from "./chart_files";

export const COLOURS = ["#3b7be8", "#e0701a", "#1f9d6b", "#c4459b", "#8a6fe0", "#a08a12", "#18a0b8", "#d6453d"];
export const colour = (index: number): string => COLOURS[index % COLOURS.length] ?? "";
export const MARGINS = { marginLeft: 66, marginRight: 18, marginTop: 14, marginBottom: 42 };

/** Polygons, each an outer ring and its holes. */
export type Shape = [{ type: "MultiPolygon"; coordinates: number[][][][] }];

/** The region where a grid's values are at least `level`, in the coordinates of the window that the grid spans. */
export function region(values: number[], columns: number, [left, right, bottom, top]: Window, level: number): Shape {
  const rows = values.length / columns;
  const place = ([i = 0, j = 0]: number[]): number[] => [
    left + ((i - 0.5) / (columns - 1)) * (right - left),
    bottom + ((j - 0.5) / (rows - 1)) * (top - bottom),
  ];
  const shape = contours().size([columns, rows]).contour(values, level);
  return [
    { type: "MultiPolygon", coordinates: shape.coordinates.map((polygon) => polygon.map((ring) => ring.map(place))) },
  ];
}

export function tickFormat(value: number): string {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(7));
  const text = size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential().replace("+", "") : String(rounded);
  return text.replaceAll("-", "−");
}

/** Whole powers of ten, with 2 and 5 between them where there are few. */
function logTicks(least: number, most: number): number[] {
  const [first, last] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const stride = Math.ceil((last - first) / 7);
  const powers = Array.from({ length: last - first + 1 }, (_, k) => first + k).filter((power) => power % stride === 0);
  const factors = most / least < 10 ? [1, 1.5, 2, 3, 5, 7] : most / least < 300 ? [1, 2, 5] : [1];
  const all = powers.flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)));
  return all.filter((tick) => least <= tick && tick <= most);
}

/** A logarithmic scale where the values are positive and span more than this factor. */
export function scaleFor(values: number[], label: string, span = 30): Plot.ScaleOptions {
  const least = values.reduce((a, b) => Math.min(a, b), Infinity);
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  const isLog = least > 0 && most > span * least && most < Infinity;
  return {
    label,
    grid: true,
    inset: 10,
    tickFormat,
    ...(isLog ? { type: "log", ticks: logTicks(least, most) } : { ticks: 5 }),
  };
}

export const legendOf = (labels: string[]): LegendEntry[] => labels.map((label, k) => ({ label, colour: colour(k) }));

/** Leaves out each tick label that would touch the one before it. */
function thinLabels(chart: Element): void {
  const GAP = 5;
  for (const axis of chart.querySelectorAll('[data-mark$="axis tick label"]')) {
    const labels = [...axis.children].map((label) => ({ label, box: label.getBoundingClientRect() }));
    let kept: DOMRect | undefined;
    for (const { label, box } of labels) {
      const touches =
        kept && box.left < kept.right + GAP && kept.left < box.right && box.top < kept.bottom && kept.top < box.bottom;
      if (touches) label.remove();
      else kept = box;
    }
  }
}

function leftMarginOf(chart: Element): number {
  const TITLE_AND_TICKS = 30;
  return TITLE_AND_TICKS + (chart.querySelector('[data-mark="y-axis tick label"]')?.getBoundingClientRect().width ?? 0);
}

type Drawn = ReturnType<typeof Plot.plot>;

function draw(title: string, width: number, { x, y, ...options }: Plot.PlotOptions): Drawn {
  const axis = { labelAnchor: "center", labelArrow: "none" } as const;
  const chart = Plot.plot({
    ...MARGINS,
    width,
    height: Math.min(340, 0.75 * width),
    ariaLabel: title,
    style: { fontSize: "11px" },
    x: { ...axis, labelOffset: 34, ...x },
    y: { ...axis, ...y },
    ...options,
  });
  // To a screen reader it is one picture, and the CSV has its numbers.
  chart.setAttribute("role", "img");
  for (const mark of chart.querySelectorAll("[aria-label]")) {
    mark.setAttribute("data-mark", mark.getAttribute("aria-label") ?? "");
    mark.removeAttribute("aria-label");
  }
  return chart;
}

export interface Pointer {
  /** In the chart's own coordinates. */
  at: Pair;
  /** The datum, if a mark tracks the pointer. */
  nearest: unknown;
  pixelsFrom: (point: number[]) => number;
}

interface Props {
  title: string;
  options: (width: number) => Plot.PlotOptions;
  /** It is drawn again when one of these changes. */
  keys: unknown[];
  legend: LegendEntry[];
  /** What is drawn, as rows under a row of headings. */
  table: () => Cell[][];
  onPoint?: (pointer: Pointer) => void;
  onHover?: (pointer: Pointer) => void;
  tools?: ComponentChildren;
  children?: ComponentChildren;
}

export function Chart({ title, options, keys, legend, table, onPoint, onHover, tools, children }: Props): JSX.Element {
  const [holder, width] = useWidth();
  const plot = useRef<Drawn | null>(null);
  useLayoutEffect(() => {
    if (!width) return;
    const place = (marginLeft: number): Drawn => {
      plot.current = draw(title, width, { ...options(width), marginLeft });
      holder.current?.replaceChildren(plot.current);
      return plot.current;
    };
    const usual = place(MARGINS.marginLeft);
    const needed = leftMarginOf(usual);
    thinLabels(needed > MARGINS.marginLeft ? place(needed) : usual);
  }, [width, ...keys]);

  const tell = (listener: Props["onPoint"]) => (event: MouseEvent) => {
    const chart = plot.current;
    if (!chart || !listener) return;
    const box = chart.getBoundingClientRect();
    const pixels = [event.clientX - box.left, event.clientY - box.top];
    const scales = [chart.scale("x"), chart.scale("y")];
    listener({
      at: scales.map((scale, k) => Number(scale?.invert?.(pixels[k]))) as Pair,
      nearest: chart.value,
      pixelsFrom: (point) => Math.hypot(...point.map((value, k) => Number(scales[k]?.apply(value)) - (pixels[k] ?? 0))),
    });
  };
  const save = async (format: string): Promise<void> => {
    if (!plot.current) return;
    if (format === "csv") return download(`${title}.csv`, csv(table()), "text/csv");
    const svg = standalone(plot.current, title, legend);
    download(`${title}.${format}`, format === "svg" ? svg : await rasterized(svg));
  };
  return (
    <figure aria-label={title}>
      <div class="bar">
        <strong>{title}</strong>
        {tools}
        {["svg", "png", "csv"].map((format) => (
          <Action key={format} run={() => save(format)}>
            {format.toUpperCase()}
          </Action>
        ))}
      </div>
      <div
        ref={holder}
        class={onPoint ? "chart clickable" : "chart"}
        onClick={tell(onPoint)}
        onMouseMove={tell(onHover)}
      />
      <figcaption>
        <div class="legend">
          {legend.map((entry, k) => (
            <span key={k}>
              <i style={{ background: entry.colour }} />
              {entry.label}
            </span>
          ))}
        </div>
        {children}
      </figcaption>
    </figure>
  );
}
