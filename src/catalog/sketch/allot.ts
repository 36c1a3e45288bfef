// Shares a budget among the tables' sketches: each step goes where it removes the most error for its bytes.
import { minBy, sum } from "../../math/numbers.ts";
import { type Draft, draftOf, type Material } from "./draft.ts";
import type { Layout } from "./layout.ts";

export interface Budget {
  /** Bytes for all the sketches. */
  readonly total: number;
  readonly each: number;
}

/** With fewer cells than this, fewer rows are the better bargain. */
const FEWEST_LEVELS = 4;
const MOST_LEVELS = 256;
/** An error of half a percent moves no plan, so bytes that would only lessen it are left unspent. */
const NEGLIGIBLE_ERROR = 0.005;
const LEAST_GAIN = 0.25;
/** Over its levels, about the error that a table brings to a join with a larger one. Its own probes do not show it. */
const JOIN_ERROR = 0.2;
/** A step that does not fit is tried again at its square root, down to this. */
const SMALLEST_STEP = 1.15;

/** Probes of one table do not show what its few rows with many partners do to a join, so it needs less error. */
export const isFineEnough = ({ levels, error }: Draft, isJoined: boolean): boolean =>
  levels >= MOST_LEVELS || (levels >= 16 && error < NEGLIGIBLE_ERROR / (isJoined ? 5 : 1));

/** A sketch for each table, or nothing if even the coarsest do not fit. */
export function allot(
  materials: readonly Material[],
  layouts: readonly Layout[],
  budget: Budget,
  onStep: (table: number, levels: number) => void,
): Draft[] | undefined {
  const drafts: Draft[] = [];
  const tryLevels = (table: number, levels: number) => {
    onStep(table, levels);
    return draftOf(materials[table], layouts[table], levels, roomFor(table));
  };
  const roomFor = (table: number) =>
    Math.min(budget.each, budget.total - sum(drafts.map(({ bytes }, other) => (other === table ? 0 : bytes.length))));
  for (const table of materials.keys()) {
    const draft = tryLevels(table, FEWEST_LEVELS);
    if (!draft) return undefined;
    drafts.push(draft);
  }

  // A table that takes little of its share can afford long steps.
  const steps = drafts.map(({ bytes }): number => (10 * bytes.length * drafts.length < budget.total ? 4 : 2));
  const nextOf = (table: number): Draft | undefined => {
    if (isFineEnough(drafts[table], materials[table].keys.length > 0)) return undefined;
    for (const { levels } = drafts[table]; steps[table] >= SMALLEST_STEP; steps[table] **= 0.5) {
      const draft = tryLevels(table, Math.min(MOST_LEVELS, Math.round(levels * steps[table])));
      if (draft) return draft;
    }
    return undefined;
  };
  const waiting = new Map(drafts.map((_, table) => [table, nextOf(table)]));
  const gains = drafts.map(({ error }) => error / 2);
  // The probes are few, so a step is trusted to gain at least some part of what the last one did.
  const gainOf = (table: number, next: Draft) => Math.max(drafts[table].error - next.error, LEAST_GAIN * gains[table]);
  const worth = (table: number, next: Draft | undefined) => {
    if (!next) return Infinity;
    const { keys, table: { rows, columns } } = materials[table];
    const joinedRows = Math.max(rows, ...keys.flatMap(({ domain }) => domain.keys.map(({ values }) => values.length)));
    const inJoins = joinedRows > rows ? JOIN_ERROR * (1 / drafts[table].levels - 1 / next.levels) : 0;
    // More of a plan's cost rests on a large table, and more filters on a wide one.
    const gain = (rows * columns.length) ** 0.3 * gainOf(table, next) + (joinedRows * columns.length) ** 0.3 * inJoins;
    return gain / Math.max(1, next.bytes.length - drafts[table].bytes.length);
  };
  while (waiting.size > 0) {
    const [table, next] = minBy([...waiting], ([other, draft]) => -worth(other, draft));
    if (!next) waiting.delete(table);
    else {
      if (next.bytes.length <= roomFor(table)) [gains[table], drafts[table]] = [gainOf(table, next), next];
      else steps[table] **= 0.5;
      waiting.set(table, nextOf(table));
    }
  }
  return drafts;
}
