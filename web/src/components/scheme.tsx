import type { JSX } from "preact";
import type { Method } from "../types";
import { Input, Scroll } from "./basics";
import { Tex } from "./tex";

export function TypesetStep({ lines }: { lines: string[] }): JSX.Element {
  return (
    <div class="step">
      <Scroll label="The step">
        <Tex source={`\\begin{aligned}${lines.join(" \\\\ ")}\\end{aligned}`} />
      </Scroll>
    </div>
  );
}

interface Props {
  method: Method;
  latex: string[];
  /** The parameters that may be misprinted. */
  suspects: string[];
  onEdit?: (name: string, text: string) => void;
}

/** A scheme's step, what it carries, and its parameters. */
export function Scheme({ method, latex, suspects, onEdit }: Props): JSX.Element {
  const { parts = ["f"], linear = [], inputs = {}, parameters = {}, processor } = method;
  const terms = parts.map((part) => (linear.includes(part) ? `${part} y` : `${part}(y)`));
  const carried = Object.entries(inputs).filter(([name]) => name !== "y");
  return (
    <>
      <p>
        One step for <code>y′ = {terms.join(" + ")}</code>
        {carried.length > 0 && ", which also carries "}
        <code>{carried.map(([name, stated]) => `${name} ≈ ${String(stated)}`).join(", ")}</code>
      </p>
      <TypesetStep lines={latex} />
      {processor && (
        <details>
          <summary>The processor</summary>
          <pre tabIndex={0}>{processor.join("\n")}</pre>
        </details>
      )}
      <div class="parameters">
        {Object.entries(parameters).map(([name, value]) =>
          onEdit ? (
            <Input
              key={name}
              label={name}
              value={value}
              error={suspects.includes(name) ? "This may be a misprint." : undefined}
              onChange={(text) => onEdit(name, text)}
            />
          ) : (
            <code key={name}>
              {name} = {value}
            </code>
          ),
        )}
      </div>
    </>
  );
}
