import { render, type JSX, type TargetedSubmitEvent } from "preact";
import { useEffect } from "preact/hooks";
import { token, useConnection, useGet } from "./api";
import { Await } from "./components/basics";
import { lastParameters, link, useMemoryOf, useRoute, type Route } from "./router";
import "./style.css";
import type { Family } from "./types";
import { Check } from "./views/check";
import { Compare } from "./views/compare";
import { Design } from "./views/design";
import { Find } from "./views/find";
import { JobView } from "./views/job";
import { Jobs } from "./views/jobs";
import { Manual } from "./views/manual";
import { MethodView } from "./views/method";
import { Methods } from "./views/methods";
import { Start } from "./views/start";

const SECTIONS: Record<string, string> = {
  "": "Start",
  check: "Check",
  find: "Find",
  design: "Design",
  compare: "Compare",
  methods: "Methods",
  jobs: "Jobs",
  manual: "Manual",
};
/** Those that hold the user's work, which is still there after a look at another. */
const WORKSPACES = ["check", "find", "design", "compare"];

/** Older links call Check "paste". */
const sectionOf = ({ path: [first = ""] }: Route): string => (first === "paste" ? "check" : first);

function Navigation({ section }: { section: string }): JSX.Element {
  useMemoryOf(WORKSPACES);
  return (
    <nav aria-label="Sections">
      {Object.entries(SECTIONS).map(([path, title]) => (
        <a key={path} href={link(path, lastParameters(path))} aria-current={section === path ? "page" : undefined}>
          {title}
        </a>
      ))}
    </nav>
  );
}

function View({ route, families }: { route: Route; families: Family[] }): JSX.Element {
  const section = sectionOf(route);
  const [, id] = route.path;
  if (section === "") return <Start families={families} />;
  if (section === "design") return <Design families={families} />;
  if (section === "jobs") return id ? <JobView key={id} id={id} families={families} /> : <Jobs />;
  if (section === "methods")
    return id ? <MethodView key={id} id={id} families={families} /> : <Methods families={families} />;
  if (section === "compare") return <Compare families={families} />;
  if (section === "check") return <Check families={families} />;
  if (section === "find") return <Find />;
  return (
    <p>
      There is no such page. <a href={link("")}>Go to the start.</a>
    </p>
  );
}

function TokenForm(): JSX.Element {
  const enter = (event: TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    token.set(String(new FormData(event.currentTarget).get("token")).replace(/[^!-~]/g, ""));
    location.reload();
  };
  return (
    <form class="row" onSubmit={enter}>
      <label>
        {token.get() ? "That token was not accepted. Enter it again" : "This server needs its token"}
        <input name="token" type="password" autocomplete="off" required />
      </label>
      <button class="primary">Continue</button>
    </form>
  );
}

function App(): JSX.Element {
  const route = useRoute();
  const connection = useConnection();
  const families = useGet<{ families: Family[] }>("/families");
  useEffect(() => {
    document.title = `${SECTIONS[sectionOf(route)] ?? "Not found"} · Stagecraft`;
    document.querySelector("main")?.focus({ preventScroll: true });
    if (!route.query.has("at")) scrollTo(0, 0);
  }, [route.path.join("/")]);
  return (
    <>
      <header>
        <strong>Stagecraft</strong>
        <Navigation section={sectionOf(route)} />
      </header>
      <main tabIndex={-1}>
        {connection === "offline" && (
          <p class="notice" role="status">
            The server is not answering. The page keeps trying, and jobs resume when it is back.
          </p>
        )}
        {sectionOf(route) === "manual" ? (
          <Manual key={route.path[1]} page={route.path[1]} />
        ) : connection === "unauthorized" ? (
          <TokenForm />
        ) : (
          <Await value={families}>{(data) => <View route={route} families={data.families} />}</Await>
        )}
      </main>
    </>
  );
}

render(<App />, document.body);
