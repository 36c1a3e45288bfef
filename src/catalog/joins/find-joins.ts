import { product, range } from "../../math/numbers.ts";
import type { Sample } from "../build.ts";
import { columnIndex, isUniqueOn, type Table } from "../catalog.ts";
import { findComposites } from "./composite-keys.ts";
import type { JoinEdge, KeyColumns } from "./join-edge.ts";
import { type ColumnProfile, profileTable, type TableProfile } from "./profile.ts";
import { findSharedIdentifiers } from "./shared-identifiers.ts";
import { findParents } from "./single-keys.ts";

/**
 * The joins to expect: the declared foreign keys, then those `given`, then those that names and values suggest.
 * Each comes once, with its columns in the order of the parent's key. None is on an excluded column: which rows
 * meet would tell their values.
 */
export function findJoins(
  tables: readonly Table[],
  samples: readonly (Sample | undefined)[],
  given: readonly JoinEdge[],
): JoinEdge[] {
  const declared = declaredJoins(tables);
  const profiles = tables.map((table, i) => profileTable(table, samples[i], i));
  const edges = [...declared, ...given.map((edge) => towardsKey(tables, edge)), ...discover(profiles, declared)];
  const distinct = new Map<string, JoinEdge>();
  for (const edge of edges) if (!distinct.has(identity(edge))) distinct.set(identity(edge), inKeyOrder(tables, edge));
  const isOpen = ({ table, columns }: KeyColumns) => columns.every((j) => !tables[table].columns[j].excluded);
  return [...distinct.values()].filter(({ from, to }) => isOpen(from) && isOpen(to));
}

function declaredJoins(tables: readonly Table[]): JoinEdge[] {
  return tables.flatMap((table, child) =>
    table.foreignKeys.flatMap((key): JoinEdge[] => {
      const parent = tables.findIndex(({ name, schema }) => name === key.table && schema === key.schema);
      if (parent < 0) return [];
      const from = key.columns.map((name) => columnIndex(table, name));
      const to = key.references.map((name) => columnIndex(tables[parent], name));
      // SQLite does not check what a foreign key refers to.
      if (from.length !== to.length || [...from, ...to].includes(-1)) return [];
      return [{ from: { table: child, columns: from }, to: { table: parent, columns: to }, origin: "foreign key" }];
    }),
  );
}

function discover(tables: readonly TableProfile[], declared: readonly JoinEdge[]): JoinEdge[] {
  const profilesOf = ({ table, columns }: KeyColumns) =>
    tables[table].columns.filter(({ position }) => columns.includes(position));
  const known = new Map<ColumnProfile, ColumnProfile>();
  const inComposite = new Set<ColumnProfile>();
  for (const edge of declared) {
    const [from, to] = [profilesOf(edge.from), profilesOf(edge.to)];
    if (edge.from.columns.length > 1) for (const column of from) inComposite.add(column);
    else if (from.length > 0 && to.length > 0) known.set(from[0], to[0]);
  }

  const columns = tables.flatMap((table) => table.columns);
  const singles = findParents(
    columns.filter((column) => !known.has(column)),
    columns.filter(({ isKey }) => isKey),
  );
  const parents = new Map([...known, ...singles]);
  const composites = findComposites(tables, parents, inComposite);
  const linked = new Set([...parents.keys(), ...inComposite, ...composites.flatMap(({ from }) => from)]);
  return [
    ...[...singles].map(([child, parent]) => discovered([child], [parent])),
    ...composites.map(({ from, to }) => discovered(from, to)),
    ...findSharedIdentifiers(columns, linked).map(([column, hub]) => discovered([column], [hub])),
  ];
}

const keyOf = (columns: readonly ColumnProfile[]): KeyColumns => ({
  table: columns[0].owner.position,
  columns: columns.map(({ position }) => position),
});

const discovered = (from: readonly ColumnProfile[], to: readonly ColumnProfile[]): JoinEdge => ({
  from: keyOf(from),
  to: keyOf(to),
  origin: "discovered",
});

/** A query does not say which side is the parent. */
function towardsKey(tables: readonly Table[], edge: JoinEdge): JoinEdge {
  const uniqueness = ({ table, columns }: KeyColumns) => {
    const { rows, columns: all } = tables[table];
    if (isUniqueOn(tables[table], columns)) return 2;
    return Math.min(1, product(columns.map((j) => all[j].distinct)) / Math.max(1, rows));
  };
  const lead = uniqueness(edge.from) - uniqueness(edge.to);
  return lead > 0 ? { ...edge, from: edge.to, to: edge.from } : edge;
}

/** That of an index on just these columns, or else the table's. */
function inKeyOrder(tables: readonly Table[], { from, to, origin }: JoinEdge): JoinEdge {
  const parent = tables[to.table];
  const indexed = parent.indexes
    .toSorted((a, b) => +b.unique - +a.unique)
    .map(({ columns }) => columns.map((name) => columnIndex(parent, name)))
    .find((columns) => columns.length === to.columns.length && to.columns.every((j) => columns.includes(j)));
  const place = (i: number) => indexed?.indexOf(to.columns[i]) ?? to.columns[i];
  const order = range(to.columns.length).toSorted((a, b) => place(a) - place(b));
  const arranged = ({ table, columns }: KeyColumns) => ({ table, columns: order.map((i) => columns[i]) });
  return { from: arranged(from), to: arranged(to), origin };
}

/** The same for either direction and any order of columns. */
function identity({ from, to }: JoinEdge): string {
  const written = (a: KeyColumns, b: KeyColumns) =>
    `${a.table} ${b.table} ${a.columns.map((j, i) => `${j}=${b.columns[i]}`).toSorted()}`;
  return [written(from, to), written(to, from)].toSorted()[0];
}
