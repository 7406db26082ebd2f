// The link holds all of a view's state, and names long texts by an id. So a link never changes its meaning, tabs do
// not disturb each other, and going back to an earlier link undoes any change.
import * as stored from "idb-keyval";
import { useEffect, useRef, useState } from "preact/hooks";
import { currentSection, isInUndoStep, useParameter, type Parameter } from "./router";

/** Mail and chat programs cut longer links. */
const LONGEST_IN_LINK = 30_000;
/** Links of version 1.0 have no id, and their text is stored under the section and the parameter's name. */
const IN_BROWSER = /^\(kept in the browser(?: as (\w+))?\)$/;
/** Typing replaces a stored text that is younger than this, so that not every keystroke leaves a copy. */
const TYPING_PAUSE = 1000; // ms

export type Whereabouts = "link" | "browser" | "loading" | "missing";

const newId = (): string => Array.from(crypto.getRandomValues(new Uint32Array(2)), (n) => n.toString(36)).join("");

/** As `useParameter`, for the text of a file. One that is too long for the link stays in this browser. */
export function useDocument(name: string): [...Parameter, Whereabouts] {
  const [inLink, setInLink] = useParameter(name);
  const section = currentSection();
  const [isStored, id] = IN_BROWSER.exec(inLink) ?? [];
  const key = id ? `draft/${id}` : `${section}/${name}`;
  const [held, setHeld] = useState<{ key: string; text?: string }>();
  useEffect(() => {
    if (!isStored || held?.key === key) return;
    let isWanted = true;
    void stored.get<string>(key).then((text) => isWanted && setHeld({ key, text }));
    return () => void (isWanted = false);
  }, [inLink]);

  const [unsaved, setUnsaved] = useState<string>();
  const latest = useRef("");
  const lastStored = useRef({ id: "", time: 0 });
  const store = async (text: string): Promise<void> => {
    const fresh = newId();
    await stored.set(`draft/${fresh}`, text);
    if (latest.current !== text || section !== currentSection()) return stored.del(`draft/${fresh}`);
    // The link names it only once it is stored, since a reload would abort the write.
    setHeld({ key: `draft/${fresh}`, text });
    setInLink(`(kept in the browser as ${fresh})`);
    setUnsaved(undefined);
    const before = lastStored.current;
    lastStored.current = { id: fresh, time: Date.now() };
    if (Date.now() - before.time < TYPING_PAUSE && !isInUndoStep(before.id)) await stored.del(`draft/${before.id}`);
  };
  const set = (text: string): void => {
    latest.current = text;
    const isLong = text.length > LONGEST_IN_LINK;
    setUnsaved(isLong ? text : undefined);
    if (isLong) void store(text);
    else setInLink(text);
  };

  if (unsaved !== undefined) return [unsaved, set, isStored ? "browser" : "link"];
  if (!isStored) return [inLink, set, "link"];
  if (held?.key !== key) return ["", set, "loading"];
  return [held.text ?? "", set, held.text === undefined ? "missing" : "browser"];
}
