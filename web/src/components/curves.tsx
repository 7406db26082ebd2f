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
  log?: "x" | "y" | "xy" | "";
  /** Places on the horizontal axis that get a line. */
  marked?: number[];
  children?: ComponentChildren;
}

const MOST_MARKED = 40; // points of a curve
const LEAST_LOG_SPAN = 2; // below this factor a linear axis reads better

export function Curves({ title, names, curves, x, y, log = "", marked = [], children }: Props): JSX.Element | null {
  const [isLogX, isLogY] = [log.includes("x"), log.includes("y")];
  const shown = curves.map((curve) => curve.filter(([a, b]) => (!isLogX || a > 0) && (!isLogY || b > 0)));
  const all = shown.flat();
  if (!all.length) return null;
  const options = (): Plot.PlotOptions => ({
    x: scaleFor(
      all.map(([a]) => a),
      x,
      isLogX ? LEAST_LOG_SPAN : Infinity,
    ),
    y: scaleFor(
      all.map(([, b]) => b),
      y,
      isLogY ? LEAST_LOG_SPAN : Infinity,
    ),
    marks: [
      Plot.ruleX(
        marked.filter((a) => !isLogX || a > 0),
        { strokeDasharray: "2 3", strokeOpacity: 0.5 },
      ),
      shown.map((curve, k) =>
        Plot.line(curve, { stroke: colour(k), marker: curve.length <= MOST_MARKED ? "dot" : undefined }),
      ),
    ],
  });
  return (
    <Chart
      title={title}
      options={options}
      keys={[JSON.stringify([shown, marked]), log]}
      legend={legendOf(names)}
      table={() => [["curve", x, y], ...shown.flatMap((curve, k) => curve.map((point) => [names[k], ...point]))]}
    >
      {children}
    </Chart>
  );
}
