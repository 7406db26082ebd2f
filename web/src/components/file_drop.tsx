import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { asApiError } from "../api";
import { readText } from "../files";
import { Problem } from "./basics";

interface Props {
  label: string;
  /** May throw, to refuse the file. */
  onText: (text: string) => void | Promise<void>;
  asJson?: boolean;
  children?: ComponentChildren;
}

/** A file can be dropped anywhere on the children, or chosen with the button below them. */
export function FileDrop({ label, onText, asJson, children }: Props): JSX.Element {
  const [isOver, setOver] = useState(false);
  const [error, setError] = useState("");
  const take = (file: File | undefined): void => {
    setError("");
    if (!file) return;
    readText(file, asJson)
      .then(onText)
      .catch((failure: unknown) => setError(asApiError(failure).message));
  };
  const drag = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    setOver(event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer.files[0]);
  };
  const choose = (input: HTMLInputElement): void => {
    take(input.files?.[0]);
    input.value = ""; // so that the same file can be chosen again
  };
  return (
    <div class={isOver ? "drop over" : "drop"} onDragOver={drag} onDragLeave={drag} onDrop={drag}>
      {children}
      <div class="row middle">
        <label class="button file">
          {label}
          <input type="file" onChange={(event) => choose(event.currentTarget)} />
        </label>
        <small>or drop it here</small>
        <Problem>{error}</Problem>
      </div>
    </div>
  );
}
