import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { call, messageAt, submit, token, useGet, useLoad } from "../api";
import { Action, Copy, Picker, Problem } from "../components/basics";
import { FileDrop } from "../components/file_drop";
import { TitleWithUndo, WhereKept } from "../components/keeping";
import { RequestForm } from "../components/request_form";
import { TypesetStep } from "../components/scheme";
import { useDocument, type Whereabouts } from "../documents";
import { download } from "../files";
import { isPractical, parsed, withoutKeys } from "../format";
import { go, useParameter } from "../router";
import type { Request } from "../drafts";
import type { Example, Family, Spectrum } from "../types";

const FIRST = JSON.stringify({ stages: 4, order: 4, require: ["practical"], minimize: "error_norm" });
const LONGEST_COMMAND = 100_000; // a shell refuses a longer argument

interface Check {
  unknowns?: number;
  equations?: number;
  order_conditions?: number;
  hint?: string;
  request: Request;
  latex?: string[];
}

/** The request, if the form can show it. The server says what is wrong with any other text. */
function readable(text: string): Request | undefined {
  const request = parsed<Request>(text);
  const listOf = (value: unknown, type: string): boolean =>
    value === undefined || (Array.isArray(value) && value.every((entry) => entry !== null && typeof entry === type));
  const texts = [request?.require, request?.constraints, request?.unknowns, request?.map?.metrics];
  const objects = [request?.tradeoff, request?.map?.axes];
  const fits = texts.every((list) => listOf(list, "string")) && objects.every((list) => listOf(list, "object"));
  return fits && request?.definitions !== null ? request : undefined;
}

function curl(text: string): string {
  const authorization = token.get() ? ' -H "Authorization: Bearer $STAGECRAFT_TOKEN"' : "";
  return `curl ${new URL("api/v1/jobs", location.href).href}${authorization} -H 'Content-Type: application/json' -d '${text.replaceAll("'", "'\\''")}'`;
}

/** A file that was dropped here, or the spectrum of the job that is being edited. */
function useSpectrum(): [Spectrum | undefined, (text: string) => void, Whereabouts] {
  const [dropped, setDropped, whereabouts] = useDocument("spectrum");
  const [job, setJob] = useParameter("spectrum_of");
  const inherited = useLoad(
    async (signal) =>
      job ? (await call<{ request: Request }>(`/jobs/${job}`, { signal })).request.spectrum : undefined,
    [job],
  );
  const set = (text: string): void => {
    setJob("");
    setDropped(text);
  };
  return [dropped || inherited.data, set, whereabouts];
}

export function Design({ families }: { families: Family[] }): JSX.Element {
  const [text, setText] = useParameter("request", FIRST);
  const [typed, setTyped] = useState<string>();
  const [spectrum, setSpectrum, whereabouts] = useSpectrum();
  const templates = useGet<{ examples: Example[] }>("/examples").data?.examples ?? [];
  const request = readable(text);
  const setRequest = (next: Request): void => setText(JSON.stringify(next));
  const whole = useMemo(
    () => (request && spectrum ? JSON.stringify({ ...request, spectrum }) : text),
    [text, spectrum],
  );
  const check = useLoad((signal) => call<Check>("/check", { body: whole, signal }), [whole], 200);
  const takeSpectrum = async (file: string): Promise<void> => {
    // A file that is no spectrum must leave the request as it is.
    await call("/analyze", { body: { method: "euler", spectrum: file } });
    setSpectrum(file);
    const isUsed = text.includes("stable_step");
    const others = withoutKeys(request ?? {}, "spectrum", ...(isUsed ? [] : ["minimize", "tradeoff"]));
    setRequest(isUsed ? others : { ...others, maximize: "stable_step" });
  };
  const loadTemplate = (id: string): void => {
    setSpectrum("");
    setRequest(withoutKeys(templates.find((template) => template.id === id)?.request ?? {}, "name"));
  };
  const spectrumField = (
    <FileDrop label="Open a spectrum" onText={takeSpectrum}>
      <p class="muted">
        {spectrum ? "A spectrum is attached" : "Attach a file of eigenvalues"}, for the metric <code>stable_step</code>.{" "}
        {spectrum && <button onClick={() => setSpectrum("")}>Remove the spectrum</button>}
      </p>
      <WhereKept what="spectrum" whereabouts={whereabouts} />
      <Problem>{messageAt(check.error, "/spectrum")}</Problem>
    </FileDrop>
  );
  return (
    <>
      <TitleWithUndo>Design a new method</TitleWithUndo>
      <div class="row">
        <Picker
          label="Start from a template"
          options={templates
            .toSorted((a, b) => Number(isPractical(b)) - Number(isPractical(a)))
            .map(({ id, request: { name = id } }) => [id, name])}
          action="Load"
          onPick={loadTemplate}
        />
      </div>
      <div class="columns">
        {request ? (
          <RequestForm
            request={request}
            families={families}
            error={check.error}
            onChange={setRequest}
            spectrum={spectrumField}
            hasSpectrum={Boolean(spectrum)}
          />
        ) : (
          <p class="muted">The form returns when the JSON is valid.</p>
        )}
        <div class="sticky">
          <label>
            The same request as JSON
            <textarea
              rows={16}
              spellcheck={false}
              value={typed === text || !request ? text : JSON.stringify(request, null, 2)}
              onInput={({ currentTarget: { value } }) => {
                setTyped(value);
                setText(value);
              }}
            />
          </label>
          <Problem>{check.error?.message}</Problem>
          {check.data?.unknowns !== undefined && (
            <p role="status">
              <strong>{check.data.unknowns}</strong> unknowns and <strong>{check.data.equations}</strong> equations, of
              which {check.data.order_conditions} are order conditions.
            </p>
          )}
          {check.data?.latex && <TypesetStep lines={check.data.latex} />}
          {check.data?.latex && !request?.step && (
            <button
              disabled={check.isStale}
              onClick={() => setRequest(withoutKeys(check.data?.request ?? {}, "spectrum"))}
            >
              Edit these lines
            </button>
          )}
          {check.data?.hint && <p class="notice">{check.data.hint}</p>}
          <div class="row">
            <Action class="primary" disabled={Boolean(check.error)} run={async () => go(`jobs/${await submit(whole)}`)}>
              Run
            </Action>
            {whole.length < LONGEST_COMMAND && <Copy text={curl(whole)}>Copy as curl</Copy>}
            <button onClick={() => download("request.json", whole, "application/json")}>Download</button>
          </div>
        </div>
      </div>
    </>
  );
}
