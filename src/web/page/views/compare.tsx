// Two plans of one statement. The second is planned as the first is, but for what is changed above it.
import { useMemo } from "preact/hooks";
import type { Explanation } from "../../../explain/explanation.ts";
import { type Marks, planDifferences } from "../../../pictures/plan/marks.ts";
import { drawPlan } from "../../../pictures/plan/tree.ts";
import { type Controls, isUnchanged, overridden, UNCHANGED } from "../../state.ts";
import { ControlPanel } from "../controls.tsx";
import { FaultNote, Figures, Remarks } from "../figures.tsx";
import { IndexPanel } from "../indexes.tsx";
import { Picture } from "../picture.tsx";
import type { ViewProps } from "./props.ts";

export const AS_POSTGRES: Controls = { estimator: "postgres", objective: "point", settings: {} };

const PRESETS: readonly (readonly [string, Controls])[] = [
  ["As PostgreSQL would", AS_POSTGRES],
  ["By the point estimates", { objective: "point", settings: {} }],
  ["Knowing the actual rows", { estimator: "true", settings: {} }],
  ["The same as A", UNCHANGED],
];

interface SideProps {
  readonly name: string;
  readonly explanation: Explanation;
  /** What was changed from the site's own. */
  readonly controls: Controls;
  readonly marks?: Marks;
}

function Side({ name, explanation, controls, marks }: SideProps) {
  const { Plan: plan, Estimator, Distribution, Objective } = explanation;
  const { settings, hide = [], add = [] } = controls;
  const how = [
    `estimator ${Estimator}, distribution ${Distribution}, objective ${Objective}`,
    ...Object.entries(settings).map((setting) => setting.join(" ")),
    ...hide.map((index) => `without ${index}`),
    ...add.map((index) => `with ${index}`),
  ];
  return (
    <section aria-label={`Plan ${name}`}>
      <h2>
        Plan {name} <small>{how.join(", ")}</small>
      </h2>
      <Figures explanation={explanation} />
      <Remarks explanation={explanation} />
      <Picture draw={(canvas) => drawPlan(plan, canvas, { marks })} of={[plan, marks]} />
    </section>
  );
}

export function CompareView({ answer, outline, state, change, read }: ViewProps<"compare">) {
  const { first, second } = answer;
  const marks = useMemo(
    () => ("Plan" in second ? planDifferences(first.Plan, second.Plan) : undefined),
    [answer],
  );
  const words = marks?.flatMap((side) => [...side.values()]) ?? [];
  const controls = {
    outline,
    base: overridden(outline.defaults, state.controls),
    changes: state.other,
    onChange: (other: Controls) => change({ other }),
  };
  const verdict = isUnchanged(state.other)
    ? "B is planned just as A is. Change something above."
    : words.every((word) => word === "row estimate")
      ? `The plans are the same${words.length > 0 ? ", although some estimates differ" : ""}.`
      : "The plans differ at the marked nodes. Each is costed, and its regret judged, under its own settings.";
  return (
    <>
      <section aria-label="How plan B is chosen">
        <div class="bar" role="group" aria-label="Plan B">
          <span>Choose plan B</span>
          {PRESETS.filter(([, { estimator }]) => !estimator || outline.estimators.includes(estimator)).map(
            ([name, other]) => (
              <button type="button" key={name} onClick={() => change({ other })}>
                {name}
              </button>
            ),
          )}
        </div>
        <ControlPanel {...controls} />
        <IndexPanel {...controls} read={read} />
      </section>
      {marks && <p class="note">{verdict}</p>}
      <div class="pair">
        <Side name="A" explanation={first} controls={state.controls} marks={marks?.[0]} />
        {"Plan" in second ? (
          <Side
            name="B"
            explanation={second}
            controls={overridden(state.controls, state.other)}
            marks={marks?.[1]}
          />
        ) : (
          <section aria-label="Plan B">
            <h2>Plan B</h2>
            <FaultNote fault={second} />
          </section>
        )}
      </div>
    </>
  );
}
