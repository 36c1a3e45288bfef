// A catalog from SQLite or CSV has no names for foreign keys and checks, so a migration's are matched by how tools make them up.
import { createHash } from "node:crypto";
import { type ForeignKey, qualifiedName } from "../../catalog/catalog.ts";
import { minBy } from "../../math/numbers.ts";
import { clipped, defaultName, LONGEST_NAME } from "../../sql/ddl/default-names.ts";

const hashOf = (algorithm: string, text: string): string => createHash(algorithm).update(text).digest("hex");

export const postgresName = (table: string, { columns }: ForeignKey): string =>
  defaultName(table, columns, "fkey", LONGEST_NAME);

/** Whether PostgreSQL or a tool would give the key this name. */
export function isDefaultName(
  name: string,
  table: { name: string; schema?: string },
  key: ForeignKey,
): boolean {
  const { columns, references } = key;
  const stem = `${table.name}_${columns.join("_")}`;
  const names = [
    // Prisma, Alembic and Sequelize use PostgreSQL's too.
    postgresName(table.name, key),
    // Drizzle.
    `${stem}_${key.table}_${references.join("_")}_fk`,
    // Knex.
    `${stem}_foreign`.toLowerCase(),
    // SQLAlchemy's suggested convention.
    `fk_${table.name}_${columns[0]}_${key.table}`,
    // Rails.
    `fk_rails_${hashOf("sha256", `${qualifiedName(table)}_${columns.join("_and_")}_fk`).slice(0, 10)}`,
  ];
  // Django cuts the parts around its digest to fit.
  const django = `_${hashOf("md5", table.name + columns.join("")).slice(0, 8)}_fk_`;
  return name.includes(django) || names.some((known) => clipped(known, LONGEST_NAME) === name);
}

const wordsOf = (name: string): string => `_${name.toLowerCase().replaceAll(/[^\p{L}\p{N}]+/gu, "_")}_`;

export const soundsLikeForeignKey = (name: string): boolean => /_(fk|fkey\d*|foreign)_/.test(wordsOf(name));

export const soundsLikeCheck = (name: string): boolean =>
  !soundsLikeForeignKey(name) && /_(check\d*|chk|ck|not_null|nn)_/.test(wordsOf(name));

/** For a name such as `fk_orders_customer`: the one key whose columns it spells, or else whose table it does. */
export function keySpeltBy(name: string, table: string, keys: readonly ForeignKey[]): ForeignKey | undefined {
  if (!soundsLikeForeignKey(name)) return undefined;
  const words = wordsOf(name).replace(wordsOf(table), "_");
  const spellings = [
    ({ columns }: ForeignKey) => columns.join("_"),
    ({ columns }: ForeignKey) => columns.map((column) => column.replace(/_id$/i, "")).join("_"),
    (key: ForeignKey) => key.table,
  ];
  for (const spell of spellings) {
    const found = keys.filter((key) => words.includes(wordsOf(spell(key))));
    if (found.length === 0) continue;
    const longest = minBy(found, (key) => -spell(key).length);
    const isAlone = found.every(
      (key) => key === longest || (spell(key) !== spell(longest) && spell(longest).includes(spell(key))),
    );
    return isAlone ? longest : undefined;
  }
  return undefined;
}
