import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, submit, token, useLoad } from "../api";
import { Action, Copy, Problem } from "../components/basics";
import { RequestForm } from "../components/request_form";
import { go, useParameter } from "../router";
import type { Family, Request } from "../types";

const FIRST = JSON.stringify({ stages: 4, order: 4, minimize: "error_norm" });

interface Check {
  unknowns?: number;
  equations?: number;
  order_conditions?: number;
  hint?: string;
}

/** The request, if the form can show it. The server says what is wrong with any other text. */
function readable(text: string): Request | undefined {
  try {
    const request = JSON.parse(text) as Request;
    const listOf = (value: unknown, type: string): boolean =>
      value === undefined || (Array.isArray(value) && value.every((entry) => entry !== null && typeof entry === type));
    return listOf(request.require, "string") &&
      listOf(request.constraints, "string") &&
      listOf(request.tradeoff, "object")
      ? request
      : undefined;
  } catch {
    return undefined;
  }
}

function curl(text: string): string {
  const authorization = token.get() ? ' -H "Authorization: Bearer $STAGECRAFT_TOKEN"' : "";
  return `curl ${new URL("api/v1/jobs", location.href).href}${authorization} -H 'Content-Type: application/json' -d '${text.replaceAll("'", "'\\''")}'`;
}

export function Design({ families }: { families: Family[] }): JSX.Element {
  const [text, setText] = useParameter("request", FIRST);
  const [typed, setTyped] = useState<string>();
  const request = readable(text);
  const check = useLoad((signal) => call<Check>("/check", { body: text, signal }), [text], 200);
  return (
    <>
      <h1>Design</h1>
      <div class="columns">
        {request ? (
          <RequestForm
            request={request}
            families={families}
            error={check.error}
            onChange={(next) => setText(JSON.stringify(next))}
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
          {check.data?.hint && <p class="notice">{check.data.hint}</p>}
          <div class="row">
            <Action class="primary" disabled={Boolean(check.error)} run={async () => go(`jobs/${await submit(text)}`)}>
              Run
            </Action>
            <Copy text={curl(text)}>Copy as curl</Copy>
          </div>
        </div>
      </div>
    </>
  );
}
