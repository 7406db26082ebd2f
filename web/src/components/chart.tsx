import * as Plot from "@observablehq/plot";
import { contours } from "d3-contour";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { download } from "../format";
import type { Window } from "../types";

export const COLOURS = ["#3b7be8", "#e0701a", "#1f9d6b", "#c4459b", "#8a6fe0", "#a08a12", "#18a0b8", "#d6453d"];
export const colour = (index: number): string => COLOURS[index % COLOURS.length] ?? "";
export const MARGINS = { marginLeft: 62, marginRight: 16, marginTop: 26, marginBottom: 38 };

/** The region where a grid's values are at least `level`, in the coordinates of the window that the grid spans. */
export function region(
  values: number[],
  columns: number,
  [left, right, bottom, top]: Window,
  level: number,
): Plot.Data {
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

/** A logarithmic scale where the values are positive and span more than a factor of 30. */
export function scaleFor(values: number[], label: string): Plot.ScaleOptions {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const tickFormat = (value: number): string =>
    value && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e5)
      ? Number(value.toPrecision(3)).toExponential()
      : String(Number(value.toPrecision(5)));
  if (least > 0 && most > 30 * least) return { label, type: "log", grid: true, inset: 10, ticks: 4, tickFormat: "~e" };
  return { label, grid: true, inset: 10, ticks: 5, tickFormat };
}

export function Legend({ labels }: { labels: string[] }): JSX.Element {
  return (
    <span class="legend">
      {labels.map(
        (label, index) =>
          label && (
            <span key={index}>
              <i style={{ background: colour(index) }} />
              {label}
            </span>
          ),
      )}
    </span>
  );
}

interface Props {
  title: string;
  options: (width: number) => Plot.PlotOptions;
  /** It is drawn again when one of these changes. */
  keys: unknown[];
  /** Gets the point in the chart's own coordinates, and the datum nearest to it if a mark tracks the pointer. */
  onPoint?: (x: number, y: number, nearest: unknown) => void;
  tools?: ComponentChildren;
  children?: ComponentChildren;
}

export function Chart({ title, options, keys, onPoint, tools, children }: Props): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<ReturnType<typeof Plot.plot> | null>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry?.contentRect.width ?? 0)));
    if (holder.current) observer.observe(holder.current);
    return () => observer.disconnect();
  }, []);
  useLayoutEffect(() => {
    if (!width) return;
    plot.current = Plot.plot({
      ...MARGINS,
      width,
      height: Math.min(340, 0.75 * width),
      ariaLabel: title,
      style: { fontSize: "11px" },
      ...options(width),
    });
    holder.current?.replaceChildren(plot.current);
  }, [width, ...keys]);

  const click = (event: MouseEvent): void => {
    const box = plot.current?.getBoundingClientRect();
    if (!box || !onPoint) return;
    const at = (axis: "x" | "y", pixel: number): number => Number(plot.current?.scale(axis)?.invert?.(pixel));
    onPoint(at("x", event.clientX - box.left), at("y", event.clientY - box.top), plot.current?.value);
  };
  const save = (): void => {
    if (plot.current) download(`${title}.svg`, new XMLSerializer().serializeToString(plot.current), "image/svg+xml");
  };
  return (
    <figure aria-label={title}>
      <div class="bar">
        <h3>{title}</h3>
        {tools}
        <button onClick={save} title="Save as SVG">
          SVG
        </button>
      </div>
      <div ref={holder} class={onPoint ? "chart clickable" : "chart"} onClick={click} />
      {children && <figcaption>{children}</figcaption>}
    </figure>
  );
}
