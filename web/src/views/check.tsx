import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { call, resultOf, submit, useLoad, useUnchanged } from "../api";
import { Action, Input, Notices, Problem } from "../components/basics";
import { FileDrop } from "../components/file_drop";
import { TitleWithUndo, WhereKept } from "../components/keeping";
import { asQuery, Reading, type Directions } from "../components/reading";
import { Report } from "../components/report";
import { useDocument } from "../documents";
import { placeOf, withEntry, withNumber, type Place } from "../editing";
import { parsed, show } from "../format";
import { useParameter } from "../router";
import type { Analysis, DesignResult, Family, Method } from "../types";
import { saveAndOpen } from "./method";

const EXAMPLE = `Kutta's method, with a misprint
0   |
1/2 | 1/2
1/2 | 0    1/2
1   | 0    0    1
----+-------------------
    | 1/6  1/3  1/3  1/9`;

const TYPING_PAUSE = 250; // ms
const UNSURE_READINGS = ["ambiguous_source", "no_reading"];

function Verdict({ analysis: { metrics, undecided }, isStale }: { analysis: Analysis; isStale: boolean }): JSX.Element {
  if (isStale)
    return (
      <div role="status">
        <h2 class="verdict muted loading">Checking…</h2>
      </div>
    );
  const embedded =
    "embedded_order" in metrics ? `, with an embedded formula of order ${show(metrics.embedded_order)}` : "";
  return (
    <div role="status">
      <h2 class="verdict">{"order" in metrics ? `Order ${show(metrics.order)}${embedded}` : "Order undecided"}</h2>
      {undecided.length > 0 && <p>The digits do not decide: {undecided.join(", ")}.</p>}
    </div>
  );
}

interface ToolsProps {
  analysis: Analysis;
  family: Family;
  disabled: boolean;
  onResult: (method: Method, message: string) => Promise<void>;
}

function Tools({ analysis: { method, metrics, corrections }, family, disabled, onResult }: ToolsProps): JSX.Element {
  const [order, setOrder] = useState("");
  const [digits, setDigits] = useState("40");
  const [name, setName] = useState("");
  const [denseOrder, setDenseOrder] = useState("");
  // A table with a misprint is meant to have the order that its correction gives.
  const meant = Math.max(Number(metrics.order ?? 0), ...corrections.map((correction) => correction.order ?? 0));
  const usualDenseOrder = Math.max(1, meant - 1);
  const take = ({ candidates: [best], message = "" }: DesignResult, done: string): Promise<void> => {
    if (!best) throw new Error(message);
    return onResult(best.method as Method, `${done} ${message}`);
  };
  const refine = async (): Promise<void> => {
    const embedded_order = corrections.find((correction) => correction.embedded_order)?.embedded_order;
    const body = { method, digits, order: order || meant || undefined, embedded_order };
    await take(await call<DesignResult>("/refine", { body }), "Refined.");
  };
  const findFractions = async (): Promise<void> =>
    take(
      await call<DesignResult>("/refine", { body: { method, rational: true, square_root: true } }),
      "These are exact.",
    );
  const interpolate = async (): Promise<void> => {
    const job = await submit({ interpolate: method, order: denseOrder || usualDenseOrder });
    await take(await resultOf<DesignResult>(job), "The interpolant is added.");
  };
  return (
    <div class="tools">
      <div class="row">
        <Input
          type="number"
          label="Refine to order"
          value={order}
          placeholder={String(meant || "")}
          onChange={setOrder}
        />
        <Input type="number" label="To digits" value={digits} onChange={setDigits} />
        <Action disabled={disabled} run={refine}>
          Refine
        </Action>
        <Action disabled={disabled} run={findFractions}>
          Find small fractions
        </Action>
      </div>
      {family.dense_blocks.length > 0 && (
        <div class="row">
          <Input
            type="number"
            label="Interpolant's order"
            caption="Of order"
            value={denseOrder}
            placeholder={String(usualDenseOrder)}
            onChange={setDenseOrder}
          />
          <Action disabled={disabled} run={interpolate}>
            Add an interpolant
          </Action>
        </div>
      )}
      <div class="row">
        <Input label="Save under the name" value={name} placeholder={method.name} onChange={setName} />
        <Action disabled={disabled} run={() => saveAndOpen(name ? { ...method, name } : method)}>
          Save
        </Action>
      </div>
    </div>
  );
}

export function Check({ families }: { families: Family[] }): JSX.Element {
  const [text, setText, whereabouts] = useDocument("text");
  const [select, setSelect] = useParameter("select");
  // Changes are kept apart from the text, so that what was pasted is never lost.
  const [changed, setChanged] = useDocument("changed");
  const [message, setMessage] = useState("");
  const [setAside, setSetAside] = useDocument("earlier");
  const [directed, setDirected] = useParameter("reading");
  const directions = parsed<Directions>(directed) ?? {};
  const draft = useMemo(() => parsed<Method>(changed), [changed]);
  const loaded = useLoad(
    async (signal) => {
      if (draft) return call<Analysis>("/analyze", { body: draft, signal });
      const query = new URLSearchParams([...(select ? [["select", select]] : []), ...asQuery(directions)]);
      return text.trim() ? call<Analysis>(`/analyze?${query}`, { body: text, signal }) : null;
    },
    [text, select, directed, draft],
    draft ? 0 : TYPING_PAUSE,
  );
  const isUnchanged = useUnchanged([text, select, directed, draft]);
  const analysis = draft ? loaded.last : loaded.data;
  const family = families.find(({ name }) => name === analysis?.method.family);
  const change = (method?: Method, note = ""): void => {
    setChanged(method ? JSON.stringify(method) : "");
    setMessage(note);
  };
  const setChangesAside = (): void => {
    if (changed) setSetAside(changed);
    change(undefined);
  };
  const restore = (): void => {
    setChanged(setAside);
    setSetAside(changed);
  };
  const retype = (next: string): void => {
    setChangesAside();
    setText(next);
  };
  const open = (next: string): void => {
    setSelect("");
    setDirected("");
    retype(next);
  };
  const choose = (name: string): void => {
    setChangesAside();
    setSelect(name);
  };
  const direct = (next: Directions): void => {
    setChangesAside();
    setDirected(next.family ? JSON.stringify(next) : "");
  };
  const adopt = async (method: Method, note: string): Promise<void> => {
    const { editable } = await call<Analysis>("/analyze", { body: method });
    if (isUnchanged()) return change(editable, note);
    setSetAside(JSON.stringify(editable));
  };
  // After an edit that cannot be read, the last analysis stays on show.
  const isStale = loaded.isStale || Boolean(loaded.error);
  const isUnsure = Boolean(directed) || analysis?.may_be_misread || UNSURE_READINGS.includes(loaded.error?.code ?? "");
  const undo = <button onClick={setChangesAside}>Undo all changes</button>;
  const report = (shown: Analysis, own: Family): JSX.Element => {
    const current = draft ?? shown.editable;
    const edit = (place: Place, entry: string): void =>
      change(withEntry(current, shown.exact ?? shown.method, place, entry));
    const editNumber = (name: string, entry: string): void => change(withNumber(current, name, entry));
    return (
      <>
        {shown.may_be_misread && <Notices texts={shown.warnings.slice(0, 1)} />}
        <Verdict analysis={shown} isStale={loaded.isStale} />
        <p class="muted">
          {draft
            ? "This differs from the text above. "
            : `Read as: ${shown.read_as ?? `the ${own.title} method below`}. `}
          {draft ? undo : "Any coefficient can be edited."}
        </p>
        <Tools analysis={shown} family={own} disabled={isStale} onResult={adopt} />
        <p role="status">{message}</p>
        <Report
          analysis={shown}
          families={families}
          isStale={isStale}
          editing={{ draft: current, error: loaded.error, onEdit: edit, onEditNumber: editNumber }}
        >
          <Problem>{loaded.error?.message}</Problem>
          <div class="row">
            {shown.corrections.map(({ coefficient, value }) => (
              <button
                key={coefficient}
                class="primary"
                onClick={() => (shown.latex ? editNumber(coefficient, value) : edit(placeOf(coefficient, own), value))}
              >
                Change {coefficient} to {value}
              </button>
            ))}
          </div>
        </Report>
      </>
    );
  };
  return (
    <>
      <TitleWithUndo>Check a table</TitleWithUndo>
      <FileDrop label="Open a file" onText={open}>
        <label>
          Plain text, cells from a spreadsheet, a LaTeX array, JSON, source code, or the lines of a step
          <textarea
            rows={8}
            wrap="off"
            spellcheck={false}
            value={text}
            onInput={(event) => retype(event.currentTarget.value)}
          />
        </label>
      </FileDrop>
      <WhereKept what="text" whereabouts={whereabouts} />
      {!analysis && <Problem>{loaded.error?.message}</Problem>}
      {(select || loaded.error?.code === "several_methods") && (
        <Input label="Which method, by name or number" value={select} onChange={choose} />
      )}
      {isUnsure && (
        <Reading directions={directions} arrays={loaded.last?.arrays ?? []} families={families} onChange={direct} />
      )}
      {setAside && (
        <p class="muted">
          An earlier edited table is kept. <button onClick={restore}>Bring it back</button>
        </p>
      )}
      {draft && !analysis && loaded.error && undo}
      {analysis && family && report(analysis, family)}
      {!text.trim() && !draft && (
        <p class="muted">
          Its order, its stability and any likely misprint appear as you type.{" "}
          <button onClick={() => retype(EXAMPLE)}>Try an example</button>
        </p>
      )}
    </>
  );
}
