import * as Plot from "@observablehq/plot";
import type { ComponentChildren, JSX } from "preact";
import { useMemo } from "preact/hooks";
import { useGet } from "../api";
import { readFilter } from "../filter";
import { expressionOf, numeric, objectivesOf } from "../format";
import { go, link, useParameter } from "../router";
import type { Request } from "../drafts";
import type { StoredCandidate, Family, Job, MethodSummary, Metrics } from "../types";
import { Input, Select } from "./basics";
import { Chart, colour, legendOf, scaleFor } from "./chart";
import { Defects } from "./defects";
import { sortedBy, Table, type Column } from "./table";

interface Point {
  id: string;
  name: string;
  x: number;
  y: number;
}

interface Props {
  candidates: StoredCandidate[];
  request: Request;
  family: Family;
}

function Scatter({ candidates, request, family, x, y }: Props & { x: string; y: string }): JSX.Element {
  const known = useGet<{ methods: MethodSummary[] }>(`/methods?family=${family.name}`).data;
  const placed = (list: { id: string; name: string; metrics: Metrics }[]): Point[] =>
    list
      .map(({ id, name, metrics }) => ({ id, name, x: numeric(metrics[x]), y: numeric(metrics[y]) }))
      .filter((p) => Number.isFinite(p.x + p.y));
  const own = placed(candidates.map((c) => ({ ...c, name: `#${c.rank}` })));
  const { order, evaluations } = candidates[0]?.metrics ?? {};
  const rivals = placed(
    (known?.methods ?? []).filter((m) => m.metrics.order === order && m.metrics.evaluations === evaluations),
  );
  const options = (): Plot.PlotOptions => {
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
          Plot.pointer({ px: "x", py: "y", text: "name", frameAnchor: "top-right", dy: -10, fontWeight: "bold" }),
        ),
      ],
    };
  };
  return (
    <Chart
      title="Candidates and rivals"
      options={options}
      keys={[candidates, known, x, y]}
      legend={legendOf(["candidates", ...(rivals.length ? ["known methods of this order and cost"] : [])])}
      table={() => [["method", x, y], ...[...own, ...rivals].map((p) => [p.name, p.x, p.y])]}
      onPoint={({ nearest }) => nearest && go(`methods/${(nearest as Point).id}`)}
    >
      Click a point to open it.
    </Chart>
  );
}

export function Candidates({
  candidates,
  request,
  family,
  job,
  children,
}: Props & { job: Job; children?: ComponentChildren }): JSX.Element {
  const goals = objectivesOf(request).map(expressionOf);
  const available = Object.keys(candidates[0]?.metrics ?? {});
  const numbers = available.filter((name) => typeof candidates[0]?.metrics[name] !== "boolean");
  const [first = "a_ss", second = "max_coefficient"] = goals.filter((goal) => numbers.includes(goal));
  const [sort] = useParameter("sort");
  const [filter, setFilter] = useParameter("filter");
  const [x, setX] = useParameter("x", second);
  const [y, setY] = useParameter("y", first);
  const { passes, error } = readFilter(filter, candidates[0]?.metrics ?? {});
  const rows = useMemo(() => candidates.filter((c) => passes(c.metrics)), [candidates, filter]);
  const metric = (name: string): Column<StoredCandidate> => ({
    name,
    meaning: family.metrics.find((m) => m.name === name)?.meaning,
    value: (c) => c.metrics[name],
  });
  const remark = (c: StoredCandidate): string =>
    [
      c.rediscovered?.name,
      numeric(c.metrics.order) > Number(request.order) && "higher order than asked",
      c.adjoint_of && `adjoint of #${c.adjoint_of}`,
    ]
      .filter(Boolean)
      .join(", ");
  const columns: Column<StoredCandidate>[] = [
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
    { name: "remark", value: remark, cell: remark, wraps: true },
    {
      name: "warnings",
      meaning: "Defects that would make it fail in a solver, each with the constraint that cures it",
      value: (c) => c.warnings?.length,
      cell: ({ warnings = [], cures = [] }) =>
        warnings.length ? (
          <Defects warnings={warnings} cures={cures} request={job.kind === "design" ? request : undefined} job={job} />
        ) : (
          "none"
        ),
      wraps: true,
    },
  ];
  return (
    <section aria-label="Candidates">
      <div class="row top">
        <Select label="Vertical" value={y} options={numbers} onChange={setY} />
        <Select label="Horizontal" value={x} options={numbers} onChange={setX} />
        <Input
          label="Filter"
          value={filter}
          placeholder="max_coefficient < 5, symmetric"
          error={error}
          onChange={setFilter}
        />
        <a
          class="button unlabelled"
          href={link("compare", {
            methods: sortedBy(rows, columns, sort)
              .slice(0, 3)
              .map((c) => c.id)
              .join(),
          })}
        >
          Compare the first three
        </a>
      </div>
      <div class="figures wide">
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
