// Competing plans' costs over one row count, the runners-up, and where the winner changes.
import { useMemo } from "preact/hooks";
import type { RivalsReport, SwitchPoint } from "../../../explain/why/rivals-report.ts";
import { rankingNotes, roleOf, switchMethod } from "../../../explain/why/rivals-words.ts";
import { drawCostCurves } from "../../../pictures/cost-curves.ts";
import { planDifferences } from "../../../pictures/plan-marks.ts";
import { drawPlan } from "../../../pictures/plan-tree.ts";
import { Select } from "../fields.tsx";
import { cost, percent, whole } from "../figures.tsx";
import { Picture } from "../picture.tsx";
import type { ViewProps } from "./props.ts";

export function CostsView({ answer: { curves, rivals }, state, change }: ViewProps<"costs">) {
  const scale = state.scale === "linear" ? "linear" : "log";
  return (
    <>
      {curves.Chart && (
        <div class="bar">
          <Select
            label="Vary the rows of"
            value={`${curves.Chart.Estimate}`}
            choices={curves.Estimates.map(({ Name }, i) => [`${i}`, Name])}
            onPick={(estimate) => change({ estimate: Number(estimate) })}
          />
          <Select
            label="Scale"
            value={scale}
            choices={["log", "linear"]}
            onPick={(picked) => change({ scale: picked })}
          />
        </div>
      )}
      <Picture draw={(canvas) => drawCostCurves(curves, canvas, { scale })} of={[curves, scale]} />
      <h2>Runners-up</h2>
      <Runners report={rivals} shown={state.runner} onShow={(runner) => change({ runner })} />
      {rivals["Switch Points"].length > 0 && <Switches report={rivals} />}
    </>
  );
}

interface RunnersProps {
  readonly report: RivalsReport;
  readonly shown: number | undefined;
  readonly onShow: (runner: number | undefined) => void;
}

function Runners({ report, shown, onShow }: RunnersProps) {
  const { Plans: plans } = report;
  const pair = shown && shown < plans.length ? [plans[0], plans[shown]] : [];
  const marks = useMemo(
    () => (pair.length > 0 ? planDifferences(pair[0].Plan, pair[1].Plan) : []),
    [report, shown],
  );
  return (
    <>
      <div class="scroll" tabIndex={0} role="group" aria-label="Runners-up">
        <table>
          <thead>
            <tr>
              <th>Plan</th>
              <th>How it differs from A</th>
              {["At the estimates", "Expected", "95th percentile", "True", "Beats A"].map((name) => (
                <th key={name} class="number">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {plans.map((plan, i) => (
              <tr key={plan.Label} class={i === 0 ? "winner" : undefined}>
                <th scope="row">
                  {i === 0 ? (
                    plan.Label
                  ) : (
                    <button
                      type="button"
                      aria-label={`Show plan ${plan.Label}`}
                      aria-pressed={i === shown}
                      onClick={() => onShow(i === shown ? undefined : i)}
                    >
                      {plan.Label}
                    </button>
                  )}
                </th>
                <td class="wide">
                  {i === 0 ? plan.Outline : plan.Differences.map(({ Text }) => Text).join("; ")}{" "}
                  <small>{roleOf(plan)}</small>
                </td>
                {[plan["Total Cost"], plan["Expected Cost"], plan["Cost P95"], plan["True Cost"]].map(
                  (value, column) => (
                    <td key={column} class="number">
                      {cost(value)}
                    </td>
                  ),
                )}
                <td class="number">{i === 0 ? "" : percent(plan["Chance Cheaper"])}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <p class="quiet">
        {plans.length > 1 && "Pick a letter to set that plan beside A. "}
        {rankingNotes(report)
          .map(({ text }) => text)
          .join(" ")}
      </p>
      <div class="pair">
        {pair.map(({ Label, Plan }, side) => (
          <section key={Label} aria-label={`Plan ${Label}`}>
            <h3>Plan {Label}</h3>
            <Picture draw={(canvas) => drawPlan(Plan, canvas, { marks: marks[side] })} of={[marks]} />
          </section>
        ))}
      </div>
    </>
  );
}

function switchText(point: SwitchPoint | undefined): string {
  if (!point) return "not tried";
  const rows = whole(point.Rows);
  if (point.Outcome === "Changes")
    return `${point.Plan} takes over at ${rows}${point["Within Interval"] ? ", within the interval" : ""}`;
  return point.Outcome === "Stays" ? "no change" : `no change as far as ${rows}, where the budget ran out`;
}

const Switches = ({ report }: { readonly report: RivalsReport }) => (
  <>
    <h2>Where the winner changes</h2>
    <div class="scroll" tabIndex={0} role="group" aria-label="Where the winner changes">
      <table>
        <thead>
          <tr>
            <th>Rows of</th>
            <th class="number">Estimate</th>
            <th class="number">Actual</th>
            <th>With fewer</th>
            <th>If it is known for sure</th>
            <th>With more</th>
          </tr>
        </thead>
        <tbody>
          {report["Switch Points"].map((estimate, i) => (
            <tr key={i}>
              <td class="wide">{estimate.Name}</td>
              <td class="number">{whole(estimate["Plan Rows"])}</td>
              <td class="number">{whole(estimate["Actual Rows"])}</td>
              <td>{switchText(estimate.Fewer)}</td>
              <td>{estimate["Plan At Estimate"] && `${estimate["Plan At Estimate"]} wins`}</td>
              <td>{switchText(estimate.More)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
    <p class="quiet">{switchMethod(report)}</p>
  </>
);
