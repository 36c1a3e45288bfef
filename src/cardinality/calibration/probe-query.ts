// A probe as the bound query that its SQL would give.
import type { Table } from "../../catalog/catalog.ts";
import type { Probe } from "../../catalog/probes/join-probes.ts";
import { countValues, type Cut, type Range, type ValueSet } from "../../catalog/value-set.ts";
import { comparison, constant, type Expression, isNotNull } from "../../sql/expression.ts";
import { NO_CLAUSES, type Query, referenceTo } from "../../sql/query.ts";

/** Only for the sets that probes have: NULL alone, a list, a range, or all but one value. */
function conditionsOf(column: Expression, set: ValueSet): Expression[] {
  const valueOf = (cut: Cut | undefined) => constant(cut?.value ?? null, column.type);
  const [{ from, to } = {} as Range, second] = set.ranges;
  if (set.hasNull) return [{ kind: "is", type: "boolean", test: "null", negated: false, args: [column] }];
  if (countValues(set) === 1) return [comparison(column, "=", valueOf(from))];
  if (countValues(set)) {
    const values = set.ranges.map((range) => valueOf(range.from));
    return [{ kind: "in", type: "boolean", negated: false, args: [column, ...values] }];
  }
  if (second) return [comparison(column, "<>", valueOf(to))];
  if (!from && !to) return [isNotNull(column)];
  return [
    ...(from ? [comparison(column, ">=", valueOf(from))] : []),
    ...(to ? [comparison(column, "<=", valueOf(to))] : []),
  ];
}

export function probeQuery(tables: readonly Table[], probe: Probe): Query {
  const relations = probe.relations.map(({ table }, i) => ({ table: tables[table], alias: `t${i}` }));
  const column = (relation: number, j: number) => referenceTo({ relations }, relation, j);
  const conditions = probe.relations.flatMap(({ box, join }, i) => [
    ...(join?.columns.map((j, k) =>
      comparison(column(join.parent, join.parentColumns[k]), "=", column(i, j)),
    ) ?? []),
    ...[...box].flatMap(([j, set]) => conditionsOf(column(i, j), set)),
  ]);
  const inputs = relations.map((_, relation) => ({ kind: "relation", relation }) as const);
  return { ...NO_CLAUSES, relations, from: { kind: "inner", inputs, conditions }, outputs: [] };
}
