import katex from "katex";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/** MathML needs no fonts from anywhere. */
export function Tex({ source }: { source: string }): JSX.Element {
  const holder = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    const typeset = (): void => {
      if (holder.current) katex.render(source, holder.current, { output: "mathml", throwOnError: false });
    };
    if (!holder.current?.hasChildNodes()) return typeset();
    // A change waits for the next frame to be drawn, so that formulas do not hold up the numbers of an edit.
    const frame = requestAnimationFrame(() => setTimeout(typeset));
    return () => cancelAnimationFrame(frame);
  }, [source]);
  return <span ref={holder} />;
}
