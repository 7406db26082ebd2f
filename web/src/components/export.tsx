import type { ComponentChildren, JSX } from "preact";
import { send, useLoad } from "../api";
import { download } from "../files";
import { useParameter } from "../router";
import type { Method } from "../types";
import { Await, Copy, Input, Select } from "./basics";

interface Props {
  method: Method;
  /** Those that hold this method. */
  formats: string[];
  title?: string;
  preferred?: string;
  children?: ComponentChildren;
}

export function Export({ method, formats, title = "Export", preferred = "json", children }: Props): JSX.Element {
  const [wanted, setFormat] = useParameter("format", preferred);
  const format = formats.includes(wanted) ? wanted : "json";
  const [digits, setDigits] = useParameter("digits");
  const file = useLoad(
    async (signal) => {
      const response = await send("/export", { body: { method, format, digits: digits || undefined }, signal });
      return {
        name: /"(.*)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "method",
        text: await response.text(),
      };
    },
    [method, format, digits],
  );
  const ready = file.isStale ? undefined : file.data;
  return (
    <section aria-label="Export">
      <h2>{title}</h2>
      {children}
      <div class="row">
        <Select label="Format" value={format} options={formats} onChange={setFormat} />
        <Input label="Digits" type="number" value={digits} placeholder="all" onChange={setDigits} />
        {ready && <Copy text={ready.text}>Copy</Copy>}
        <button class="primary" disabled={!ready} onClick={() => ready && download(ready.name, ready.text)}>
          Download
        </button>
      </div>
      <Await value={file}>
        {({ text }) => (ready ? <pre tabIndex={0}>{text}</pre> : <p class="muted loading">Writing…</p>)}
      </Await>
    </section>
  );
}
