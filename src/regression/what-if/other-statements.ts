// The statements that neither define a table, view or index nor change rows: each is passed over, or is an error.
import { inSchema, qualifiedName } from "../../catalog/catalog.ts";
import { DEFAULT_SETTINGS } from "../../cost/settings.ts";
import type { Cursor } from "../../sql/cursor.ts";
import { acceptCreate } from "../../sql/ddl.ts";
import { dropAll, readCascade } from "../../sql/ddl/drop.ts";
import { renameRelation } from "../../sql/ddl/rename.ts";
import { psqlCommand } from "../../sql/ddl/statements.ts";
import { mentions } from "../../sql/ddl/views.ts";
import { RESERVED } from "../../sql/keywords.ts";
import { didYouMean } from "../../errors.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is } from "../../sql/tokens.ts";
import type { MigrationDraft } from "./migration-draft.ts";

const words = (text: string): string[] => text.split(/\s+/);

const TRANSACTION = words("begin start commit end savepoint release");
const HARMLESS = words(
  "comment grant revoke security set reset pragma lock notify listen unlisten checkpoint discard show",
);
const MAINTENANCE = words("analyze analyse vacuum reindex refresh");
const HARMLESS_OBJECTS =
  words(`schema sequence function procedure routine aggregate trigger constraint event extension
  rule policy role user group database system server foreign publication subscription cast collation conversion operator
  text language trusted procedural default access transform tablespace large type domain`);
const UNMODELLED = words(
  "do call execute cluster merge with rollback abort import reassign attach detach prepare load",
);
/** Those that migrations call for their bookkeeping. */
const HARMLESS_CALLS =
  /^(setval|nextval|currval|set_config|pg_get_serial_sequence|pg_(try_)?advisory_\w+|pg_sleep|max|min|count|coalesce|exists|now|version)$/;
const HARMLESS_COMMANDS = words("set unset echo qecho warn timing pset x restrict unrestrict encoding");

export function applyOther(cursor: Cursor, draft: MigrationDraft): void {
  const { tokens } = cursor;
  const [verb] = tokens;
  const command = psqlCommand(tokens);
  if (command !== undefined) {
    if (!HARMLESS_COMMANDS.includes(command)) throw draft.notModelled("psql's commands are not run");
    return draft.ignore();
  }
  if (is(verb, ...TRANSACTION)) return;
  if (cursor.accept("pragma", "legacy_alter_table"))
    draft.renamesAlone = tokens.some(({ value }) => /^(on|true|yes|1)$/i.test(value));
  if (is(verb, ...HARMLESS)) draft.ignore();
  else if (is(verb, ...MAINTENANCE)) draft.ignore(cursor, "the catalog's statistics and sizes are kept");
  else if (is(verb, "select")) passOverSelect(cursor, draft);
  else if (cursor.accept("drop", "schema")) dropSchemas(cursor, draft);
  else if (cursor.sees("alter", "schema") && is(cursor.peek(3), "rename")) renameSchema(cursor, draft);
  else if (acceptCreate(cursor) || cursor.accept("alter") || cursor.accept("drop"))
    passOverObject(cursor, draft);
  else if (is(verb, "do", "call", "execute")) throw draft.notModelled("code is not run");
  else if (is(verb, ...UNMODELLED)) draft.passOver(cursor);
  else
    throw cursor.error(didYouMean(verb.value.toUpperCase(), words("CREATE ALTER DROP INSERT UPDATE DELETE")));
}

function passOverSelect({ tokens }: Cursor, draft: MigrationDraft): void {
  const into = tokens.find((token) => is(token, "into"));
  if (into) throw draft.notModelled("write CREATE TABLE ... AS for SELECT INTO", into);
  const call = tokens.find(
    ({ kind, value }, i) =>
      is(tokens[i + 1], "(") &&
      (kind === "name" || (kind === "word" && !RESERVED.has(value) && !HARMLESS_CALLS.test(value))),
  );
  if (call) throw draft.notModelled(`the function ${call.value} is not run`, call);
  draft.ignore();
}

/** What follows CREATE, ALTER or DROP. */
function passOverObject(cursor: Cursor, draft: MigrationDraft): void {
  const { tokens } = cursor;
  const kind = cursor.take();
  if (is(kind, "statistics")) throw draft.notModelled("extended statistics are not modelled");
  if (is(kind, "virtual")) return draft.ignore(cursor, "no query can be planned on a virtual table");
  if (is(kind, "recursive", "owned")) draft.passOver(cursor);
  if (!is(kind, ...HARMLESS_OBJECTS)) {
    cursor.index--;
    throw cursor.error(didYouMean(kind.value.toUpperCase(), words("TABLE INDEX UNIQUE VIEW")));
  }
  const follows = (first: string, test: (value: string) => boolean) =>
    tokens.find((token, i) => is(tokens[i - 1], first) && test(token.value));
  const setting = follows("set", (name) => name === "search_path" || Object.hasOwn(DEFAULT_SETTINGS, name));
  if (setting && is(kind, "database", "role", "user", "system"))
    throw draft.notModelled("a lasting planner setting is given with --set", setting);
  if (is(kind, "type") && follows("rename", (word) => word === "value"))
    throw draft.notModelled("a catalog does not say which columns have the type");
  if (
    is(tokens[0], "drop") &&
    is(tokens.at(-1), "cascade") &&
    !is(kind, "trigger", "policy", "rule", "sequence")
  ) {
    cursor.accept("if", "exists");
    const { name } = draft.newName(cursor);
    const definitions = [
      ...[...draft.views.values()].map(({ sql }) => sql),
      ...[...draft.tables.values()].flatMap(({ indexes }) =>
        indexes.flatMap(({ predicate }) => predicate ?? []),
      ),
    ];
    if (!is(kind, "function", "procedure") || definitions.some((sql) => mentions(sql, name)))
      throw draft.notModelled("what CASCADE would drop with it is not known", tokens.at(-1));
  }
  if (is(kind, "type") && is(tokens.at(-3), "rename")) {
    const type = draft.types.get(draft.newName(cursor).name);
    if (type) draft.types.set(tokens[tokens.length - 1].value, type);
  }
  draft.ignore(
    cursor,
    is(kind, "policy") ? "queries are planned as for a role that no policy binds" : undefined,
  );
}

const relationsIn = (draft: MigrationDraft, name: string) =>
  [...draft.tables.values(), ...draft.views.values()].filter(({ schema = "public" }) => schema === name);

function dropSchemas(cursor: Cursor, draft: MigrationDraft): void {
  cursor.accept("if", "exists");
  const names = [cursor.take("word", "name")];
  while (cursor.accept(",")) names.push(cursor.take("word", "name"));
  const dropped = names.flatMap((at) =>
    relationsIn(draft, at.value).map((relation) => [relation, at] as const),
  );
  if (dropped.length === 0) return draft.ignore();
  if (!readCascade(cursor)) {
    const [[relation, at]] = dropped;
    const hint = `First drop ${qualifiedName(relation)}, or add CASCADE.`;
    throw new SqlError(`cannot drop schema ${at.value} because other objects depend on it`, at, hint);
  }
  dropAll(draft, dropped, true);
}

function renameSchema(cursor: Cursor, draft: MigrationDraft): void {
  cursor.expect("alter", "schema");
  const from = cursor.take("word", "name");
  cursor.expect("rename", "to");
  const to = cursor.take("word", "name");
  if (relationsIn(draft, to.value).length > 0) draft.refuseTaken(`schema "${to.value}"`, to);
  for (const relation of relationsIn(draft, from.value))
    renameRelation(draft, relation, { name: relation.name, ...inSchema(to.value) }, to);
}
