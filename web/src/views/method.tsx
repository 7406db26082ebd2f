import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, send, useLoad } from "../api";
import { Action, Await, Input } from "../components/basics";
import { Report } from "../components/report";
import { editLink } from "../editing";
import { withoutKeys } from "../format";
import { go, lastParameters, link } from "../router";
import type { Analysis, Family, Method, MethodSummary } from "../types";

const WITHOUT_SCHEME = ["rational-rk", "stability-polynomial"];

export async function saveAndOpen(method: Method): Promise<void> {
  go(`methods/${(await call<MethodSummary>("/methods", { body: method })).id}`);
}

function isBarePolynomial({ method, stability_function }: Analysis, families: Family[]): boolean {
  const hasMatrix = families.find(({ name }) => name === method.family)?.blocks.some(({ rank }) => rank === 2);
  return stability_function?.denominator.length === 1 && !hasMatrix;
}

function Rename({ id, onRenamed }: { id: string; onRenamed: (name: string) => void }): JSX.Element {
  const [name, setName] = useState("");
  const rename = async (): Promise<void> => {
    await send(`/methods/${id}/rename`, { body: { name } });
    onRenamed(name);
    setName("");
  };
  return (
    <div class="row">
      <Input label="New name" value={name} onChange={setName} />
      <Action disabled={!name.trim()} run={rename}>
        Rename
      </Action>
    </div>
  );
}

export function MethodView({ id, families }: { id: string; families: Family[] }): JSX.Element {
  const [givenName, setGivenName] = useState<string>();
  const analysis = useLoad((signal) => call<Analysis>("/analyze", { body: { method: id }, signal }), [id, givenName]);
  const saved = useLoad(
    async (signal) =>
      (await call<{ methods: MethodSummary[] }>("/methods?origin=saved", { signal })).methods.some((m) => m.id === id),
    [id],
  );
  const compared = lastParameters("compare").methods?.split(",") ?? [];
  const openAsScheme = async (method: Method): Promise<void> => {
    const scheme = method.step ? method : await call<Method>("/convert", { body: { method, to: "scheme" } });
    const order = Number(analysis.data?.metrics.order ?? 1);
    const request = withoutKeys(scheme, "source", "request", "tolerance");
    location.href = editLink({ ...request, order, minimize: "error_norm" });
  };
  const remove = async (): Promise<void> => {
    if (!confirm("Delete this saved method?")) return;
    await send(`/methods/${id}`, { method: "DELETE" });
    go("methods");
  };
  return (
    <>
      <Await value={analysis}>
        {(data) => (
          <>
            <div class="bar">
              <h1>{data.method.name ?? "Method"}</h1>
              <a class="button" href={link("compare", { methods: [...new Set([...compared, id])].join() })}>
                Compare
              </a>
              <a class="button" href={link("check", { text: JSON.stringify(data.editable, null, 1) })}>
                Edit
              </a>
              {!WITHOUT_SCHEME.includes(data.method.family ?? "") && (
                <Action run={() => openAsScheme(data.method)}>Open as a scheme</Action>
              )}
              {isBarePolynomial(data, families) && (
                <a class="button" href={editLink({ polynomial: id, search: { starts: 60 } })}>
                  Design a tableau with it
                </a>
              )}
              {saved.data ? (
                <Action run={remove}>Delete</Action>
              ) : (
                <Action run={() => saveAndOpen(data.method)}>Save</Action>
              )}
            </div>
            {saved.data && <Rename id={id} onRenamed={setGivenName} />}
            {data.method.source && <p class="muted">{data.method.source}</p>}
            <Report analysis={data} families={families} />
          </>
        )}
      </Await>
      {analysis.error && <a href={link("methods")}>See all methods</a>}
    </>
  );
}
