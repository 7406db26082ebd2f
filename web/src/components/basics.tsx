import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { asApiError, type Loaded } from "../api";

export function Problem({ children }: { children?: ComponentChildren }): JSX.Element | null {
  return children ? (
    <p class="problem" role="alert">
      {children}
    </p>
  ) : null;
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

interface InputProps {
  label: string;
  value: unknown;
  onChange: (value: string) => void;
  type?: "text" | "number";
  hint?: string;
  error?: string;
  list?: string;
  placeholder?: string;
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
}: InputProps): JSX.Element {
  return (
    <label class={type}>
      {label}
      <input
        aria-label={label}
        type={type as "text"}
        value={value === undefined ? "" : String(value)}
        list={list}
        placeholder={placeholder}
        spellcheck={false}
        aria-invalid={Boolean(error)}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
      {error ? (
        <small class="problem" role="alert">
          {error}
        </small>
      ) : (
        hint && <small>{hint}</small>
      )}
    </label>
  );
}
