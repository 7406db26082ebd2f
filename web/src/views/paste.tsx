import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call, useLoad } from "../api";
import { Action, Await, Input } from "../components/basics";
import { Report } from "../components/report";
import { useParameter } from "../router";
import type { Analysis, Family, Method } from "../types";
import { saveAndOpen } from "./method";

const EXAMPLE = `Kutta's method, with a misprint
0   |
1/2 | 1/2
1/2 | 0    1/2
1   | 0    0    1
----+-------------------
    | 1/6  1/3  1/3  1/9`;

export function Paste({ families }: { families: Family[] }): JSX.Element {
  const [text, setText] = useParameter("text");
  const [order, setOrder] = useState("");
  const [digits, setDigits] = useState("40");
  const [refined, setRefined] = useState<{ method: Method; message: string }>();
  const analysis = useLoad(
    async (signal) => (text.trim() ? call<Analysis>("/analyze", { body: refined?.method ?? text, signal }) : null),
    [text, refined],
    250,
  );
  const edit = (next: string): void => {
    setRefined(undefined);
    setText(next);
  };
  const refine = async (method: Method): Promise<void> => {
    const { candidates, message } = await call<{ candidates: { method: Method }[]; message: string }>("/refine", {
      body: { method, digits, order: order || undefined },
    });
    if (!candidates[0]) throw new Error(message);
    setRefined({ method: candidates[0].method, message });
  };
  return (
    <>
      <h1>Paste a tableau</h1>
      <label>
        Plain text, cells from a spreadsheet, a LaTeX array, JSON, or source code
        <textarea
          rows={9}
          wrap="off"
          spellcheck={false}
          value={text}
          onInput={(event) => edit(event.currentTarget.value)}
        />
      </label>
      {text.trim() ? (
        <Await value={analysis}>
          {(data) =>
            data && (
              <>
                <div class="row">
                  <h2>Order {String(data.metrics.order ?? "undecided")}</h2>
                  <Input
                    type="number"
                    label="Refine to order"
                    value={order}
                    placeholder={String(data.metrics.order ?? "")}
                    onChange={setOrder}
                  />
                  <Input type="number" label="To digits" value={digits} onChange={setDigits} />
                  <Action run={() => refine(data.method)}>Refine</Action>
                  <Action class="primary" run={() => saveAndOpen(data.method)}>
                    Save
                  </Action>
                </div>
                {refined && <p role="status">Refined. {refined.message}</p>}
                <Report analysis={data} families={families} />
              </>
            )
          }
        </Await>
      ) : (
        <p class="muted">
          Its order, its stability and any likely misprint appear as you type.{" "}
          <button onClick={() => edit(EXAMPLE)}>Try an example</button>
        </p>
      )}
    </>
  );
}
