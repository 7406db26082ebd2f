import type { JSX } from "preact";
import { submit, useGet } from "../api";
import { Action, Await } from "../components/basics";
import { RacePicture, RegionPicture, TablePicture } from "../components/pictures";
import { editLink } from "../editing";
import { isPractical, summary } from "../format";
import { go, lastParameters, link } from "../router";
import type { Request } from "../drafts";
import type { Example, Family } from "../types";

const TASKS = [
  {
    path: "check",
    title: "Check this table",
    Picture: TablePicture,
    text: "Paste coefficients from a paper or a program. See their order and stability, and mend a misprint.",
  },
  {
    path: "find",
    title: "Find the best method for my equation",
    Picture: RacePicture,
    text: "Type your ODE. Rank known methods on it, tune the winner, and copy code for your solver.",
  },
  {
    path: "design",
    title: "Design a new method",
    Picture: RegionPicture,
    text: "Say what it must satisfy and what to optimize. Get coefficients that are verified in high precision.",
  },
];

function Card({ request }: { request: Request }): JSX.Element {
  return (
    <article class="card" aria-label={request.name}>
      <h3>{request.name}</h3>
      <p class="muted">{summary(request)}</p>
      <div class="row">
        <Action class="primary" run={async () => go(`jobs/${await submit(request)}`)}>
          Run
        </Action>
        <a href={editLink(request)}>Edit</a>
      </div>
    </article>
  );
}

export function Start({ families }: { families: Family[] }): JSX.Element {
  const examples = useGet<{ examples: Example[] }>("/examples");
  return (
    <>
      <h1>Methods for ordinary differential equations</h1>
      <div class="tasks">
        {TASKS.map(({ path, title, text, Picture }) => (
          <a key={path} class="card task" href={link(path, lastParameters(path))}>
            <Picture />
            <h2>{title}</h2>
            <p>{text}</p>
          </a>
        ))}
      </div>
      <Await value={examples}>
        {({ examples: all }) => (
          <>
            {Object.entries({ "Templates for real use": true, "From the literature": false }).map(
              ([title, practical]) => (
                <section key={title}>
                  <h2>{title}</h2>
                  <div class="cards">
                    {all.map(
                      (example) =>
                        example.featured &&
                        isPractical(example) === practical && <Card key={example.id} request={example.request} />,
                    )}
                  </div>
                </section>
              ),
            )}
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
