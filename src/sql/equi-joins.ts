// The equi-joins of a query as it was written, traced through subqueries and views to columns of tables.
import type { Table } from "../catalog/catalog.ts";
import type { JoinEdge } from "../catalog/joins/join-edge.ts";
import { isNumber } from "../catalog/values.ts";
import { remember } from "../math/remember.ts";
import { collect, type Expression, type ExpressionOf } from "./expression.ts";
import { conditionsIn } from "./join-tree.ts";
import { queriesOf, type Query } from "./query.ts";
import { expressionsOf } from "./rewrite/edit.ts";

/** A table's column that a value comes from. Through a union, a value has several. */
interface Origin {
  /** Tells apart the uses of one table. */
  readonly scan: string;
  readonly table: number;
  readonly column: number;
}

type Origins = readonly Origin[];

/** `tables` are those of the catalog that the query was bound to. */
export function equiJoins(query: Query, tables: readonly Table[]): JoinEdge[] {
  const tracer = new Tracer(tables);
  tracer.outputsOf(query, []);
  return [...tracer.pairs.values()].flatMap(edgesOf);
}

class Tracer {
  /** The equalities that hold together between two scans. */
  readonly pairs = new Map<string, Map<string, [Origin, Origin]>>();
  readonly #tables: readonly Table[];
  readonly #outputs = new Map<Query, readonly Origins[]>();
  #names = 0;

  constructor(tables: readonly Table[]) {
    this.#tables = tables;
  }

  /** `outer` are the values that it takes from its caller. A WITH query is traced once. */
  outputsOf(query: Query, outer: readonly Origins[]): readonly Origins[] {
    return remember(this.#outputs, query, () => this.#trace(query, outer));
  }

  #trace(query: Query, outer: readonly Origins[]): Origins[] {
    const relations = query.relations.map(({ table, source }) => {
      const scan = String(this.#names++);
      const position = source ? -1 : this.#tables.indexOf(table);
      const inputs = source ? queriesOf(source).map((input) => this.outputsOf(input, outer)) : [];
      return table.columns.map((_, column): Origins => {
        if (position >= 0) return [{ scan, table: position, column }];
        const origins = inputs.flatMap((outputs) => outputs[column] ?? []);
        const distinct = new Map(origins.map((origin) => [`${origin.table} ${origin.column}`, origin]));
        return [...distinct.values()].map((origin) => ({ ...origin, scan: `${scan}/${origin.scan}` }));
      });
    });

    const originsOf = (value: Expression): Origins => {
      if (value.kind === "column") return relations[value.relation][value.column];
      if (value.kind === "outer") return outer[value.slot] ?? [];
      const keepsValue = value.kind === "cast" && isNumber(value.type) && isNumber(value.args[0].type);
      return keepsValue ? originsOf(value.args[0]) : [];
    };
    const read = (condition: Expression, branch: string): void => {
      const { args } = condition;
      if (condition.kind === "and") for (const arg of args) read(arg, branch);
      else if (condition.kind === "or") for (const arg of args) read(arg, String(this.#names++));
      else if (isEquality(condition)) this.#equate(originsOf(args[0]), originsOf(args[1]), branch);
    };
    const call = (subquery: ExpressionOf<"subquery">): void => {
      const { args, operands, test, operator } = subquery;
      const outputs = this.outputsOf(subquery.query, args.slice(operands).map(originsOf));
      if (operator === (test === "all" ? "<>" : "="))
        for (let i = 0; i < operands; i++) this.#equate(originsOf(args[i]), outputs[i], "");
      for (const inner of args.flatMap((arg) => collect(arg, "subquery"))) call(inner);
    };

    for (const condition of conditionsIn(query.from)) read(condition, "");
    for (const subquery of expressionsOf(query).flatMap((root) => collect(root, "subquery"))) call(subquery);
    return query.outputs.map(({ expression }) => originsOf(expression));
  }

  /** Equalities in different branches of an OR are different joins. */
  #equate(left: Origins, right: Origins, branch: string): void {
    for (const a of left)
      for (const b of right) {
        if (a.scan === b.scan) continue;
        const [from, to] = a.scan < b.scan ? [a, b] : [b, a];
        const pair = remember(this.pairs, `${branch} ${from.scan} ${to.scan}`, () => new Map());
        pair.set(`${from.column} ${to.column}`, [from, to]);
      }
  }
}

const isEquality = (condition: Expression): boolean =>
  (condition.kind === "compare" && condition.operator === "=") ||
  (condition.kind === "distinct" && condition.negated);

/** One composite edge, unless a column is equated twice and so cannot match by position. */
function edgesOf(equalities: ReadonlyMap<string, [Origin, Origin]>): JoinEdge[] {
  const pairs = [...equalities.values()];
  const isOneKey = [0, 1].every(
    (side) => new Set(pairs.map((pair) => pair[side].column)).size === pairs.length,
  );
  return (isOneKey ? [pairs] : pairs.map((pair) => [pair])).map((key) => {
    const [from, to] = [0, 1].map((side) => ({
      table: key[0][side].table,
      columns: key.map((pair) => pair[side].column),
    }));
    return { from, to, origin: "workload" };
  });
}
