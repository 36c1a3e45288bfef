// Derived relations as FROM items. Their columns are `c0`, `c1` and so on.
import { PlanlabError } from "../../errors.ts";
import { remember } from "../../math/remember.ts";
import { hasLimit, type Query, type Source } from "../../sql/query.ts";
import { slotsOf } from "../../sql/rewrite/correlation.ts";
import { unreachableColumn } from "./columns.ts";
import { compound } from "./compound.ts";
import type { Layout } from "./row-source.ts";
import { columnNames, numbered, type Scope } from "./scope.ts";
import { namingIn, rowOf } from "./subquery.ts";

type SetOperation = Extract<Source, { kind: "set-operation" }>;

/** Rows have no one number, or it could not be had. */
export class Uncountable extends PlanlabError {}

export function derivedTable(source: Source, layout: Layout, scope: Scope): string {
  switch (source.kind) {
    case "subquery":
      return `(${fenced(layout.nested(source.query), scope)})`;
    case "cte": {
      const { name, query } = source.cte;
      const owner = slotsOf(query).length > 0 ? scope : scope.root;
      return remember(owner.commonTables, query, () => {
        const table = owner.tableName(name);
        owner.define(`${table} AS (${fenced(layout.nested(query), owner)})`);
        return table;
      });
    }
    case "values": {
      const naming = namingIn(scope, layout, { column: unreachableColumn });
      const rows = source.rows.map((row) => rowOf(row.map((value) => scope.spelling.render(value, naming))));
      const table = scope.tableName("values");
      scope.define(`${table} ${rowOf(columnNames(source.rows[0].length))} AS (VALUES ${rows.join(", ")})`);
      return table;
    }
    case "set-operation":
      return source.recursive === undefined
        ? `(${setOperation(source, layout, scope)})`
        : recursion(source, source.recursive, layout, scope);
    case "work-table": {
      const table = scope.workTables.get(source.name);
      if (table === undefined)
        throw new Uncountable(`each round of the recursion ${source.name} has rows of its own`);
      return table;
    }
  }
}

/** SQLite neither merges a subquery that has an OFFSET into its caller, nor pushes conditions into it. */
function fenced(layout: Layout, scope: Scope): string {
  const select = scope.select(layout);
  return scope.options.isPinned && !hasLimit(layout.query) ? `${select} LIMIT -1 OFFSET 0` : select;
}

const selectAll = (select: string, scope: Scope): string =>
  `SELECT * FROM (${select}) AS ${scope.alias("input")}`;

/** In SQLite, an input of a set operation cannot have its own ORDER BY or LIMIT. */
function term(layout: Layout, scope: Scope): string {
  const select = scope.select(layout);
  return hasLimit(layout.query) || layout.query.orderBy.length > 0 ? selectAll(select, scope) : select;
}

const keywordOf = ({ operator, all }: SetOperation): string =>
  ` ${operator.toUpperCase()}${all ? " ALL" : ""} `;

function setOperation(source: SetOperation, layout: Layout, scope: Scope): string {
  const terms = source.inputs.map((input) => term(layout.nested(input), scope));
  if (scope.isSqlite && source.all && source.operator !== "union") {
    // Numbering the copies of each row turns a bag into a set.
    const columns = columnNames(Math.max(1, source.inputs[0].outputs.length)).join(", ");
    const sets = terms.map((bag) => `SELECT *, row_number() OVER (PARTITION BY ${columns}) FROM (${bag})`);
    return `SELECT ${columns} FROM (${sets.join(keywordOf({ ...source, all: false }))})`;
  }
  return compound(terms, keywordOf(source), (select) => selectAll(select, scope));
}

function recursion(source: SetOperation, name: string, layout: Layout, scope: Scope): string {
  const table = scope.tableName(name);
  const hidden = scope.workTables.get(name);
  // PostgreSQL wants one type in both inputs, down to a varchar's length. Columns alone may be of one that we lack.
  const outputs = source.inputs[0].outputs.map(({ expression: { type } }, i) =>
    source.inputs.every((input) => input.outputs[i].expression.kind === "column")
      ? `c${i}`
      : `CAST(c${i} AS ${type})`,
  );
  const write = (input: Query) => {
    const select = term(layout.nested(input), scope);
    if (scope.isSqlite) return select;
    return `SELECT ${numbered(outputs)} FROM (${select}) AS ${scope.alias("input")}`;
  };
  const start = write(source.inputs[0]);
  scope.workTables.set(name, table);
  const step = write(source.inputs[1]);
  if (hidden === undefined) scope.workTables.delete(name);
  else scope.workTables.set(name, hidden);
  scope.define(`${table} AS (${start}${keywordOf(source)}${step})`, true);
  return table;
}
