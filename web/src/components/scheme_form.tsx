import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { messageAt, type ApiError } from "../api";
import type { Request } from "../drafts";
import { Input, Problem } from "./basics";
import { NamedList, useListText } from "./lists";

/** What a new scheme starts as: the exponential method of two stages, with its node free. */
export const FIRST_SCHEME: Request = {
  parts: ["L", "N"],
  linear: ["L"],
  step: [
    "U = phi(0, c*h*L) @ y + c*h*phi(1, c*h*L) @ N(y)",
    "y = phi(0, h*L) @ y + h*phi(1, h*L) @ N(y) + b*h*phi(2, h*L) @ (N(U) - N(y))",
  ],
  unknowns: ["c", "b"],
  order: 2,
};

export const SCHEME_KEYS = ["step", "processor", "parts", "linear", "reads", "inputs", "parameters", "unknowns"];

const splitAt =
  (separator: RegExp) =>
  (text: string): string[] =>
    text
      .split(separator)
      .map((item) => item.trim())
      .filter(Boolean);

interface ListProps {
  label: string;
  value?: string[];
  error?: string;
  onChange: (value?: string[]) => void;
}

function Names({ label, value, error, onChange }: ListProps): JSX.Element {
  const [text, setText] = useListText(value, splitAt(/[\s,]+/), ", ", onChange);
  return <Input label={label} value={text} error={error} onChange={setText} />;
}

function Lines({ label, value, error, onChange }: ListProps): JSX.Element {
  const [text, setText] = useListText(value, splitAt(/\n/), "\n", onChange);
  const note = useId();
  return (
    <div>
      <label>
        {label}
        <textarea
          rows={Math.min(16, text.split("\n").length + 2)}
          wrap="off"
          spellcheck={false}
          aria-invalid={Boolean(error)}
          aria-describedby={note}
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
      </label>
      <div id={note}>
        <Problem>{error}</Problem>
      </div>
    </div>
  );
}

interface Props {
  request: Request;
  error?: ApiError;
  onChange: (changes: Request) => void;
}

export function SchemeForm({ request, error, onChange }: Props): JSX.Element {
  const field = (key: "step" | "processor" | "parts" | "linear" | "unknowns", label: string): ListProps => ({
    label,
    value: request[key],
    error: messageAt(error, `/${key}`),
    onChange: (value) => onChange({ [key]: key === "step" ? (value ?? []) : value }),
  });
  return (
    <fieldset>
      <legend>Scheme</legend>
      <div class="row top">
        <Names {...field("parts", "Parts")} />
        <Names {...field("linear", "Linear parts")} />
        <Names {...field("unknowns", "Unknowns")} />
      </div>
      <Lines {...field("step", "Lines of the step")} />
      <details open={Boolean(request.parameters ?? request.inputs ?? request.processor)}>
        <summary>Parameters, carried inputs and a processor</summary>
        <NamedList
          label="Parameter"
          value={request.parameters}
          pointer="/parameters"
          error={error}
          example={["gamma", "1 - sqrt(2)/2"]}
          onChange={(parameters) => onChange({ parameters })}
        />
        <NamedList
          label="Input"
          value={request.inputs}
          pointer="/inputs"
          error={error}
          example={["y", "y(0)"]}
          onChange={(inputs) => onChange({ inputs })}
        />
        <Lines {...field("processor", "Lines of the processor")} />
      </details>
    </fieldset>
  );
}
