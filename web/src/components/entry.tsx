// One coefficient of a tableau, to read or to edit.
import type { JSX, TargetedKeyboardEvent } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Tex } from "./tex";

/** A fraction, or (p + q*sqrt(d))/r. */
function exactTex(entry: string): string {
  const [top = "", bottom] = entry.replace(/\*?sqrt\((\d+)\)/, "\\sqrt{$1}").split("/");
  if (!bottom) return top;
  if (top.startsWith("-")) return `-\\dfrac{${top.slice(1)}}{${bottom}}`;
  return `\\dfrac{${top.replace(/[()]/g, "")}}{${bottom}}`;
}

export function rounded(text: string, digits: number): string {
  const value = Number(Number(text).toPrecision(digits));
  if (value === 0 && /e-\d{3}/.test(text)) return text.replace(/(\.\d{5})\d+/, "$1"); // too small for a double
  return value && Math.abs(value) < 1e-3 ? value.toExponential(digits - 2).replace(/\.?0+e/, "e") : String(value);
}

/** About how many characters wide it is shown. */
export function widthOf(text: string, exact: boolean, digits: number): number {
  return exact ? 1 + Math.max(...text.split("/").map((part) => part.length)) : rounded(text, digits).length;
}

export function Entry({ text, exact, digits }: { text: string; exact: boolean; digits: number }): JSX.Element {
  return (
    <td class={text === "0" ? "zero" : undefined} title={text}>
      {exact ? <Tex source={exactTex(text)} /> : rounded(text, digits).replaceAll("-", "−")}
    </td>
  );
}

/** The arrow keys move among the entries, so that the whole table is one stop for Tab. */
function move(event: TargetedKeyboardEvent<HTMLInputElement>): void {
  const input = event.currentTarget;
  const all = [...(input.closest(".coefficients")?.querySelectorAll("input") ?? [])];
  const at = all.indexOf(input);
  const isInColumn = (other: HTMLInputElement): boolean => other.dataset.column === input.dataset.column;
  const targets: Record<string, HTMLInputElement | undefined | false> = {
    ArrowLeft: input.selectionStart === 0 && all[at - 1],
    ArrowRight: input.selectionEnd === input.value.length && all[at + 1],
    ArrowUp: all.slice(0, at).findLast(isInColumn),
    ArrowDown: all.slice(at + 1).find(isInColumn),
  };
  const target = !event.shiftKey && targets[event.key];
  if (!target) return;
  event.preventDefault();
  target.focus();
}

interface EditorProps {
  label: string;
  /** Every digit, which shows while it has the focus. */
  text: string;
  brief: string;
  column: number;
  width: number;
  isSuspect: boolean;
  /** Why the entry cannot be read. */
  error?: string;
  isTabStop: boolean;
  onFocus: () => void;
  onChange: (text: string) => void;
}

export function Editor({
  label,
  text,
  brief,
  column,
  width,
  isSuspect,
  error,
  isTabStop,
  onFocus,
  onChange,
}: EditorProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const [hasFocus, setFocus] = useState(false);
  useLayoutEffect(() => void (hasFocus && input.current?.select()), [hasFocus]);
  useLayoutEffect(() => {
    // On a phone the table is wider than the screen. Only it may move, and not the page.
    const [cell, frame] = [input.current, input.current?.closest(".scroll")];
    if (!isSuspect || !cell || !frame) return;
    const MARGIN = 8; // px
    frame.scrollLeft += Math.max(0, cell.getBoundingClientRect().right + MARGIN - frame.getBoundingClientRect().right);
  }, [isSuspect, width]);
  const focus = (): void => {
    setFocus(true);
    onFocus();
  };
  return (
    <td class={isSuspect || error ? "suspect" : text === "0" ? "zero" : undefined}>
      <input
        ref={input}
        aria-label={label}
        aria-invalid={Boolean(error)}
        title={error ?? text}
        data-column={column}
        style={{ width: `${width}ch` }}
        value={hasFocus ? text : brief}
        tabIndex={isTabStop ? 0 : -1}
        spellcheck={false}
        autocapitalize="off"
        onFocus={focus}
        onBlur={() => setFocus(false)}
        onKeyDown={move}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </td>
  );
}
