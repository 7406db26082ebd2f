import * as Plot from "@observablehq/plot";
import type { ComponentChildren, JSX } from "preact";
import type { Pair } from "../types";
import { Chart, colour, legendOf, scaleFor } from "./chart";

interface Props {
  title: string;
  names: string[];
  curves: Pair[][];
  x: string;
  y: string;
  /** The axes that are logarithmic, and so leave out points that are not positive. */
  log?: "y" | "xy";
  children?: ComponentChildren;
}

const MOST_MARKED = 40; // points of a curve
const LEAST_LOG_SPAN = 2; // below this factor a linear axis reads better

export function Curves({ title, names, curves, x, y, log, children }: Props): JSX.Element | null {
  const shown = curves.map((curve) => curve.filter(([a, b]) => (log !== "xy" || a > 0) && (!log || b > 0)));
  const all = shown.flat();
  if (!all.length) return null;
  const options = (): Plot.PlotOptions => ({
    x: scaleFor(
      all.map(([a]) => a),
      x,
      log === "xy" ? LEAST_LOG_SPAN : Infinity,
    ),
    y: scaleFor(
      all.map(([, b]) => b),
      y,
      log ? LEAST_LOG_SPAN : Infinity,
    ),
    marks: shown.map((curve, k) =>
      Plot.line(curve, { stroke: colour(k), marker: curve.length <= MOST_MARKED ? "dot" : undefined }),
    ),
  });
  return (
    <Chart
      title={title}
      options={options}
      keys={[JSON.stringify(shown)]}
      legend={legendOf(names)}
      table={() => [["curve", x, y], ...shown.flatMap((curve, k) => curve.map((point) => [names[k], ...point]))]}
    >
      {children}
    </Chart>
  );
}
