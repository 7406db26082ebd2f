import type { JSX } from "preact";
import { submit, useGet } from "../api";
import { Action, Await } from "../components/basics";
import { summary } from "../format";
import { go, link } from "../router";
import type { Family, Request } from "../types";

function Card({ request }: { request: Request }): JSX.Element {
  return (
    <article class="card" aria-label={request.name}>
      <h3>{request.name}</h3>
      <p class="muted">{summary(request)}</p>
      <div class="row">
        <Action class="primary" run={async () => go(`jobs/${await submit(request)}`)}>
          Run
        </Action>
        <a href={link("design", { request: JSON.stringify(request) })}>Edit</a>
      </div>
    </article>
  );
}

export function Start({ families }: { families: Family[] }): JSX.Element {
  const examples = useGet<{ examples: { id: string; featured: boolean; request: Request }[] }>("/examples");
  return (
    <>
      <h1>Design a method for ordinary differential equations</h1>
      <p>
        Run one of these requests, <a href={link("design")}>write your own</a>, or{" "}
        <a href={link("paste")}>paste a tableau</a> to have it checked. Every result is verified in high precision.
      </p>
      <Await value={examples}>
        {({ examples: all }) => (
          <>
            <div class="cards">
              {all.map(({ id, featured, request }) => featured && <Card key={id} request={request} />)}
            </div>
            <h2>More examples</h2>
            {families.map(({ name, title }, k) => {
              const own = all.filter(
                ({ featured, request }) => !featured && (request.family ? request.family === name : k === 0),
              );
              return (
                own.length > 0 && (
                  <details key={name}>
                    <summary>
                      {title} ({own.length})
                    </summary>
                    <div class="cards">
                      {own.map(({ id, request }) => (
                        <Card key={id} request={request} />
                      ))}
                    </div>
                  </details>
                )
              );
            })}
          </>
        )}
      </Await>
    </>
  );
}
