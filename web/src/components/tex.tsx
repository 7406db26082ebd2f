import katex from "katex";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/** MathML needs no fonts from anywhere. */
export function Tex({ source }: { source: string }): JSX.Element {
  const holder = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    if (holder.current) katex.render(source, holder.current, { output: "mathml", throwOnError: false });
  }, [source]);
  return <span ref={holder} />;
}
