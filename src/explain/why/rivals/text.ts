// The runners-up and the switch points, for a terminal.
import { widthFor, wrap } from "../wrap.ts";
import { roundTo } from "../../nodes.ts";
import { alignColumns, type Palette } from "../../text.ts";
import type { EstimateSwitches, PlanDifference, RivalPlan, RivalsReport, SwitchPoint } from "./report.ts";
import { rankingNotes, roleOf, switchMethod } from "./words.ts";

type Entry = readonly [rows: string, text: string, isMarked: boolean];

/** Later lines are indented as far as `lead`. */
const folded = (palette: Palette, lead: string, text: string): string[] =>
  wrap(text, widthFor(palette) - lead.length).map(
    (line, i) => (i === 0 ? lead : " ".repeat(lead.length)) + line,
  );

const MEASURES: Readonly<Record<string, string>> = {
  expected: "expected cost",
  point: "cost at the estimates",
  p95: "the 95th percentile of cost",
};

const listed = (differences: readonly PlanDifference[] = []) =>
  differences.map(({ Text }) => Text).join("; ");

export function rivalLines(report: RivalsReport, palette: Palette): string[] {
  const note = (text: string, paint = palette.quiet) =>
    folded(palette, "  ", text).map((line) => paint(line));
  const plans = report.Plans.filter(({ Role }) => Role !== "Other Rows");
  const estimates = report["Switch Points"];
  const lines = [palette.node(`Runners-up, by ${MEASURES[report.Objective]}`)];
  const varies = plans.some(
    (plan) => plan["Total Cost"] !== plan["Expected Cost"] || plan["Total Cost"] !== plan["Cost P95"],
  );
  lines.push(
    ...tableLines(plans, varies, palette),
    "",
    ...plans.flatMap((plan) => planLines(plan, palette)),
    "",
  );
  lines.push(
    ...rankingNotes(report).flatMap(({ text, isCaveat }) =>
      note(text, isCaveat ? palette.fair : palette.quiet),
    ),
  );

  lines.push("", palette.node("Where the winner changes"));
  if (estimates.length === 0) return [...lines, "  No filter or join has a row count that could vary."];
  const tried = estimates.filter((estimate) => !estimate["Not Tried"]);
  lines.push(...tried.flatMap((estimate) => switchLines(estimate, palette)));
  const others = report.Plans.filter(({ Role }) => Role === "Other Rows");
  if (others.length > 0) lines.push("");
  for (const { Label, Differences } of others)
    lines.push(
      ...folded(palette, `  ${Label}  `, `Against A: ${listed(Differences)}`).map((line) =>
        palette.quiet(line),
      ),
    );
  for (const [reason, why] of [
    ["Budget", "for want of budget"],
    ["No Rows", "since 0 rows cannot be scaled"],
  ]) {
    const names = estimates.filter((estimate) => estimate["Not Tried"] === reason).map(({ Name }) => Name);
    const more = names.length > 3 ? `; and ${names.length - 3} more` : "";
    if (names.length > 0)
      lines.push(...note(`Not tried, ${why}: ${names.slice(0, 3).join("; ")}${more}`, palette.fair));
  }
  return tried.length > 0 ? [...lines, "", ...note(switchMethod(report))] : lines;
}

function tableLines(plans: readonly RivalPlan[], varies: boolean, palette: Palette): string[] {
  const isCounted = plans.some((plan) => plan["True Cost"] !== undefined);
  const columns: [string, boolean, (plan: RivalPlan) => string | undefined][] = [
    ["Plan", true, (plan) => plan.Label],
    [varies ? "At estimates" : "Cost", true, (plan) => plan["Total Cost"].toFixed(2)],
    ["Expected", varies, (plan) => plan["Expected Cost"].toFixed(2)],
    ["95th pct", varies, (plan) => plan["Cost P95"].toFixed(2)],
    ["True", isCounted, (plan) => plan["True Cost"]?.toFixed(2)],
    ["Ratio", true, (plan) => plan.Ratio?.toFixed(plan.Ratio < 10 ? 3 : 1)],
    [
      "Beats A",
      varies,
      (plan) => (plan.Role === "Winner" ? "" : `${Math.round(100 * plan["Chance Cheaper"])}%`),
    ],
  ];
  const shown = columns.filter(([, isShown]) => isShown);
  const rows = [
    shown.map(([name]) => name),
    ...plans.map((plan) => shown.map(([, , cell]) => cell(plan) ?? "")),
  ];
  const roles = plans.map(roleOf);
  return alignColumns(rows)
    .flatMap((line, i) => folded(palette, `  ${line}  `, roles[i - 1] ?? ""))
    .map((line) => line.trimEnd());
}

function planLines({ Label, Outline, Differences }: RivalPlan, palette: Palette): string[] {
  const lead = `  ${Label}  `;
  const against =
    Differences.length > 0
      ? folded(palette, " ".repeat(lead.length), `Against A: ${listed(Differences)}`)
      : [];
  return [...folded(palette, lead, Outline), ...against.map((line) => palette.quiet(line))];
}

function switchLines(estimate: EstimateSwitches, palette: Palette): string[] {
  const { "Plan Rows": rows, "Rows P05": p05, "Rows P95": p95, "Actual Rows": actual } = estimate;
  const { "Plan At Estimate": held, Fewer: fewer, More: more } = estimate;
  if (!fewer || !more) return [];
  const interval = p05 < p95 ? ` (90%: ${p05}..${p95})` : "";
  const head = `${estimate.Name}: rows=${rows}${interval}${actual === undefined ? "" : `, actual ${roundTo(actual)}`}`;
  const change = (side: SwitchPoint, past: string): Entry[] => {
    if (side.Outcome === "Stays") return [];
    if (side.Outcome === "Unfinished")
      return [[`${past} ${side.Rows}`, "not known, for want of budget", true]];
    const kinds = [...new Set(side.Differences?.map(({ Kind }) => Kind.toLowerCase()))];
    const changed = kinds.filter((kind) => kind !== "other").join(", ") || "a detail";
    const isWithin = side["Within Interval"] === true;
    return [
      [
        `at ${side.Rows}`,
        `${side.Plan} takes over from ${held}${isWithin ? ", within the interval" : ""} (changes ${changed})`,
        isWithin,
      ],
    ];
  };
  const [from, to] = [
    fewer.Rows + Number(fewer.Outcome === "Changes"),
    more.Rows - Number(more.Outcome === "Changes"),
  ];
  const reach =
    more.Outcome !== "Stays"
      ? ""
      : fewer.Outcome === "Stays"
        ? " over the whole possible range"
        : " up to the most possible";
  const remark = held === "A" ? "" : ", if the count is known for sure: it then beats A even at the estimate";
  const entries: Entry[] = [
    ...change(fewer, "under"),
    [from === to ? `at ${from}` : `${from}..${to}`, `${held} wins${reach}${remark}`, held !== "A"],
    ...change(more, "over"),
  ];
  const width = Math.max(...entries.map(([span]) => span.length));
  return [
    ...folded(palette, "  ", head[0].toUpperCase() + head.slice(1)),
    ...entries.flatMap(([span, text, isMarked]) =>
      folded(palette, `    ${span.padEnd(width)}  `, text).map((line) =>
        isMarked ? palette.fair(line) : line,
      ),
    ),
  ];
}
