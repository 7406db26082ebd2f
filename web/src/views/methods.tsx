import type { JSX } from "preact";
import { useGet } from "../api";
import { Await, Input, Select } from "../components/basics";
import { Table, type Column } from "../components/table";
import { link, useParameter } from "../router";
import type { Family, MethodSummary } from "../types";

const COLUMNS: Column<MethodSummary>[] = [
  {
    name: "name",
    value: (m) => m.name,
    cell: (m) => <a href={link(`methods/${m.id}`)}>{m.name || "unnamed"}</a>,
    wraps: true,
  },
  { name: "family", value: (m) => m.family },
  ...["order", "embedded_order", "evaluations", "error_norm"].map((name) => ({
    name,
    value: (m: MethodSummary) => m.metrics[name],
  })),
  { name: "origin", value: (m) => m.origin },
];

/** So that "dormand prince" finds "Dormand–Prince". */
const folded = (name: string): string =>
  name
    .normalize("NFD")
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{N}]/gu, "");

export function Methods({ families }: { families: Family[] }): JSX.Element {
  const methods = useGet<{ methods: MethodSummary[] }>("/methods");
  const [family, setFamily] = useParameter("family");
  const [search, setSearch] = useParameter("search");
  const fits = (m: MethodSummary): boolean =>
    (!family || m.family === family) &&
    [m.name, m.id, ...(m.aliases ?? [])].some((name) => folded(name).includes(folded(search)));
  return (
    <>
      <h1>Methods</h1>
      <div class="row">
        <Select
          label="Family"
          value={family}
          options={[["", "all"], ...families.map(({ name, title }): [string, string] => [name, title])]}
          onChange={setFamily}
        />
        <Input label="Name" value={search} onChange={setSearch} />
      </div>
      <Await value={methods}>
        {({ methods: all }) =>
          all.some(fits) ? (
            <Table rows={all.filter(fits)} columns={COLUMNS} />
          ) : (
            <p class="muted">No method matches. Shorten the name, or choose all families.</p>
          )
        }
      </Await>
    </>
  );
}
