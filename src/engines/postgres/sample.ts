// Samples are drawn on the server, and no more than twice the rows asked for ever leave it.
import type { Sample } from "../../catalog/build.ts";
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { encodeColumn } from "../../catalog/column-statistics.ts";
import { isInteger } from "../../catalog/values.ts";
import { quoteName } from "../../sql/keywords.ts";
import { fullName } from "../definitions.ts";
import type { Session } from "../session.ts";
import type { ServerTable } from "./catalog.ts";

/** As many as ANALYZE reads. Of a larger table, rows are drawn from so many pages. */
const MOST_PAGES = 30_000;
const LONGEST_SAMPLED = 200;
const HASH_STEPS = 2 ** 30;

/** A column without statistics has no axis to lay its values on. */
export const isSampled = (column: Column): boolean => !column.unanalyzed && column.type !== "bytea";

function sampledValue(column: Column): string {
  if (!isSampled(column)) return "NULL";
  const name = quoteName(column.name);
  return column.type === "text" ? `left(${name}::text, ${LONGEST_SAMPLED})` : name;
}

const keeps = (hash: string, share: number): string =>
  `WHERE (${hash} & ${HASH_STEPS - 1}) < ${Math.ceil(share * HASH_STEPS)}`;

/** What follows the table's name, so that each row has the chance `share` of being read. */
export function samplingClause({ table, isForeign }: ServerTable, share: number, seed: number): string {
  if (share >= 1) return "";
  if (isForeign) {
    // TABLESAMPLE does not reach a foreign table. A hash of a key is sent to it; random() stays behind.
    const key = table.columns.find(
      ({ type, declared, distinct, nullShare, excluded }) =>
        !excluded &&
        (isInteger(type) || (type === "text" && !declared) || declared === "uuid") &&
        nullShare === 0 &&
        distinct * share >= Math.min(1000, table.rows * share * 0.9),
    );
    if (!key) return `WHERE random() < ${share}`;
    const hash = isInteger(key.type)
      ? "hashint8extended"
      : key.declared
        ? "uuid_hash_extended"
        : "hashtextextended";
    return keeps(`${hash}(${quoteName(key.name)}, ${seed})`, share);
  }
  const pageShare = Math.max(share, MOST_PAGES / table.pages);
  if (pageShare >= 1) return `TABLESAMPLE BERNOULLI (${100 * share}) REPEATABLE (${seed})`;
  const thinning = keeps(`hashtidextended(ctid, ${seed})`, share / pageShare);
  return `TABLESAMPLE SYSTEM (${100 * pageShare}) REPEATABLE (${seed}) ${thinning}`;
}

/** About `size` rows. The same pages and seed give the same sample. */
export async function sampleServerTable(
  session: Session,
  source: ServerTable,
  size: number,
  seed: number,
): Promise<Sample> {
  const { table } = source;
  const from = `${fullName(table)} ${samplingClause(source, size / Math.max(1, table.rows), seed)}`;
  // The limit holds even if the table has far more rows than its statistics say.
  const { rows } = await session.run(
    `SELECT ${table.columns.map(sampledValue).join(", ")} FROM ${from} LIMIT ${2 * size}`,
  );
  const columns = table.columns.map((_, j) => encodeColumn(rows.map((row) => row[j] as StoredValue | null)));
  return { rows: table.rows, columns };
}
