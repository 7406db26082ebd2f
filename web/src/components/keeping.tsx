// What a user is told about work that is kept.
import type { JSX } from "preact";
import type { Whereabouts } from "../documents";
import { useUndo } from "../router";

/** The title of a view that holds the user's work. */
export function TitleWithUndo({ children }: { children: string }): JSX.Element {
  const undo = useUndo();
  return (
    <div class="bar">
      <h1>{children}</h1>
      <button type="button" aria-disabled={!undo} onClick={undo}>
        Undo
      </button>
    </div>
  );
}

export function WhereKept({ what, whereabouts }: { what: string; whereabouts: Whereabouts }): JSX.Element | null {
  if (whereabouts === "browser")
    return <p class="muted">The {what} is too long for the link, so only this browser keeps it.</p>;
  if (whereabouts !== "missing") return null;
  return (
    <p class="notice">
      The {what} of this link was too long for it, and this browser does not have it. Open its file again.
    </p>
  );
}
