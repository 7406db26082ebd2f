import { Marked } from "marked";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import readme from "../../../README.md";
import { useLoad } from "../api";
import { Await } from "../components/basics";
import { link, useParameter } from "../router";

const CONTENTS = readme.slice(readme.indexOf("## Manual") + 1);

/** The bundler puts every page that this could name into the script, so the manual needs no network. */
async function textOf(page: string): Promise<string> {
  if (!page) return CONTENTS;
  if (!CONTENTS.includes(`(docs/${page}.md)`)) throw new Error("The manual has no such page.");
  return ((await import(`../../../docs/${page}.md`)) as { default: string }).default;
}

/** As GitHub makes it, since the pages' links are written for that. */
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\d_ -]/gu, "")
    .replaceAll(" ", "-");

function html(text: string, page: string): string {
  const marked = new Marked({
    walkTokens(token) {
      if (token.type !== "link") return;
      const [whole, target = page, at] = /^(?:(?:docs\/)?([\w-]+)\.md)?(?:#(.+))?$/.exec(token.href as string) ?? [];
      if (whole) token.href = link(`manual/${target}`, at ? { at } : {});
    },
  });
  return marked.parse(text, { async: false });
}

function Page({ text, page }: { text: string; page: string }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const [at] = useParameter("at");
  useLayoutEffect(() => {
    for (const wide of holder.current?.querySelectorAll<HTMLElement>("pre, table") ?? []) wide.tabIndex = 0;
    for (const heading of holder.current?.querySelectorAll("h2, h3") ?? []) heading.id = anchorOf(heading.textContent);
    document.getElementById(at)?.scrollIntoView();
  }, [text, at]);
  // The text is the project's own, and was fixed when the page was built.
  return <div ref={holder} class="manual" data-page={page} dangerouslySetInnerHTML={{ __html: html(text, page) }} />;
}

export function Manual({ page = "" }: { page?: string }): JSX.Element {
  return <Await value={useLoad(() => textOf(page), [page])}>{(text) => <Page text={text} page={page} />}</Await>;
}
