// What DROP or RENAME CONSTRAINT means by a name that is not an index's, and that the migration has not declared.
import { type ForeignKey, qualifiedName } from "../../catalog/catalog.ts";
import { didYouMean } from "../../errors.ts";
import { Cursor } from "../../sql/cursor.ts";
import type { DeclaredTable } from "../../sql/ddl/schema.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, type Token } from "../../sql/tokens.ts";
import {
  isDefaultName,
  keySpeltBy,
  postgresName,
  soundsLikeCheck,
  soundsLikeForeignKey,
} from "./constraint-names.ts";
import type { MigrationDraft } from "./migration-draft.ts";
import { SKIP_HINT } from "./migration-text.ts";

/** A cursor after `ADD CONSTRAINT name`, if the migration goes on to add one of the same name. */
function addedLater({ text }: MigrationDraft, name: Token): Cursor | undefined {
  const cursor = new Cursor(text.statements.flatMap(({ tokens }) => tokens));
  const { tokens } = cursor;
  cursor.index =
    1 +
    tokens.findIndex(
      ({ start, value }, i) => start > name.start && value === name.value && is(tokens[i - 2], "add"),
    );
  return cursor.index > 0 ? cursor : undefined;
}

/** Nothing for a check. It throws where the name could be a foreign key's, and nothing says which. */
export function matchConstraint(
  draft: MigrationDraft,
  table: DeclaredTable,
  at: Token,
  mayBeMissing: boolean,
): ForeignKey | undefined {
  const { value: name } = at;
  const keys = table.foreignKeys.filter((key) => !draft.foreignKeyNames.has(key));
  // A constraint keeps its name when its table is renamed.
  const owners = [table, draft.contents.get(table)?.analyzed ?? table];
  const asAnalyzed = (key: ForeignKey) => ({
    ...key,
    columns: key.columns.map(
      (own) =>
        table.columns.flatMap((column) => (column.name === own ? draft.valuesOf(column).column.name : []))[0],
    ),
  });
  const named = keys.find(
    (key) => isDefaultName(name, owners[0], key) || isDefaultName(name, owners[1], asAnalyzed(key)),
  );
  if (named) return named;

  const later = addedLater(draft, at);
  const columns = later?.accept("foreign", "key") && later.list(() => later.take().value);
  const guessed = columns
    ? keys.find((key) => `${key.columns}` === `${columns}`)
    : keySpeltBy(name, table.name, keys);
  if (guessed) {
    draft.say(
      `the constraint "${name}" is taken to be the foreign key of ${qualifiedName(table)} (${guessed.columns.join(", ")})`,
    );
    return guessed;
  }

  const known = [
    ...table.indexes.filter((index) => draft.mayBeConstraint(index)).map((index) => index.name),
    ...table.foreignKeys.map((key) => draft.foreignKeyNames.get(key) ?? postgresName(table.name, key)),
  ];
  const what = `constraint "${name}" of "${qualifiedName(table)}"`;
  const isIndex = table.indexes.some((index) => index.name === name);
  const soundsLikeKey = isIndex || /_(pkey|key|unique|uniq|pk)\d*$|^(pk|uq)_/i.test(name);
  const isCheck = later?.sees("check") || soundsLikeCheck(name);
  if (isCheck) draft.ignore(undefined, `"${name}" is taken to be a check, which changes no plan`);
  else if (isIndex && !mayBeMissing)
    throw new SqlError(`${what} does not exist`, at, "That is an index: write DROP INDEX.");
  else if (
    mayBeMissing ||
    soundsLikeKey ||
    didYouMean(name, known) ||
    (keys.length === 0 && soundsLikeForeignKey(name))
  )
    draft.refuseMissing(what, at, known, mayBeMissing);
  else if (keys.length === 0)
    draft.ignore(undefined, `"${name}" is no key of the table, so it is taken to be a check`);
  else {
    throw new SqlError(
      `cannot tell what ${what} is: this catalog has no names for foreign keys and checks`,
      at,
      `planlab knows the foreign keys as ${keys.map((key) => postgresName(table.name, key)).join(", ")}. ${SKIP_HINT}`,
    );
  }
  return undefined;
}
