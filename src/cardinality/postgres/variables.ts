// What PostgreSQL knows about an expression: its examine_variable and get_variable_numdistinct.
import { type Column, isUniqueOn } from "../../catalog/catalog.ts";
import { isSingleton, lowest } from "../../math/bit-set.ts";
import { clampRows } from "../../math/numbers.ts";
import { type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import { implicitCast, isWidenedDate } from "../../sql/functions/properties.ts";
import type { Query } from "../../sql/query.ts";
import { groupKeysOf } from "../group-keys.ts";
import { DEFAULTS, type KeyStatistics } from "../key-statistics.ts";
import { distinctOnOf } from "../rank-filters.ts";

/** Above this share of the rows, ANALYZE takes the number of values to grow with the table. */
const SCALING_SHARE = 0.1;

interface Origin {
  readonly column?: Column;
  /** Of the table that `column` belongs to. */
  readonly rows?: number;
  readonly isUnique?: boolean;
}

/** A condition's operands as PostgreSQL has them. A cast hides the statistics of what it converts. */
export const operandsOf = (condition: Expression): Expression[] =>
  condition.args.map((operand, i) => {
    const type = implicitCast(condition, i);
    if (type) return { kind: "cast", type, args: [operand] };
    return isWidenedDate(condition, i) ? operand.args[0] : operand;
  });

/** Statistics pass through a subquery that neither groups nor removes duplicates. What indexes show does not. */
function originOf(owner: Query, relation: number, position: number): Origin {
  const { table, source } = owner.relations[relation];
  if (!source) {
    const column = table.columns[position];
    const isUnique = isUniqueOn(table, [position]);
    return column.unanalyzed || table.rows === 0 ? { isUnique } : { column, rows: table.rows, isUnique };
  }
  if (source.kind !== "subquery" && source.kind !== "cte") return {};
  const query = source.kind === "cte" ? source.cte.query : source.query;
  const output = query.outputs[position].expression;
  const keys = distinctOnOf(owner, relation)?.keys ?? groupKeysOf(query);
  if (keys.length > 0) return { isUnique: keys.length === 1 && keyOf(keys[0]) === keyOf(output) };
  if (output.kind !== "column") return {};
  const origin = originOf(query, output.relation, output.column);
  if (query.relations.length === 1 && distinctOnOf(query, 0)) return origin;
  const { column, rows } = origin;
  return { column: column?.extremes ? { ...column, extremes: undefined } : column, rows };
}

export function examine(node: Expression, query: Query, rowsOf: (relation: number) => number): KeyStatistics {
  const read = relationsOf(node);
  const relation = isSingleton(read) ? lowest(read) : undefined;
  const tableRows = relation === undefined ? 0 : rowsOf(relation);
  const origin = node.kind === "column" ? originOf(query, node.relation, node.column) : {};
  const { column, rows = 0, isUnique = false } = origin;
  const nullShare = column?.nullShare ?? 0;
  const isListed = relation !== undefined && query.relations[relation].source?.kind === "values";

  let known = 0;
  if (isUnique) known = (1 - nullShare) * tableRows;
  else if (column) known = column.distinct * (column.distinct > SCALING_SHARE * rows ? tableRows / rows : 1);
  else if (node.type === "boolean") known = 2;
  else if (isListed) known = tableRows;
  if (known === 0 && tableRows < DEFAULTS.distinct) known = tableRows;
  const distinct = known > 0 ? clampRows(known) : DEFAULTS.distinct;
  return { column, distinct, isDefault: known === 0, isUnique, nullShare, tableRows, relation };
}
