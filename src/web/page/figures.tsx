// Numbers as the page prints them, and the row of figures that heads a plan.
import type { Explanation } from "../../explain/explanation.ts";
import type { Fault } from "../questions.ts";

const formatter = (options: Intl.NumberFormatOptions) => {
  const format = new Intl.NumberFormat("en-US", options);
  return (value: number | undefined): string =>
    value === undefined ? "–" : Math.abs(value) >= 1e15 ? value.toExponential(2) : format.format(value);
};

export const whole = formatter({ maximumFractionDigits: 0 });
export const cost = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const percent = formatter({ style: "percent", maximumFractionDigits: 0 });

export function Figures({ explanation }: { readonly explanation: Explanation }) {
  const { Plan: plan, Regret: regret, "True Cost": trueCost } = explanation;
  const [p05, p95] = [plan["Cost P05"], plan["Cost P95"]].map(cost);
  const isCounted = plan["Actual Rows"] !== undefined;
  const figures = [
    ["Cost at the estimates", cost(plan["Total Cost"])],
    ["Expected cost", cost(plan["Expected Cost"]), p05 === p95 ? undefined : `90%: ${p05} to ${p95}`],
    [
      "True cost",
      cost(trueCost),
      trueCost === undefined
        ? undefined
        : isCounted
          ? "at the actual rows"
          : "it depends on no unknown count",
    ],
    [
      "Regret",
      cost(regret),
      regret === undefined
        ? undefined
        : `the best under these settings: ${cost(explanation["Optimal Cost"])}`,
    ],
  ];
  return (
    <dl class="figures">
      {figures.map(([name, value, detail]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <b>{value}</b>
            <small>{detail}</small>
          </dd>
        </div>
      ))}
    </dl>
  );
}

/** What EXPLAIN says of the statement besides its figures. */
export function Remarks({ explanation }: { readonly explanation: Explanation }) {
  const { "Unbound Parameters": unbound, Hints: hints = [], Warnings: warnings = [] } = explanation;
  const remarks = [
    ...(unbound ? [`Planned for any value of ${unbound.join(", ")}.`] : []),
    ...(explanation["Join Search"] === "greedy"
      ? ["The join graph is too large to search, so a greedy method chose the order."]
      : []),
    ...warnings,
    ...hints.map(({ Hint, Reason }) =>
      Reason ? `Hint not followed: ${Hint}: ${Reason}` : `Hint followed: ${Hint}`,
    ),
  ];
  return <Notes notes={remarks} />;
}

export const Notes = ({ notes }: { readonly notes: readonly (string | undefined)[] }) => (
  <>
    {notes.filter(Boolean).map((note, i) => (
      <p key={i} class="note">
        {note}
      </p>
    ))}
  </>
);

export function FaultNote({ fault: { message, hint, line, column } }: { readonly fault: Fault }) {
  return (
    <p class="fault">
      <b>Error{line !== undefined && ` at line ${line}, column ${column}`}:</b> {message}
      {hint && (
        <>
          <br />
          {hint}
        </>
      )}
    </p>
  );
}
