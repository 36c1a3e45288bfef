// References of several columns: those that two tables name alike, cut down to a key of one of them.
import { product } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { isUniqueOn } from "../catalog.ts";
import { heldShare, isHopeless, probesFor, stepThrough } from "./containment.ts";
import { codeOf, type ColumnData, type ColumnProfile, MOST_DUPLICATES, type TableProfile } from "./profile.ts";
import { TupleIndex } from "./tuple-index.ts";

const MOST_COLUMNS = 6;
/** Keys tend to come first in a table. */
const LEADING_COLUMNS = 4;
/** The share of a child's rows that must find their parent. */
const LEAST_SHARE = 0.9;

export interface CompositeReference {
  readonly from: readonly ColumnProfile[];
  readonly to: readonly ColumnProfile[];
}

interface CompositeKey {
  readonly columns: readonly ColumnProfile[];
  readonly isDeclared: boolean;
  readonly index?: TupleIndex;
}

/** `parents` are the references of one column. No column is in two of the results, or in one and in `taken`. */
export function findComposites(
  tables: readonly TableProfile[],
  parents: ReadonlyMap<ColumnProfile, ColumnProfile>,
  taken: ReadonlySet<ColumnProfile>,
): CompositeReference[] {
  const namesakes = new Map<string, ColumnProfile[]>();
  for (const column of tables.flatMap(({ columns }) => columns))
    if (!taken.has(column)) remember(namesakes, labelOf(column), () => []).push(column);

  const found = tables.flatMap((table) => referencesTo(table, namesakes, parents));
  // The narrowest key is the one that the others extend: a team's season, before a player's season in a team.
  const ranked = found.toSorted(
    (a, b) => a.to.length - b.to.length || +b.isDeclared - +a.isDeclared || b.share - a.share,
  );
  const used = new Set<ColumnProfile>();
  const chosen: CompositeReference[] = [];
  for (const { from, to } of ranked) {
    const isReverse = chosen.some((other) => other.from[0].owner === to[0].owner && other.to[0].owner === from[0].owner);
    if (isReverse || from.some((column) => used.has(column))) continue;
    for (const column of from) used.add(column);
    chosen.push({ from, to });
  }
  return chosen;
}

const labelOf = ({ kind, name }: ColumnProfile): string => `${kind} ${name.whole}`;

function referencesTo(
  parent: TableProfile,
  namesakes: ReadonlyMap<string, readonly ColumnProfile[]>,
  parents: ReadonlyMap<ColumnProfile, ColumnProfile>,
): (CompositeReference & { share: number; isDeclared: boolean })[] {
  const shared = new Map<TableProfile, Map<ColumnProfile, ColumnProfile>>();
  for (const column of parent.columns.filter((part) => !part.isUnique && aptness(part, parents) > 0))
    for (const other of namesakes.get(labelOf(column)) ?? [])
      if (other.owner !== parent && !(other.isKey && other.name.isGeneric))
        remember(shared, other.owner, () => new Map()).set(column, other);

  const keys = new Map<string, CompositeKey | null>();
  return [...shared].flatMap(([child, matches]) => {
    // What a child repeats of a row that it already refers to is no second reference.
    if (matches.size < 2 || child.columns.some((column) => parents.get(column)?.owner === parent)) return [];
    const columns = [...matches.keys()];
    const id = columns.map(({ position }) => position).join();
    const key = remember(keys, id, () => declaredKey(columns) ?? keyInData(columns, parents));
    if (!key) return [];
    const from = key.columns.flatMap((column) => matches.get(column) ?? []);
    const share = matchedShare(from, key);
    return share >= LEAST_SHARE ? [{ from, to: key.columns, share, isDeclared: key.isDeclared }] : [];
  });
}

/** How likely a column is to be part of a key. 0 for what is probably a measure. */
function aptness(column: ColumnProfile, parents: ReadonlyMap<ColumnProfile, ColumnProfile>): number {
  const { table } = column.owner;
  const { name } = table.columns[column.position];
  if (table.indexes.some(({ columns }) => columns.length > 1 && columns.includes(name))) return 4;
  if (column.name.marker || column.name.isCalendar || parents.has(column)) return 3;
  if (column.position < LEADING_COLUMNS) return 2;
  return column.kind === "integer" ? 0 : 1;
}

const dataOf = (columns: readonly ColumnProfile[]): ColumnData[] => columns.flatMap(({ data }) => data ?? []);

function declaredKey(shared: readonly ColumnProfile[]): CompositeKey | undefined {
  const { table } = shared[0].owner;
  const isKey = (columns: readonly ColumnProfile[]) =>
    isUniqueOn(
      table,
      columns.map(({ position }) => position),
    );
  if (!isKey(shared)) return undefined;
  let columns = shared;
  for (const column of shared.toReversed()) {
    const rest = columns.filter((other) => other !== column);
    if (isKey(rest)) columns = rest;
  }
  const data = dataOf(columns);
  return { columns, isDeclared: true, index: data.length > 0 ? new TupleIndex(data, Infinity) : undefined };
}

/** Drops columns, the least apt first, while the rest stay nearly unique. */
function keyInData(
  shared: readonly ColumnProfile[],
  parents: ReadonlyMap<ColumnProfile, ColumnProfile>,
): CompositeKey | null {
  const rows = shared[0].data?.codes.length ?? 0;
  const limit = MOST_DUPLICATES * shared[0].owner.sampled * rows;
  const indexOn = (columns: readonly ColumnProfile[], most: number) => {
    if (columns.length < 2 || product(columns.map(({ distinct }) => distinct)) < rows - most) return undefined;
    const index = new TupleIndex(dataOf(columns), most);
    return index.duplicates <= most ? index : undefined;
  };
  let columns = shared.filter(({ data }) => data && data.first * data.counts[0] <= 0.1 * rows);
  let index = indexOn(columns, limit);
  if (!index) return null;
  for (const column of columns.toReversed().toSorted((a, b) => aptness(a, parents) - aptness(b, parents))) {
    const rest = columns.filter((other) => other !== column);
    const narrower = indexOn(rest, limit);
    if (narrower) [columns, index] = [rest, narrower];
  }
  const isPlausible = columns.some((column) => aptness(column, parents) >= 3 || column.position === 0);
  return isPlausible && columns.length <= MOST_COLUMNS ? { columns, isDeclared: false, index } : null;
}

/** Of the child's rows that have no NULL in these columns. */
function matchedShare(from: readonly ColumnProfile[], { columns, index }: CompositeKey): number {
  const [child, parent] = [dataOf(from), dataOf(columns)];
  // With no values to go by, a declared key must be named as one.
  if (!index || child.length < from.length) return from.some(({ name }) => name.marker) ? LEAST_SHARE : 0;
  const { sampled } = columns[0].owner;
  const rows = child[0].codes.length;
  const count = Math.min(rows, probesFor(sampled));
  const step = stepThrough(rows);
let [hits, tries] = [0, 0];
  for (let i = 0; i < count; i++) {
    const row = ((i + 1) * step) % rows;
    if (child.some(({ codes, first }) => codes[row] < first)) continue;
    tries++;
    if (index.has(child.map(({ values, codes }, j) => codeOf(parent[j], values[codes[row]] ?? "")))) hits++;
    else if (isHopeless(hits, tries, sampled, LEAST_SHARE)) return 0;
  }
  return hits > 0 ? heldShare(hits, tries, sampled) : 0;
}
