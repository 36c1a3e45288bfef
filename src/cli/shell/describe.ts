// \d and its kin, from the catalog.
import {
  type Catalog,
  type Column,
  type ForeignKey,
  type Index,
  keyOrder,
  knowsValues,
  type RTree,
  type StoredValue,
  type Table,
} from "../../catalog/catalog.ts";
import { didYouMean, orRefusal, PlanlabError } from "../../errors.ts";
import { displayName, quoteName } from "../../sql/keywords.ts";
import { prepareOne } from "../../sql/statement.ts";
import { indexesOf, matching, type Relation, relationsIn, sqlName } from "./relations.ts";
import type { Grid } from "./table.ts";

/** How many of a column's common values are shown, and how many characters of a value. */
const [COMMON_VALUES, VALUE_LENGTH] = [3, 20];

const KINDS = { t: "table", v: "view", i: "index" } as const;

const listed = (names: readonly string[]): string => `(${names.map(displayName).join(", ")})`;
const rounded = (x: number): string => `${Number(x.toPrecision(3))}`;
const section = (heading: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? [`${heading}:`, ...lines.map((line) => `    ${line}`)] : [];

const whatIf = ({ hypothetical, hidden }: Index | RTree): string =>
  hidden ? "dropped in this session" : hypothetical ? "hypothetical" : "";

function definitionOf(index: Index | RTree): string {
  if (!("unique" in index)) return `gist (point${listed(index.columns)})`;
  const keys = index.columns.map((name, i) => displayName(name) + keyOrder(index, i));
  return [
    index.primary ? "PRIMARY KEY, " : index.unique ? "UNIQUE, " : "",
    `btree (${keys.join(", ")})`,
    index.included ? ` INCLUDE ${listed(index.included)}` : "",
    index.predicate === undefined ? "" : ` WHERE ${index.predicate}`,
  ].join("");
}

function indexLine(index: Index | RTree, isVerbose: boolean): string {
  const notes = [whatIf(index), isVerbose ? `${index.pages} pages, height ${index.height}` : ""].filter(
    Boolean,
  );
  return `${quoteName(index.name)} ${definitionOf(index)}${notes.length > 0 ? ` [${notes.join("; ")}]` : ""}`;
}

const keyLine = ({ name, columns, table, schema, references }: ForeignKey): string =>
  `${name === undefined ? "" : `${quoteName(name)} `}FOREIGN KEY ${listed(columns)} REFERENCES ${sqlName({ name: table, schema })}${listed(references)}`;

function statisticsOf(column: Column): string[] {
  if (column.unanalyzed) return ["", "", `${column.width}`, "", "not analyzed", ""];
  const counts = [rounded(column.nullShare), `${Math.round(column.distinct)}`, `${column.width}`];
  if (!knowsValues(column)) return [...counts, "", "excluded", ""];
  const text = (value: StoredValue) => {
    const characters = Array.from(column.type === "boolean" ? (value ? "t" : "f") : `${value}`);
    return characters.slice(0, VALUE_LENGTH).join("") + (characters.length > VALUE_LENGTH ? "..." : "");
  };
  const { commonValues, commonShares, histogram } = column;
  const common = commonValues
    .slice(0, COMMON_VALUES)
    .map((value, i) => `${text(value)} (${rounded(100 * commonShares[i])}%)`);
  if (commonValues.length > COMMON_VALUES) common.push(`and ${commonValues.length - COMMON_VALUES} more`);
  const bounds = histogram.length < 2 ? [] : [histogram[0], histogram[histogram.length - 1]].map(text);
  const buckets =
    bounds.length > 0 ? `${histogram.length - 1} buckets\nfrom ${bounds[0]}\nto ${bounds[1]}` : "";
  return [...counts, column.correlation.toFixed(2), common.join("\n"), buckets];
}

function tableGrid(table: Table, { tables }: Catalog, isVerbose: boolean): Omit<Grid, "title"> {
  const referring = tables.flatMap((other) =>
    other.foreignKeys
      .filter((key) => key.table === table.name && key.schema === table.schema)
      .map((key) => `TABLE ${sqlName(other)} ${keyLine(key)}`),
  );
  const synopses = [
    ...(table.sketch ? [`auto: a sketch of ${table.sketch.rows} rows`] : []),
    ...table.synopses.map(({ method, columns }) => `${method} ${listed(columns)}`),
  ];
  const statistics = ["Null share", "Distinct", "Width", "Correlation", "Common values", "Histogram"];
  return {
    columns: ["Column", "Type", "Nullable", ...(isVerbose ? statistics : [])],
    isNumeric: [false, false, false, true, true, true, true],
    rows: table.columns.map((column) => [
      column.name,
      column.declared ?? column.type,
      column.notNull ? "not null" : "",
      ...(isVerbose ? statisticsOf(column) : []),
    ]),
    footer: [
      ...section("Indexes", [
        ...indexesOf(table).map((index) => indexLine(index, isVerbose)),
        ...(table.unmodelledIndexes ?? []).map(({ name }) => `${quoteName(name)} [not modelled]`),
      ]),
      ...section("Foreign-key constraints", table.foreignKeys.map(keyLine)),
      ...section("Referenced by", referring),
      ...(isVerbose
        ? [...section("Synopses", synopses), `Size: ${table.rows} rows in ${table.pages} pages`]
        : []),
    ],
  };
}

/** The columns of a table or view, or why planlab cannot read the view. */
export const outputsOf = (relation: Relation, catalog: Catalog) =>
  orRefusal(
    () =>
      prepareOne(`SELECT * FROM ${quoteName(relation.schema)}.${quoteName(relation.name)}`, catalog).written
        .outputs,
  );

function describeOne(relation: Relation, catalog: Catalog, isVerbose: boolean): Grid {
  const named = `"${relation.schema}.${relation.name}"`;
  if (relation.kind === "table")
    return { title: `Table ${named}`, ...tableGrid(relation.table, catalog, isVerbose) };
  if (relation.kind === "index") {
    const { index, table } = relation;
    const keys = new Set<string>(index.columns);
    const held = [...keys, ...(("included" in index && index.included) || [])];
    const typeOf = (name: string) =>
      table.columns
        .flatMap((column) => (column.name === name ? (column.declared ?? column.type) : []))
        .join();
    return {
      title: `Index ${named}`,
      columns: ["Column", "Type", "Key?"],
      rows: held.map((name) => [name, typeOf(name), keys.has(name) ? "yes" : "no"]),
      footer: [`${indexLine(index, isVerbose)}, for table ${sqlName(table)}`],
    };
  }
  const outputs = outputsOf(relation, catalog);
  const isRead = !(outputs instanceof PlanlabError);
  return {
    title: `View ${named}`,
    columns: ["Column", "Type"],
    rows: isRead ? outputs.map(({ name, expression }) => [name, expression.type]) : [],
    footer: [
      ...(isRead ? [] : [`planlab cannot plan it: ${outputs.message}`]),
      ...(isVerbose ? section("View definition", relation.view.sql.split(/\r?\n/)) : []),
    ],
  };
}

function listOf(relations: readonly Relation[], isVerbose: boolean): Grid {
  const hasIndexes = relations.some(({ kind }) => kind === "index");
  const sizeOf = (one: Relation) => {
    if (one.kind === "view") return ["", ""];
    const { rows = one.table.rows, pages } = one.kind === "index" ? one.index : one.table;
    return [`${rows}`, `${pages}`];
  };
  const columns = [
    "Schema",
    "Name",
    "Type",
    ...(hasIndexes ? ["Table"] : []),
    ...(isVerbose ? ["Rows", "Pages"] : []),
  ];
  return {
    title: "List of relations",
    columns,
    isNumeric: columns.map((name) => name === "Rows" || name === "Pages"),
    rows: relations.map((one) => [
      one.schema,
      one.name,
      one.kind === "index" && whatIf(one.index) ? `index (${whatIf(one.index)})` : one.kind,
      ...(hasIndexes ? [one.kind === "index" ? one.table.name : ""] : []),
      ...(isVerbose ? sizeOf(one) : []),
    ]),
  };
}

export const DESCRIBING = /^d([tvi]*)(\+?)$/;

/** `name` matches `DESCRIBING`. */
export function describe(catalog: Catalog, name: string, pattern?: string): Grid[] {
  const [, letters, plus] = DESCRIBING.exec(name) ?? [];
  const isList = letters !== "" || pattern === undefined;
  const kinds = Array.from(
    letters || (isList ? "tv" : "tvi"),
    (letter) => KINDS[letter as keyof typeof KINDS],
  );
  const all = relationsIn(catalog).filter(({ kind }) => kinds.includes(kind));
  const found = matching(all, pattern);
  if (found.length === 0 && pattern !== undefined)
    throw new PlanlabError(
      `did not find any ${letters.length === 1 ? kinds[0] : "relation"} named ${pattern.includes('"') ? pattern : `"${pattern}"`}`,
      didYouMean(
        pattern,
        all.map((one) => one.name),
      ),
    );
  return isList ? [listOf(found, plus !== "")] : found.map((one) => describeOne(one, catalog, plus !== ""));
}
