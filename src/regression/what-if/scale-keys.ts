// Which columns get more values when tables grow: a key with its own table, and a reference with its parent.
import { jointGrowth } from "../../cardinality/growth.ts";
import { columnIndex, isUniqueOn, type ScaledKey, type Table } from "../../catalog/catalog.ts";
import { findJoins } from "../../catalog/joins/find-joins.ts";
import type { JoinEdge, KeyColumns } from "../../catalog/joins/join-edge.ts";
import { minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";

/** How many times as many values a table's columns have, each alone and in keys of several. */
export interface KeyGrowth {
  readonly columns: readonly number[];
  readonly keys: readonly ScaledKey[];
}

/** A column with this many values for each row, or more, gets new ones with new rows. */
const NEARLY_UNIQUE = 0.8;

const valuesIn = ({ rows, columns }: Table, j: number): number => rows * (1 - columns[j].nullShare);

function isKey(table: Table, j: number): boolean {
  const { distinct, type } = table.columns[j];
  return (
    isUniqueOn(table, [j]) ||
    (type !== "boolean" && distinct > 1 && distinct >= NEARLY_UNIQUE * valuesIn(table, j))
  );
}

const isSame = (a: KeyColumns, b: KeyColumns): boolean =>
  a.table === b.table && `${a.columns}` === `${b.columns}`;

/** The joins that `analyze` found are in the sketches' domains, which do not say who the parent is. */
function sketchedReferences(tables: readonly Table[], declared: readonly JoinEdge[]): JoinEdge[] {
  const domains = new Map<number, KeyColumns[]>();
  tables.forEach((entry, table) => {
    for (const { domain, columns: names } of entry.sketch?.keys ?? []) {
      const columns = names.map((name) => columnIndex(entry, name));
      // A migration leaves a key with no columns where it dropped one.
      if (columns.length > 0) remember(domains, domain, (): KeyColumns[] => []).push({ table, columns });
    }
  });
  return [...domains.values()].flatMap((keys) => {
    const free = keys.filter((key) => !declared.some(({ from }) => isSame(from, key)));
    const unique = free.filter(({ table, columns }) => isUniqueOn(tables[table], columns));
    const candidates =
      unique.length > 0
        ? unique
        : free.filter(({ table, columns }) => columns.length > 1 || isKey(tables[table], columns[0]));
    if (candidates.length === 0) return [];
    // The statistics do not count combinations, but the table in which they are unique has the fewest rows.
    const to = minBy(candidates, ({ table, columns }) =>
      unique.length === 0 && columns.length > 1 ? tables[table].rows : -tables[table].rows,
    );
    return free.filter((from) => from !== to).map((from): JoinEdge => ({ from, to, origin: "discovered" }));
  });
}

/** The most trusted first. Names decide only where no sketch has looked at the values. */
function referencesOf(tables: readonly Table[]): JoinEdge[] {
  const found = findJoins(tables, [], []);
  const declared = found.filter(({ origin }) => origin === "foreign key");
  const named = found.filter(
    ({ from, to, origin }) =>
      origin !== "foreign key" && !(tables[from.table].sketch && tables[to.table].sketch),
  );
  return [...declared, ...sketchedReferences(tables, declared), ...named];
}

const compositeKeysOf = (table: Table): number[][] =>
  table.indexes
    .filter(({ unique, predicate, columns }) => unique && predicate === undefined && columns.length > 1)
    .map(({ columns }) => columns.map((name) => columnIndex(table, name)));

/** For each table, given the factor of each one's rows. */
export function keyGrowthOf(tables: readonly Table[], factors: readonly number[]): KeyGrowth[] {
  const references = referencesOf(tables);
  const known = tables.map(() => new Map<number, number>());

  function parentOf(
    table: number,
    j: number,
  ): { table: number; column: number; isDeclared: boolean } | undefined {
    const own = references.filter(({ from }) => from.table === table && from.columns.includes(j));
    const edge = own.find(({ from }) => from.columns.length === 1) ?? own.at(0);
    return (
      edge && {
        table: edge.to.table,
        column: edge.to.columns[edge.from.columns.indexOf(j)],
        isDeclared: edge.origin === "foreign key",
      }
    );
  }

  function ofColumn(table: number, j: number): number {
    if (!known[table].has(j)) {
      // What a cycle of references finds when it comes round.
      known[table].set(j, factors[table]);
      known[table].set(j, derive(table, j));
    }
    return known[table].get(j) as number;
  }

  function derive(table: number, j: number): number {
    const [entry, factor, parent] = [tables[table], factors[table], parentOf(table, j)];
    if (parent) {
      const inherited = ofColumn(parent.table, parent.column);
      // One to one: once every parent has its row, more rows need values of their own.
      if (isUniqueOn(entry, [j]))
        return Math.max(inherited, factor * Math.min(1, valuesIn(entry, j) / tables[parent.table].rows || 1));
      // Two tables may well list the same names or codes, with neither the other's parent.
      const isOwnKey = !parent.isDeclared && entry.columns[j].type === "text" && isKey(entry, j);
      return isOwnKey ? Math.max(inherited, factor) : inherited;
    }
    if (isKey(entry, j)) return factor;
    // A key of several columns stays unique. What its other columns do not give, its last free one must.
    const needs = compositeKeysOf(entry)
      .filter((columns) => columns.findLast((k) => !parentOf(table, k)) === j)
      .map((columns) => factor / jointGrowth(columns.filter((k) => k !== j).map((k) => ofColumn(table, k))));
    return Math.max(1, ...needs);
  }

  /** A key of several columns grows with the table that it identifies the rows of. */
  function ofKey(key: KeyColumns, seen: readonly JoinEdge[] = []): number {
    const edge = references.find((other) => isSame(other.from, key) && !seen.includes(other));
    return edge ? ofKey(edge.to, [...seen, edge]) : factors[key.table];
  }

  return tables.map((entry, table) => {
    const joined = references
      .flatMap(({ from, to }) => [from, to])
      .filter((key) => key.table === table && key.columns.length > 1);
    const keys = [
      ...compositeKeysOf(entry).map((columns) => ({ columns, factor: factors[table] })),
      ...joined.map((key) => ({ columns: key.columns, factor: ofKey(key) })),
    ];
    return {
      columns: entry.columns.map((_, j) => ofColumn(table, j)),
      keys: keys.map(({ columns, factor }) => ({
        columns: columns.map((j) => entry.columns[j].name),
        factor,
      })),
    };
  });
}
