// The playground: a statement and its controls on one side, and one view of its planning on the other.
import { useEffect, useErrorBoundary, useMemo, useState } from "preact/hooks";
import { messageOf } from "../../errors.ts";
import type { Outline, Question } from "../questions.ts";
import type { Site } from "../site.ts";
import {
  type Controls,
  isUnchanged,
  OF_STATEMENT,
  OF_SYNOPSIS,
  type State,
  SYNOPSIS_KEYS,
  UNCHANGED,
  type View,
} from "../state.ts";
import { ControlPanel } from "./controls.tsx";
import { Editor } from "./editor.tsx";
import { Select } from "./fields.tsx";
import { FaultNote, Notes } from "./figures.tsx";
import { Header } from "./header.tsx";
import { IndexPanel } from "./indexes.tsx";
import { useLink } from "./link.ts";
import { useLook } from "./look.ts";
import { Look } from "./picture.tsx";
import { type Planner, useAnswer } from "./planner.ts";
import { Schema } from "./schema.tsx";
import { Tabs } from "./tabs.tsx";
import { AS_POSTGRES, CompareView } from "./views/compare.tsx";
import { CostsView } from "./views/costs.tsx";
import { PlanView } from "./views/plan.tsx";
import type { ViewProps } from "./views/props.ts";
import { SearchView } from "./views/search.tsx";
import { SynopsisView } from "./views/synopsis.tsx";

interface Props {
  readonly site: Site;
  readonly outline: Outline;
  readonly planner: Planner;
}

const VIEW_OF = {
  plan: PlanView,
  compare: CompareView,
  search: SearchView,
  costs: CostsView,
  synopsis: SynopsisView,
};
const STAGES = { planning: "Planning…", counting: "Asking the database…", done: "" };

/** Half a word is seldom a statement, so planning waits for a pause in the typing. */
const PAUSE_MS = 200;

function questionOf(state: State): Exclude<Question, { kind: "outline" }> {
  const { view: kind, sql, controls, other, estimate } = state;
  if (kind === "compare") return { kind, sql, controls, other };
  if (kind === "costs") return { kind, sql, controls, estimate };
  if (kind === "synopsis")
    return { kind, sql, controls, choice: Object.fromEntries(SYNOPSIS_KEYS.map((key) => [key, state[key]])) };
  return { kind, sql, controls };
}

/** A picture that fails must not take the editor with it. */
function Shown(props: ViewProps<View>) {
  const [error, reset] = useErrorBoundary((thrown) => reportError(thrown));
  useEffect(reset, [props.answer]);
  if (error) return <FaultNote fault={{ message: `planlab could not draw this: ${messageOf(error)}` }} />;
  const Own = VIEW_OF[props.state.view] as (props: ViewProps<View>) => ReturnType<typeof PlanView>;
  return <Own {...props} />;
}

export function App({ site, outline, planner }: Props) {
  const { examples } = site;
  const { state, fault: linkFault, change, address } = useLink(examples);
  const { look, isDark, setDark, isLarge, setLarge } = useLook();
  const [isAlone, setAlone] = useState(false);
  const [typed, setTyped] = useState<string | undefined>(undefined);
  const isTyping = typed !== undefined;
  useEffect(() => {
    const timer = setTimeout(() => {
      if (typed !== undefined) change({ sql: typed, ...OF_STATEMENT });
      setTyped(undefined);
    }, PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  // What was being typed belongs to the address that was left.
  useEffect(() => addEventListener("hashchange", () => setTyped(undefined)), []);

  const { answer, fault, stage, tables, missing, isStale } = useAnswer(planner, questionOf(state));
  const example = examples.find(({ sql }) => sql === state.sql);
  const open = (name: string) => {
    const { sql } = examples.find((each) => each.name === name) ?? state;
    setTyped(undefined);
    change({ sql, ...OF_STATEMENT, table: undefined, x: undefined, y: undefined, frame: undefined }, true);
  };
  const show = (view: View) =>
    change({ view, ...(view === "compare" && isUnchanged(state.other) && { other: AS_POSTGRES }) }, true);
  const controls = {
    outline,
    base: outline.defaults,
    changes: state.controls,
    onChange: (changed: Controls) => change({ controls: changed }),
  };
  // Kept as one element, which is not rendered again for a key that is typed.
  const shown = useMemo(
    () => answer && <Shown answer={answer} outline={outline} state={state} change={change} read={tables} />,
    [answer, state, tables],
  );
  return (
    <Look.Provider value={look}>
      <Header
        name={site.name}
        address={address}
        toggles={[
          ["Dark", isDark, setDark],
          ["Large", isLarge, setLarge],
          ["Hide editor", isAlone, setAlone],
        ]}
      />
      <div class={isAlone ? "layout alone" : "layout"}>
        <div class="side">
          <div>
            <section class="query" aria-label="The statement and how it is planned">
              <Select
                label="Example"
                value={example?.name ?? ""}
                choices={[
                  ...(example ? [] : [["", "Your own statement"] as const]),
                  ...examples.map(({ name }) => name),
                ]}
                onPick={open}
              />
              <Editor
                text={typed ?? state.sql}
                tables={outline.tables}
                fault={isTyping ? undefined : fault}
                onEdit={setTyped}
              />
              <ControlPanel {...controls} />
              <IndexPanel {...controls} read={tables} />
              <div class="bar">
                <button
                  type="button"
                  aria-disabled={isUnchanged(state.controls)}
                  onClick={() => isUnchanged(state.controls) || change({ controls: UNCHANGED }, true)}
                >
                  Reset the controls
                </button>
              </div>
            </section>
            <Schema tables={outline.tables} views={outline.views} />
          </div>
        </div>
        <main aria-busy={isTyping || stage !== "done"}>
          <div class="tabs">
            <Tabs view={state.view} onPick={show} />
            <small class="stage">{STAGES[stage]}</small>
          </div>
          <div id="fault" role="alert">
            {linkFault ? <FaultNote fault={{ message: linkFault }} /> : fault && <FaultNote fault={fault} />}
          </div>
          {fault && state.view === "synopsis" && fault.line === undefined && (
            <button type="button" onClick={() => change(OF_SYNOPSIS, true)}>
              Reset the synopsis
            </button>
          )}
          <Notes notes={[missing]} />
          <div
            id="view"
            role="tabpanel"
            aria-labelledby={`tab-${state.view}`}
            class={isStale ? "stale" : undefined}
          >
            {shown}
          </div>
        </main>
      </div>
    </Look.Provider>
  );
}
