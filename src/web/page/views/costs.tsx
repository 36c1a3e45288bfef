// Competing plans' costs over one row count, the runners-up, and where the winner changes.
import { useMemo } from "preact/hooks";
import type {
  EstimateSwitches,
  RivalPlan,
  RivalsReport,
  SwitchPoint,
} from "../../../explain/why/rivals/report.ts";
import { rankingNotes, roleOf, switchMethod } from "../../../explain/why/rivals/words.ts";
import { drawCostCurves } from "../../../pictures/cost-curves.ts";
import { planDifferences } from "../../../pictures/plan/marks.ts";
import { drawPlan } from "../../../pictures/plan/tree.ts";
import { Select } from "../fields.tsx";
import { cost, percent, whole } from "../figures.tsx";
import { type Column, Grid } from "../grid.tsx";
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
            value={`${(state.estimate ?? Infinity) < curves.Estimates.length ? state.estimate : curves.Chart.Estimate}`}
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

const PLAN_COLUMNS: readonly Column<RivalPlan>[] = [
  {
    heading: "How it differs from A",
    kind: "prose",
    cell: (plan, i) => (
      <>
        {i === 0 ? plan.Outline : plan.Differences.map(({ Text }) => Text).join("; ")}{" "}
        <small>({roleOf(plan)})</small>
      </>
    ),
  },
  { heading: "At the estimates", kind: "number", cell: (plan) => cost(plan["Total Cost"]) },
  { heading: "Expected", kind: "number", cell: (plan) => cost(plan["Expected Cost"]) },
  { heading: "95th percentile", kind: "number", cell: (plan) => cost(plan["Cost P95"]) },
  { heading: "True", kind: "number", cell: (plan) => cost(plan["True Cost"]) },
  { heading: "Beats A", kind: "number", cell: (plan, i) => i > 0 && percent(plan["Chance Cheaper"]) },
];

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
  const letter: Column<RivalPlan> = {
    heading: "Plan",
    kind: "name",
    cell: ({ Label }, i) =>
      i === 0 ? (
        Label
      ) : (
        <button
          type="button"
          aria-label={`Show plan ${Label}`}
          aria-pressed={i === shown}
          onClick={() => onShow(i === shown ? undefined : i)}
        >
          {Label}
        </button>
      ),
  };
  return (
    <>
      <Grid
        label="Runners-up"
        rows={plans}
        columns={[letter, ...PLAN_COLUMNS]}
        classOf={({ Role }) => (Role === "Winner" ? "winner" : undefined)}
      />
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

const SWITCH_COLUMNS: readonly Column<EstimateSwitches>[] = [
  { heading: "Rows of", kind: "prose", cell: (estimate) => estimate.Name },
  { heading: "Estimate", kind: "number", cell: (estimate) => whole(estimate["Plan Rows"]) },
  { heading: "Actual", kind: "number", cell: (estimate) => whole(estimate["Actual Rows"]) },
  { heading: "With fewer", cell: (estimate) => switchText(estimate.Fewer) },
  { heading: "If it is known for sure", cell: ({ "Plan At Estimate": plan }) => plan && `${plan} wins` },
  { heading: "With more", cell: (estimate) => switchText(estimate.More) },
];

const Switches = ({ report }: { readonly report: RivalsReport }) => (
  <>
    <h2>Where the winner changes</h2>
    <Grid label="Where the winner changes" rows={report["Switch Points"]} columns={SWITCH_COLUMNS} />
    <p class="quiet">{switchMethod(report)}</p>
  </>
);
