import { type Account, calc, chain, ROWS } from "./account/account.ts";
import { lowest, singleton } from "../math/bit-set.ts";
import { clampRows, product } from "../math/numbers.ts";
import { collect, distinctExpressions, type Expression, relationsOf } from "../sql/expression.ts";
import { isVolatile } from "../sql/functions/properties.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { classOf } from "./group-keys.ts";
import type { KeyStatistics } from "./key-statistics.ts";

/** From the rows that are grouped, and each relation's rows after its filters, to the number of groups. */
export interface GroupCounter {
  (inputRows: number, filteredRows: (relation: number) => number, account?: Account): number;
  /** Whether some key's number of values is a guess. */
  readonly isDefault: boolean;
}

/** Columns of one table are probably correlated, so together they get at most this share of its rows. */
const MOST_COMBINATIONS = 0.1;

/**
 * PostgreSQL's estimate_num_groups. A key has as many values as its `variables` together, which to PostgreSQL
 * are the columns that it reads. Each reads one relation.
 */
export function countGroups(
  graph: QueryGraph,
  keys: readonly Expression[],
  statisticsOf: (expression: Expression) => KeyStatistics,
  variablesOf: (key: Expression) => readonly Expression[] = (key) => collect(key, "column"),
): GroupCounter {
  const others = keys.filter(({ type }) => type !== "boolean");
  const ofBooleans = 2 ** (keys.length - others.length);
  const isRandom = others.some((key) => relationsOf(key) === 0 && isVolatile(key));

  // Of columns that a join makes equal, the one with fewest values stands for all.
  let columns: Expression[] = [];
  for (const column of distinctExpressions(others.flatMap((key) => variablesOf(key)))) {
    const equal = columns.length > 0 && classOf(graph, column);
    const rivals = columns.filter(
      (other) => equal && relationsOf(other) !== relationsOf(column) && classOf(graph, other) === equal,
    );
    if (rivals.some((other) => statisticsOf(other).distinct <= statisticsOf(column).distinct)) continue;
    columns = [...columns.filter((other) => !rivals.includes(other)), column];
  }

  const relations = [...new Set(columns.map(relationsOf))].map((read) => {
    const variables = columns.filter((column) => relationsOf(column) === read);
    const own = variables.map((column) => statisticsOf(column));
    const counts = own.map(({ distinct }) => distinct);
    const rows = own[0].tableRows;
    const most = counts.length > 1 ? Math.min(rows, Math.max(rows * MOST_COMBINATIONS, ...counts)) : rows;
    return { relation: lowest(read), rows, values: Math.min(product(counts), most), variables, own };
  });

  const count = (
    inputRows: number,
    filteredRows: (relation: number) => number,
    account?: Account,
  ): number => {
    let groups = isRandom ? Infinity : ofBooleans;
    const factors = account && (ofBooleans > 1 ? [ofBooleans] : []);
    if (ofBooleans > 1)
      account
        ?.about("Boolean keys")
        .step("two values each", calc`2 ^ ${keys.length - others.length}`, ofBooleans);
    for (const { relation, rows, values, variables, own } of relations) {
      if (rows === 0) continue;
      // Dell'Era's formula for the values that are left when rows are drawn without replacement.
      const removed = Math.max(0, (rows - filteredRows(relation)) / rows);
      const left = clampRows(values * (1 - removed ** (rows / values)));
      groups *= left;
      if (!account) continue;
      factors?.push(left);
      const counts = own.map(({ distinct }) => distinct);
      account
        .about(`Values of ${variables.map(account.print).join(", ")}`)
        .step(
          counts.length > 1 ? "the product of the columns' distinct values" : "distinct values",
          chain(" × ", counts),
          product(counts),
          own.some(({ isDefault }) => isDefault) ? "no statistics, so a default is used" : undefined,
        )
        .limit(
          counts.length > 1
            ? "probably correlated: at most a tenth of the rows, or the largest count"
            : "at most the rows",
          values,
        )
        .adjust(
          `left by the filters on ${account.aliases(singleton(relation))}: values × (1 − (1 − passing rows / rows) ^ (rows / values))`,
          () =>
            calc`${values} × (1 − (1 − ${Math.min(rows, filteredRows(relation))} / ${rows}) ^ (${rows} / ${values}))`,
          values * (1 - removed ** (rows / values)),
        )
        .round(left);
    }
    const most = clampRows(inputRows);
    if (isRandom) account?.about(ROWS).fact("a volatile key: a group for each input row", most);
    else if (factors?.length === 0) account?.about(ROWS).fact("no key varies, so there is one group", 1);
    else
      account
        ?.about(ROWS)
        .step(
          "groups: the keys' values, and at most the input's rows",
          calc`min(${chain(" × ", factors ?? [])}, ${most})`,
          Math.min(groups, most),
        );
    return Math.min(groups, most);
  };
  return Object.assign(count, { isDefault: columns.some((column) => statisticsOf(column).isDefault) });
}
