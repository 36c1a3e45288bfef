// The chosen plan, and for the node that is picked, where its cost and its rows come from.
import { renderText } from "../../../explain/text.ts";
import { planNodes } from "../../../pictures/plan/marks.ts";
import { drawPlan } from "../../../pictures/plan/tree.ts";
import { Figures, Remarks } from "../figures.tsx";
import { Picture } from "../picture.tsx";
import { CostSteps, EstimateSteps } from "./derivations.tsx";
import { estimatesOf } from "./estimate-of.ts";
import { type ViewProps, within } from "./props.ts";

export function PlanView({ answer, state, change }: ViewProps<"plan">) {
  const { explanation, costs, estimates } = answer;
  const { Plan: plan, Alternative: alternative } = explanation;
  const selected = state.node === undefined ? undefined : within(state.node, costs.length);
  const own = selected === undefined ? [] : estimatesOf(planNodes(plan)[selected], estimates);
  const compare = () =>
    change({ view: "compare", other: { objective: alternative?.Objective, settings: {} } }, true);
  return (
    <>
      <Figures explanation={explanation} />
      <Remarks explanation={explanation} />
      {alternative && (
        <p class="note">
          The {alternative.Objective} objective chooses another plan.{" "}
          <button type="button" onClick={compare}>
            Compare the two
          </button>
        </p>
      )}
      <p class="quiet">Pick a node to see how its rows were estimated and its cost worked out.</p>
      <div class="split">
        <div class="major">
          <Picture
            draw={(canvas) => drawPlan(plan, canvas, { selected, interactive: true })}
            of={[plan, selected]}
            onPick={(node) => change({ node: node === selected ? undefined : node })}
          />
        </div>
        {selected !== undefined && (
          <section class="minor detail" aria-label="The picked node" tabIndex={0} key={selected} ref={reveal}>
            <h2>{costs[selected].Title}</h2>
            {own.map((estimate, i) => (
              <EstimateSteps key={i} estimate={estimate} />
            ))}
            {own.length === 0 && (
              <p class="quiet">It has no estimate of its own: its rows are those of its input.</p>
            )}
            <CostSteps derivation={costs[selected]} />
          </section>
        )}
      </div>
      <details>
        <summary>As EXPLAIN prints it</summary>
        <pre tabIndex={0}>{renderText(explanation)}</pre>
      </details>
    </>
  );
}

/** A tall plan would leave the panel out of sight: above the window if it is beside the plan, and else below. */
function reveal(panel: HTMLElement | null): void {
  const plan = panel?.previousElementSibling;
  if (!panel || !plan) return;
  const [{ top }, beside] = [panel.getBoundingClientRect(), plan.getBoundingClientRect()];
  if (top < beside.bottom) panel.style.marginTop = `${Math.max(0, -beside.top)}px`;
  else if (top > innerHeight && plan.contains(document.activeElement)) panel.scrollIntoView();
}
