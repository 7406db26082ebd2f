import type { ComponentChildren, JSX, RefObject } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { asApiError, type Loaded } from "../api";
import { useLink } from "../router";

export function Problem({ children }: { children?: ComponentChildren }): JSX.Element | null {
  return children ? (
    <p class="problem" role="alert">
      {children}
    </p>
  ) : null;
}

export function Notices({ texts }: { texts: string[] }): JSX.Element {
  return (
    <>
      {texts.map((text) => (
        <p key={text} class="notice">
          {text}
        </p>
      ))}
    </>
  );
}

/** It takes the focus, so that the keyboard can scroll it. */
export function Scroll({ label, children }: { label: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="scroll" role="group" aria-label={label} tabIndex={0}>
      {children}
    </div>
  );
}

/** The width of the element that gets the reference, in pixels. */
export function useWidth(): [RefObject<HTMLDivElement | null>, number] {
  const holder = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry?.contentRect.width ?? 0)));
    if (holder.current) observer.observe(holder.current);
    return () => observer.disconnect();
  }, []);
  return [holder, width];
}

export function Await<T>({
  value,
  children,
}: {
  value: Loaded<T>;
  children: (data: T) => ComponentChildren;
}): JSX.Element {
  if (value.error) return <Problem>{value.error.message}</Problem>;
  return value.data === undefined ? <p class="muted loading">Loading…</p> : <>{children(value.data)}</>;
}

interface ActionProps {
  run: () => Promise<unknown>;
  children: ComponentChildren;
  class?: string;
  disabled?: boolean;
}

/** A button that is busy while its work runs, and shows why the work failed. */
export function Action({ run, children, disabled, class: style }: ActionProps): JSX.Element {
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState("");
  // The link holds the inputs, and an error must not outlive them.
  useLayoutEffect(() => setError(""), [useLink()]);
  const click = (): void => {
    if (busy) return;
    setBusy(true);
    setError("");
    run()
      .catch((failure: unknown) => setError(asApiError(failure).message))
      .finally(() => setBusy(false));
  };
  return (
    <>
      <button type="button" class={style} disabled={disabled} aria-busy={busy} onClick={click}>
        {children}
      </button>
      <Problem>{error}</Problem>
    </>
  );
}

export function Copy({ text, children }: { text: string; children: string }): JSX.Element {
  const [copied, setCopied] = useState<string>();
  const copy = async (): Promise<void> => {
    if (!isSecureContext) throw new Error("Browsers copy only from localhost or HTTPS. Select the text instead.");
    await navigator.clipboard.writeText(text);
    setCopied(text);
  };
  return <Action run={copy}>{copied === text ? "Copied" : children}</Action>;
}

interface SelectProps {
  label: string;
  value: string;
  options: (string | [value: string, title: string])[];
  onChange: (value: string) => void;
}

export function Select({ label, value, options, onChange }: SelectProps): JSX.Element {
  return (
    <label>
      {label}
      <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {options
          .map((option) => (typeof option === "string" ? [option, option] : option))
          .map(([key, title]) => (
            <option key={key} value={key}>
              {title}
            </option>
          ))}
      </select>
    </label>
  );
}

interface PickerProps extends Omit<SelectProps, "value" | "onChange"> {
  action: string;
  onPick: (value: string) => void;
}

/** A list whose choice takes effect with a button, since the arrow keys choose each entry that they pass. */
export function Picker({ label, options, action, onPick }: PickerProps): JSX.Element {
  const [value, setValue] = useState("");
  const pick = (): void => {
    if (value) onPick(value);
    setValue("");
  };
  return (
    <>
      <Select label={label} value={value} options={[["", "choose…"], ...options]} onChange={setValue} />
      <button type="button" aria-disabled={!value} onClick={pick}>
        {action}
      </button>
    </>
  );
}

interface InputProps {
  label: string;
  value: unknown;
  onChange: (value: string) => void;
  type?: "text" | "number";
  hint?: string;
  error?: string;
  list?: string;
  placeholder?: string;
  /** What is shown, if not the label. */
  caption?: string;
}

export function Input({
  label,
  value,
  onChange,
  type = "text",
  hint,
  error,
  list,
  placeholder,
  caption = label,
}: InputProps): JSX.Element {
  const note = useId();
  return (
    <label class={type}>
      {caption}
      <input
        aria-label={label}
        aria-describedby={error || hint ? note : undefined}
        type={type as "text"}
        step="any"
        value={value === undefined ? "" : String(value)}
        list={list}
        placeholder={placeholder}
        spellcheck={false}
        autocapitalize="off"
        aria-invalid={Boolean(error)}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
      {error ? (
        <small id={note} class="problem" role="alert">
          {error}
        </small>
      ) : (
        hint && <small id={note}>{hint}</small>
      )}
    </label>
  );
}

/** Keeps the text as it is typed, since "1e-" and "0.0" would not survive a trip through a number. */
export function NumberInput({
  value,
  onChange,
  ...rest
}: Omit<InputProps, "onChange" | "type"> & { onChange: (value: number | undefined) => void }): JSX.Element {
  const [typed, setTyped] = useState("");
  const numberOf = (text: string): number | undefined => (text === "" ? undefined : Number(text));
  const type = (text: string): void => {
    setTyped(text);
    onChange(numberOf(text));
  };
  return <Input {...rest} type="number" value={numberOf(typed) === value ? typed : value} onChange={type} />;
}
