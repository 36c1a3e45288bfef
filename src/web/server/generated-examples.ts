// Examples for a database that came with none. Their values are from its statistics, so that they can be counted.
import {
  type Catalog,
  type Column,
  columnIndex,
  otherValues,
  qualifiedName,
  type StoredValue,
  type Table,
} from "../../catalog/catalog.ts";
import { compareValues } from "../../catalog/values.ts";
import { orRefusal, PlanlabError } from "../../errors.ts";
import { nameOf, slug } from "../../regression/example-queries.ts";
import { displayName } from "../../sql/keywords.ts";
import { quoteText } from "../../sql/spell.ts";
import { prepareOne } from "../../sql/statement.ts";
import type { Example } from "../site.ts";

const MOST_TABLES = 3;
const MOST_JOINED = 4;
const LONGEST_VALUE = 40;

/** Columns of a table that match those of `table`, by position. */
interface Link {
  readonly columns: readonly string[];
  readonly table: Table;
  readonly references: readonly string[];
}

/** Its foreign keys or, in a database that declares none, the keys that `auto` found it to share with smaller tables. */
function linksOf(from: Table, tables: readonly Table[]): Link[] {
  const declared = from.foreignKeys.flatMap(({ columns, references, schema, table: name }) =>
    tables
      .filter((table) => table.name === name && table.schema === schema)
      .map((table) => ({ columns, table, references })),
  );
  if (declared.length > 0) return declared;
  const parents = tables
    .filter(({ rows }) => rows < from.rows)
    .flatMap((table) => (table.sketch?.keys ?? []).map((key) => ({ table, key })))
    .filter(({ table, key }) => mayBeUnique(table, key.columns));
  return (from.sketch?.keys ?? []).flatMap(({ columns, domain }) => {
    const parent = parents.find(({ key }) => key.domain === domain);
    return parent ? { columns, table: parent.table, references: parent.key.columns } : [];
  });
}

const mayBeUnique = (table: Table, names: readonly string[]): boolean =>
  names.reduce((values, name) => values * table.columns[columnIndex(table, name)].distinct, 1) >=
  0.95 * table.rows;

/** The value at or below which a quarter of the rows are. */
function lowerQuartile(column: Column): StoredValue | undefined {
  const { commonValues, commonShares, histogram } = column;
  const values = [
    ...commonValues.map((value, i) => ({ value, share: commonShares[i] })),
    ...histogram.map((value) => ({ value, share: otherValues(column).share / histogram.length })),
  ].toSorted((a, b) => compareValues(a.value, b.value));
  let below = 0;
  return values.find(({ share }) => (below += share) >= 0.25)?.value;
}

/** One that passes a fair share of the rows. */
function conditionOn(column: Column): string | undefined {
  const { type, distinct, commonValues, commonShares } = column;
  const isRange = type !== "text" && type !== "boolean";
  const value = isRange ? lowerQuartile(column) : commonValues.findLast((_, i) => commonShares[i] >= 0.1);
  if (value === undefined || distinct < 2 || `${value}`.length > LONGEST_VALUE) return undefined;
  const literal = type === "boolean" ? Boolean(value) : typeof value === "string" ? quoteText(value) : value;
  return `${isRange ? "<=" : "="} ${literal}`;
}

/** Keys come last, and so do columns of few values. With no statistics, there is one condition on a parameter. */
function filtersOn({ columns, foreignKeys, indexes, sketch }: Table, alias: string): string[] {
  const keys = [...foreignKeys, ...indexes.filter(({ unique }) => unique), ...(sketch?.keys ?? [])];
  const rankOf = ({ name, distinct }: Column) =>
    keys.some((key) => key.columns.includes(name)) ? 2 : Number(distinct < 10);
  const filters = columns
    .toSorted((a, b) => rankOf(a) - rankOf(b))
    .flatMap((column) => {
      const condition = conditionOn(column);
      return condition ? `${alias}.${displayName(column.name)} ${condition}` : [];
    });
  const searched = indexes.at(-1)?.columns[0] ?? columns[0].name;
  return filters.length > 0 ? filters : [`${alias}.${displayName(searched)} = :${alias}`];
}

/** The joins from `first` to the tables that it leads to, nearest first. */
function joinsFrom(first: Table, tables: readonly Table[]): { table: Table; join: string }[] {
  const joined = [{ table: first, join: `FROM ${nameOf(first)} t1` }];
  for (const [i, { table: from }] of joined.entries()) {
    for (const { columns, table, references } of linksOf(from, tables)) {
      if (joined.length === MOST_JOINED || joined.some((other) => other.table === table)) continue;
      const alias = `t${joined.length + 1}`;
      const pairs = columns.map(
        (name, j) => `${alias}.${displayName(references[j])} = t${i + 1}.${displayName(name)}`,
      );
      joined.push({ table, join: `JOIN ${nameOf(table)} ${alias} ON ${pairs.join(" AND ")}` });
    }
  }
  return joined;
}

function examplesOf(table: Table, tables: readonly Table[]): Example[] {
  const joins = joinsFrom(table, tables);
  const example = (kind: string, about: string, size: number): Example => {
    const used = joins.slice(0, size);
    const last = filtersOn(used[size - 1].table, `t${size}`);
    const filters = size === 1 ? last.slice(0, 2) : [filtersOn(table, "t1")[0], last[0]];
    const lines = [
      `-- ${about}`,
      "SELECT *",
      ...used.map(({ join }) => join),
      `WHERE ${filters.join(" AND ")};`,
    ];
    return { name: slug(`${qualifiedName(table)} ${kind}`), sql: lines.join("\n") };
  };
  return [
    ...(joins.length > 1
      ? [example("join", "A join. Hide an index, or lower work_mem, and see the method change.", 2)]
      : []),
    ...(joins.length > 2
      ? [example("join order", "Several joins. Step through the search for their order.", joins.length)]
      : []),
    example("filter", "One table. Change the estimator, and see the estimate move.", 1),
  ];
}

export function generatedExamples(catalog: Catalog): Example[] {
  const tables = catalog.tables
    .filter(({ columns }) => columns.length > 0)
    .toSorted((a, b) => b.rows - a.rows);
  const examples = tables
    .slice(0, MOST_TABLES)
    .flatMap((table) => examplesOf(table, tables))
    .filter(({ sql }) => !(orRefusal(() => prepareOne(sql, catalog).graph) instanceof PlanlabError));
  return [...new Map(examples.map((example) => [example.name, example])).values()];
}
