import type { JSX } from "preact";
import { send, useLoad } from "../api";
import { download } from "../format";
import { useParameter } from "../router";
import type { Family, Method } from "../types";
import { Await, Copy, Input, Select } from "./basics";

export function Export({ method, family }: { method: Method; family: Family }): JSX.Element {
  const [format, setFormat] = useParameter("format", "json");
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
  return (
    <section aria-label="Export">
      <h2>Export</h2>
      <div class="row">
        <Select label="Format" value={format} options={family.formats} onChange={setFormat} />
        <Input label="Digits" type="number" value={digits} placeholder="all" onChange={setDigits} />
        {file.data && <Copy text={file.data.text}>Copy</Copy>}
        <button
          class="primary"
          disabled={!file.data}
          onClick={() => file.data && download(file.data.name, file.data.text)}
        >
          Download
        </button>
      </div>
      <Await value={file}>{({ text }) => <pre tabIndex={0}>{text}</pre>}</Await>
    </section>
  );
}
