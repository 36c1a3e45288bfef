// The dynamic program, a set of relations at a time, over the join graph.
import { useMemo } from "preact/hooks";
import type { SearchBlock, SearchPath, SearchTrace } from "../../../explain/why/search/trace.ts";
import { fateText, nameIn, OUTCOMES, REASONS } from "../../../explain/why/search/words.ts";
import { sum } from "../../../math/numbers.ts";
import { drawJoinGraph, type SearchStep, searchSteps } from "../../../pictures/join-graph.ts";
import { Select, Stepper } from "../fields.tsx";
import { cost, Notes, whole } from "../figures.tsx";
import { type Column, Grid } from "../grid.tsx";
import { Picture } from "../picture.tsx";
import { type ViewProps, within } from "./props.ts";

export function SearchView({ answer: trace, state, change }: ViewProps<"search">) {
  const place = within(
    state.block,
    trace.Blocks.length,
    trace.Blocks.findIndex(({ Winner }) => Winner !== undefined),
  );
  const block = trace.Blocks[place];
  const steps = useMemo(() => searchSteps(block), [block]);
  const at = within(state.step, steps.length);
  const step = steps.at(at);
  const move = (to: number) => change({ step: to });
  return (
    <>
      {trace.Blocks.length > 1 && (
        <div class="bar">
          <Select
            label="Query block"
            value={`${place}`}
            choices={trace.Blocks.map(({ Name }, i) => [`${i}`, Name])}
            onPick={(picked) => change({ block: Number(picked), step: undefined })}
          />
        </div>
      )}
      {step && <Stepper noun="Step" at={at} count={steps.length} onMove={move} />}
      <div class="split">
        <div class="major">
          <Picture draw={(canvas) => drawJoinGraph(block, step, canvas)} of={[block, step]} />
        </div>
        <div class="minor">
          <Memo block={block} steps={steps} at={at} onMove={move} />
        </div>
      </div>
      {step && <Paths block={block} step={step} scenarios={trace.Scenarios} />}
      <Orders block={block} />
      <Finalists trace={trace} />
      <Notes notes={[...block.Notes, ...trace.Notes]} />
    </>
  );
}

interface MemoProps {
  readonly block: SearchBlock;
  readonly steps: readonly SearchStep[];
  readonly at: number;
  readonly onMove: (to: number) => void;
}

/** The program's table. Its buttons are for a pointer: the stepper reaches the same steps by keyboard. */
function Memo({ block, steps, at, onMove }: MemoProps) {
  const rows = block.Levels.map((level) => ({
    level,
    places: steps.flatMap((step, i) => (step.level === level ? i : [])),
  }));
  const isLong = steps.length > 60;
  return (
    <>
      <table class="steps" aria-label="Sets of relations">
        <tbody>
          {rows.map(({ level, places }, row) => {
            const shown = places.filter((i) => !isLong || places.includes(at) || steps[i].path?.Winner);
            const more = places.length - shown.length;
            const leftOut = level["Sets Left Out"];
            return (
              <tr key={row}>
                <th scope="row">{level.Name}</th>
                <td>
                  <div class="chips">
                    {shown.map((i) => (
                      <button
                        type="button"
                        tabIndex={-1}
                        key={i}
                        class={i > at ? "later" : undefined}
                        aria-pressed={i === at}
                        onClick={() => onMove(i)}
                      >
                        {steps[i].path?.Winner && "★ "}
                        {level.Kind === "Finish" ? "all" : nameIn(block, steps[i].set.Relations)}
                      </button>
                    ))}
                    {more > 0 && <small>{whole(more)} more to step through</small>}
                    {leftOut > 0 && <small>({whole(leftOut)} left out of the trace)</small>}
                  </div>
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
      <p class="quiet">★ is part of the chosen plan. Dashed sets are still to come.</p>
    </>
  );
}

const byFate = (a: SearchPath, b: SearchPath): number =>
  Number(a.Fate === "pruned") - Number(b.Fate === "pruned") || a["Expected Cost"] - b["Expected Cost"];

const UNTIL_LIMIT: Column<SearchPath> = {
  heading: "Until the LIMIT",
  kind: "number",
  cell: (path) => cost(path["Limited Cost"]),
};

const pathColumns = (block: SearchBlock, scenarios: number): Column<SearchPath>[] => [
  { heading: "Path", kind: "name", cell: ({ Id, Winner }) => `#${Id}${Winner ? " ★" : ""}` },
  {
    heading: "Fate",
    kind: "tight",
    cell: (path) => (
      <>
        {path.Fate === "kept" ? <b>kept</b> : "pruned"}: {fateText(path)}
      </>
    ),
  },
  { heading: "Operator and inputs", kind: "prose", cell: (path) => path.Description },
  { heading: "Order", cell: (path) => path.Order.join(", ") || undefined },
  { heading: "Start-up", kind: "number", cell: (path) => cost(path["Startup Cost"]) },
  {
    heading: scenarios > 1 ? "Expected cost" : "Cost",
    kind: "number",
    cell: (path) => cost(path["Expected Cost"]),
  },
  ...(block.Limited ? [UNTIL_LIMIT] : []),
];

function Paths({
  block,
  step,
  scenarios,
}: {
  readonly block: SearchBlock;
  readonly step: SearchStep;
  readonly scenarios: number;
}) {
  const { Paths: paths, Splits: splits, Ceiling: ceiling } = step.set;
  const leftOut = sum(Object.values(step.set["Paths Left Out"]));
  const tried = splits.map(
    ({ Left, Right, Outcome }) =>
      `${nameIn(block, Left)} with ${nameIn(block, Right)}${Outcome === "tried" ? "" : ` (${OUTCOMES[Outcome]})`}`,
  );
  const moreSplits = step.set["Splits Left Out"];
  return (
    <section aria-label="Paths">
      <h2 aria-live="polite">{step.title}</h2>
      {tried.length > 0 && (
        <p>
          Made from {tried.join("; ")}
          {moreSplits > 0 && `; and ${whole(moreSplits)} more pairs`}.
          {ceiling !== undefined && ` The ceiling is ${cost(ceiling)}.`}
        </p>
      )}
      {paths.length > 0 && (
        <Grid
          label="The set's paths"
          rows={paths.toSorted(byFate)}
          columns={pathColumns(block, scenarios)}
          classOf={(path) => (path.Winner ? "winner" : path.Fate)}
        />
      )}
      {leftOut > 0 && <p class="quiet">Pruned, and not listed: {whole(leftOut)} more.</p>}
      {[...new Set(paths.toSorted(byFate).map(({ Reason }) => REASONS[Reason]))].map(({ short, meaning }) => (
        <p key={short} class="quiet">
          <b>{short}</b> – {meaning}
        </p>
      ))}
    </section>
  );
}

const Orders = ({ block }: { readonly block: SearchBlock }) => (
  <>
    <h2>Interesting orders</h2>
    {block["Interesting Orders"].length === 0 && <p>None: no later operator could use an order.</p>}
    {block["Interesting Orders"].map(({ Keys, Uses }, i) => (
      <p key={i}>
        <code>{Keys.join(", ")}</code>: for {Uses.join(", ")}
      </p>
    ))}
  </>
);

const Finalists = ({ trace }: { readonly trace: SearchTrace }) => (
  <>
    {trace.Finalists && <h2>Finalists</h2>}
    {trace.Finalists?.map((finalist, i) => (
      <p key={i}>
        <b>{cost(finalist["Cost P95"])}</b> at the 95th percentile, {cost(finalist["Expected Cost"])}{" "}
        expected: {finalist.Description} <small>from {finalist["Found By"]}</small>
      </p>
    ))}
  </>
);
