import * as Plot from "@observablehq/plot";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { useGet } from "../api";
import { expressionOf, numeric, objectivesOf } from "../format";
import { go, link, useParameter } from "../router";
import type { Candidate, Family, MethodSummary, Metrics, Request } from "../types";
import { Input, Select } from "./basics";
import { Chart, colour, Legend, scaleFor } from "./chart";
import { Table, type Column } from "./table";

/** Whether the metrics meet every part of a filter such as "a_stable, max_coefficient < 5". */
function passes(metrics: Metrics, filter: string): boolean {
  return filter.split(",").every((part) => {
    const [, name = "", relation, limit] = /^\s*(.*?)\s*(?:([<>]=?|==?)\s*(\S+))?\s*$/.exec(part) ?? [];
    if (!(name in metrics)) return true;
    if (!relation) return Boolean(metrics[name]);
    const sign = Math.sign(numeric(metrics[name]) - Number(limit));
    return relation.includes(sign < 0 ? "<" : sign > 0 ? ">" : "=");
  });
}

interface Point {
  id: string;
  name: string;
  x: number;
  y: number;
}

interface Props {
  candidates: Candidate[];
  request: Request;
  family: Family;
}

function Scatter({ candidates, request, family, x, y }: Props & { x: string; y: string }): JSX.Element {
  const known = useGet<{ methods: MethodSummary[] }>(`/methods?family=${family.name}`).data;
  const options = (): Plot.PlotOptions => {
    const placed = (list: { id: string; name: string; metrics: Metrics }[]): Point[] =>
      list
        .map(({ id, name, metrics }) => ({ id, name, x: numeric(metrics[x]), y: numeric(metrics[y]) }))
        .filter((p) => Number.isFinite(p.x + p.y));
    const own = placed(candidates.map((c) => ({ ...c, name: `#${c.rank}` })));
    const { order, evaluations } = candidates[0]?.metrics ?? {};
    const rivals = placed(
      (known?.methods ?? []).filter((m) => m.metrics.order === order && m.metrics.evaluations === evaluations),
    );
    const direction = (name: string): number => (objectivesOf(request).some((o) => o.maximize === name) ? -1 : 1);
    let least = Infinity;
    const front = own
      .toSorted((a, b) => direction(x) * (a.x - b.x))
      .filter((p) => direction(y) * p.y < least && (least = direction(y) * p.y) < Infinity);
    const all = [...own, ...rivals];
    return {
      x: scaleFor(
        all.map((p) => p.x),
        x,
      ),
      y: scaleFor(
        all.map((p) => p.y),
        y,
      ),
      marks: [
        request.tradeoff && Plot.line(front, { x: "x", y: "y", stroke: colour(0), strokeOpacity: 0.5 }),
        Plot.dot(own, { x: "x", y: "y", fill: colour(0), r: 4 }),
        Plot.dot(rivals, { x: "x", y: "y", stroke: colour(1), symbol: "diamond", r: 5 }),
        Plot.dot(all, Plot.pointer({ x: "x", y: "y", r: 8, stroke: "currentColor" })),
        Plot.text(
          all,
          Plot.pointer({ px: "x", py: "y", text: "name", frameAnchor: "top-right", dy: -18, fontWeight: "bold" }),
        ),
      ],
    };
  };
  return (
    <Chart
      title="Candidates and rivals"
      options={options}
      keys={[candidates, known, x, y]}
      onPoint={(_x, _y, nearest) => nearest && go(`methods/${(nearest as Point).id}`)}
    >
      <Legend labels={["candidates", "known methods of this order and cost"]} /> Click a point to open it.
    </Chart>
  );
}

export function Candidates({
  candidates,
  request,
  family,
  children,
}: Props & { children?: JSX.Element | false }): JSX.Element {
  const goals = objectivesOf(request).map(expressionOf);
  const available = Object.keys(candidates[0]?.metrics ?? {});
  const numbers = available.filter((name) => typeof candidates[0]?.metrics[name] !== "boolean");
  const [first = "a_ss", second = "max_coefficient"] = goals.filter((goal) => numbers.includes(goal));
  const [filter, setFilter] = useParameter("filter");
  const [x, setX] = useParameter("x", second);
  const [y, setY] = useParameter("y", first);
  const rows = useMemo(() => candidates.filter((c) => passes(c.metrics, filter)), [candidates, filter]);
  const metric = (name: string): Column<Candidate> => ({
    name,
    meaning: family.metrics.find((m) => m.name === name)?.meaning,
    value: (c) => c.metrics[name],
  });
  const remark = (c: Candidate): string =>
    [c.rediscovered?.name, c.adjoint_of && `adjoint of #${c.adjoint_of}`].filter(Boolean).join(", ");
  const columns: Column<Candidate>[] = [
    { name: "rank", value: (c) => c.rank, cell: (c) => <a href={link(`methods/${c.id}`)}>#{c.rank}</a> },
    ...[...new Set([...goals, y, x, "order", "error_norm", "max_coefficient"])]
      .filter((name) => available.includes(name))
      .map(metric),
    { name: "free", meaning: "Dimension of the solution set at this candidate", value: (c) => c.dimension },
    {
      name: "hits",
      meaning: "Starts that ended here. If each was hit often, the list is likely complete",
      value: (c) => c.hits,
    },
    {
      name: "warnings",
      meaning: "Defects that would make it fail in a solver. Its page names the cures",
      value: (c) => c.warnings?.length,
    },
    { name: "remark", value: remark, cell: remark },
  ];
  return (
    <section aria-label="Candidates">
      <div class="row">
        <Select label="Vertical" value={y} options={numbers} onChange={setY} />
        <Select label="Horizontal" value={x} options={numbers} onChange={setX} />
        <Input label="Filter" value={filter} placeholder="max_coefficient < 5, symmetric" onChange={setFilter} />
        <a
          class="button"
          href={link("compare", {
            methods: rows
              .slice(0, 3)
              .map((c) => c.id)
              .join(),
          })}
        >
          Compare the first three
        </a>
      </div>
      <div class="columns">
        <Scatter candidates={rows} request={request} family={family} x={x} y={y} />
        {children}
      </div>
      {rows.length ? (
        <Table rows={rows} columns={columns} />
      ) : (
        <p class="muted">No candidate passes the filter. Loosen it.</p>
      )}
    </section>
  );
}
