// Rows of two columns, for the picture of a synopsis.
import type { Column, Table } from "../catalog/catalog.ts";
import { wholeNumber } from "../errors.ts";
import { shownColumn } from "../explain/synopsis-view/columns.ts";
import type { ValuePair } from "../explain/synopsis-view/types.ts";
import { DEFAULT_SEED } from "../math/random.ts";
import { quoteName } from "../sql/keywords.ts";
import { quoteText } from "../sql/spell.ts";
import { fullName } from "./definitions.ts";
import { samplingClause } from "./postgres/sample.ts";
import type { Session } from "./session.ts";
import { sampledValue } from "./sqlite/sample.ts";

const USUAL_ROWS = 4000;
const MOST_ROWS = 100_000;
const LONGEST_TEXT = 200;
/** 2³¹ − 1, so that a square fits in SQLite's integers. */
const PRIME = 2_147_483_647;

/** At most `limit` rows, each as likely as any other. The same data gives the same rows. */
export async function samplePairs(
  session: Session,
  table: Table,
  x: string,
  y: string,
  limit = USUAL_ROWS,
): Promise<ValuePair[]> {
  const columns = [x, y].map((name) => shownColumn(table, name));
  wholeNumber("the size of a sample", limit, 1, MOST_ROWS);
  const shuffled =
    session.dialect === "sqlite"
      ? sqliteRows(table, columns)
      : await serverRows(session, table, columns, limit);
  const { rows } = await session.run(`${shuffled} LIMIT ${limit}`, true);
  return rows as unknown as ValuePair[];
}

/** SQLite's random() has no seed and a table may have no rowid, so rows are ordered by a hash of their number. */
function sqliteRows(table: Table, columns: readonly Column[]): string {
  const [x, y] = columns.map((column) => sampledValue(column));
  const name = quoteName(table.engineName ?? table.name);
  const numbered = `SELECT ${x} AS x, ${y} AS y, row_number() OVER () AS n FROM ${name} NOT INDEXED`;
  const hash = [1_013_904_223, 374_761_393].reduce(
    (last, offset) => `((${last} * (${last} + ${offset})) % ${PRIME})`,
    `((n * 1103515245) % ${PRIME})`,
  );
  return `SELECT x, y FROM (${numbered}) ORDER BY ${hash}, n`;
}

/** The server draws twice what is wanted. They are shuffled, since a limit alone would favour the first pages. */
async function serverRows(session: Session, table: Table, columns: readonly Column[], limit: number) {
  const name = fullName(table);
  const kind = `SELECT relkind::text FROM pg_class WHERE oid = to_regclass(${quoteText(name)})`;
  const isForeign = (await session.run(kind, true)).rows.at(0)?.[0] === "f";
  const source = { table, isForeign, maySample: true, isOutline: false };
  const drawn = samplingClause(source, (2 * limit) / Math.max(1, table.rows), DEFAULT_SEED);
  const outputs = columns.map(({ name: column, type }) =>
    type === "text" ? `left(${quoteName(column)}::text, ${LONGEST_TEXT})` : quoteName(column),
  );
  const place = isForeign ? "row_number() OVER ()" : "ROW(tableoid, ctid)";
  return `SELECT ${outputs.join(", ")} FROM ${name} ${drawn} ORDER BY md5((${place})::text)`;
}
