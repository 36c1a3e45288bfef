// A cost or an estimate, a line for each step.
import { formatFigure } from "../../../explain/why/costs/arithmetic.ts";
import type { CostDerivation } from "../../../explain/why/costs/derivation.ts";
import type { DerivationStep, EstimateDerivation } from "../../../explain/why/estimates/derivation.ts";
import { cost, whole } from "../figures.tsx";

type Line = Pick<DerivationStep, "Label" | "Value"> & Partial<DerivationStep> & { readonly Name?: string };

function Step({ line, isRepeat }: { readonly line: Line; readonly isRepeat?: boolean }) {
  const { Label: label, Name: name, Formula: formula, Numbers: numbers, Note: note } = line;
  const value = formatFigure(line.Value);
  return (
    <tr>
      <td>
        {!isRepeat && label}
        <code class="quiet">{[name, formula].filter(Boolean).join(" = ")}</code>
        {numbers !== undefined && Number.isNaN(Number(numbers)) && <code>= {numbers}</code>}
        {note && <small>{note}</small>}
      </td>
      <td class="number">{value}</td>
    </tr>
  );
}

const Sum = ({ label, value }: { readonly label: string; readonly value: string }) => (
  <tr class="winner">
    <th scope="row">{label}</th>
    <th class="number">{value}</th>
  </tr>
);

export function CostSteps({ derivation }: { readonly derivation: CostDerivation }) {
  const { Quantities: quantities, Terms: terms, Notes: notes, "Expected Cost": expected } = derivation;
  const steps = (lines: readonly Line[]) => lines.map((line, i) => <Step key={i} line={line} />);
  const [startup, run] = ["Startup", "Run"].map((part) => terms.filter(({ Part }) => Part === part));
  return (
    <>
      <h3>Cost, at the point estimates</h3>
      {notes.map((note) => (
        <p key={note}>{note}</p>
      ))}
      <table class="steps" aria-label="Cost">
        <tbody>
          {steps(startup)}
          {startup.length > 0 && <Sum label="Start-up cost" value={cost(derivation["Startup Cost"])} />}
          {steps(run)}
          <Sum label="Total cost" value={cost(derivation["Total Cost"])} />
          {expected !== undefined && <Sum label="Expected over the scenarios" value={cost(expected)} />}
        </tbody>
      </table>
      {quantities.length > 0 && (
        <>
          <h3>Where</h3>
          <table class="steps" aria-label="Quantities in the cost">
            <tbody>{steps(quantities)}</tbody>
          </table>
        </>
      )}
    </>
  );
}

export function EstimateSteps({ estimate }: { readonly estimate: EstimateDerivation }) {
  const { Steps: steps, Independence: independence, "Actual Rows": actual } = estimate;
  const { "Rows P05": p05, "Rows P95": p95, "Interval Sources": sources } = estimate;
  return (
    <>
      <h3>Rows: {estimate.Title}</h3>
      <table class="steps" aria-label="Rows">
        <tbody>
          {steps.map((line, i) => (
            <Step key={i} line={line} isRepeat={line.Label === steps[i - 1]?.Label} />
          ))}
          <Sum label="Estimate" value={whole(estimate["Plan Rows"])} />
          {actual !== undefined && <Sum label="Actual" value={formatFigure(actual)} />}
          {independence && (
            <Step line={{ ...independence, Label: "By independence, as PostgreSQL has it" }} />
          )}
        </tbody>
      </table>
      {sources.length > 0 && (
        <p class="quiet">
          90% interval: {whole(p05)} to {whole(p95)}.{" "}
          {sources.map(({ Source, Detail }) => `${Source}: ${Detail}.`).join(" ")}
        </p>
      )}
    </>
  );
}
