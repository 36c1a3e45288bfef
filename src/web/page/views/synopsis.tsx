// A synopsis of two columns as it is built.
import { SIZES, VIEWED_METHODS } from "../../../explain/synopsis-view/types.ts";
import { drawSynopsis, drawSynopsisProgress } from "../../../pictures/synopsis.ts";
import type { Position } from "../../state.ts";
import { Check, Select, Stepper } from "../fields.tsx";
import { Notes } from "../figures.tsx";
import { Picture } from "../picture.tsx";
import { type ViewProps, within } from "./props.ts";

const NAMES = { stholes: "STHoles", dct: "DCT", "sec+": "SEC+" };
const SIZES_OFFERED = [1, 2, 4, 8, 12, 16, 24, 32, 50, 100, 200];

export function SynopsisView({ answer: view, outline, state, change }: ViewProps<"synopsis">) {
  const frame = within(state.frame, view.frames.length, Infinity);
  const tables = outline.tables.filter(({ viewable }) => viewable.length > 1);
  const columnsOf = (table: string) => tables.find(({ id }) => id === table)?.viewable ?? [];
  // The controls show what was asked for, of which the picture may still be on its way.
  const isAsked = state.table !== undefined && state.x !== undefined && state.y !== undefined;
  const columns = isAsked
    ? { table: state.table, x: state.x, y: state.y }
    : { table: view.table, x: view.x.column, y: view.y.column };
  const method = VIEWED_METHODS.find((name) => name === (state.method ?? "stholes")) ?? view.method;
  const pick = (changes: Position) => change({ ...changes, frame: undefined });
  const { unit, usual, most } = SIZES[method];
  return (
    <>
      <div class="bar">
        <Select
          label="Synopsis"
          value={method}
          choices={VIEWED_METHODS.map((name) => [name, NAMES[name]])}
          onPick={(name) => pick({ method: name, size: undefined })}
        />
        <Select
          label="Table"
          value={columns.table}
          choices={tables.map(({ id }) => id)}
          onPick={(table) =>
            pick({ table, alias: undefined, x: columnsOf(table).at(-2), y: columnsOf(table).at(-1) })
          }
        />
        <Select
          label="Across"
          value={columns.x}
          choices={columnsOf(columns.table)}
          onPick={(x) => pick({ ...columns, x })}
        />
        <Select
          label="Up"
          value={columns.y}
          choices={columnsOf(columns.table)}
          onPick={(y) => pick({ ...columns, y })}
        />
        <Select
          label="Axes"
          value={state.mapping ?? view.mapping}
          choices={[
            ["rank", "by rank"],
            ["raw", "by value"],
          ]}
          onPick={(mapping) => pick({ mapping })}
        />
        <Select
          label={`Most ${unit}`}
          value={`${state.size ?? usual}`}
          choices={SIZES_OFFERED.filter((size) => size <= most).map(String)}
          onPick={(size) => pick({ size: Number(size) })}
        />
        {view.query.aliases.length > 1 && (
          <Select
            label="Box of"
            value={state.alias ?? view.query.alias ?? ""}
            choices={view.query.aliases}
            onPick={(alias) => pick({ ...columns, alias })}
          />
        )}
        {method === "stholes" && view.query.isFiltered && (
          <Check
            label="Learn from this query"
            isOn={state.learn === "on"}
            onFlip={(isOn) => pick({ learn: isOn ? "on" : undefined })}
          />
        )}
        {state.table !== undefined && (
          <button
            type="button"
            onClick={() => pick({ table: undefined, alias: undefined, x: undefined, y: undefined })}
          >
            The query's columns
          </button>
        )}
      </div>
      <Stepper noun="Step" at={frame} count={view.frames.length} onMove={(to) => change({ frame: to })} />
      <p class="caption" aria-live="polite">
        {view.frames[frame].caption}
      </p>
      <div class="synopsis">
        <Picture draw={(canvas) => drawSynopsis(view, frame, canvas)} of={[view, frame]} />
        <Picture draw={(canvas) => drawSynopsisProgress(view, frame, canvas)} of={[view, frame]} />
      </div>
      <Notes notes={view.notes} />
    </>
  );
}
