// ALTER TABLE, VIEW and INDEX.
import { indexNames, inSchema, qualifiedName } from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";
import { addColumn, alterColumn } from "./alter-column.ts";
import { atItemEnd, checkForeignKeys, readTableConstraint, seesConstraint, skipItem } from "./constraints.ts";
import { dropColumn, dropForeignKey, dropIndex, dropUnmodelled, readCascade } from "./drop.ts";
import { renameColumn, renameRelation, renameViewColumn } from "./rename.ts";
import type { DeclaredTable, Name, SchemaDraft } from "./schema.ts";
import type { DeclaredView } from "./views.ts";

/** The first words of the actions that change nothing which planlab models. */
const HARMLESS_ACTIONS = `owner, enable, disable, force, no force, replica, cluster, reset, validate, options,
  alter constraint, set (, set tablespace, set logged, set unlogged, set without`
  .split(/,\s+/)
  .map((action) => action.split(" "));

const seesHarmless = (cursor: Cursor): boolean => HARMLESS_ACTIONS.some((words) => cursor.sees(...words));

const names = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

/** PostgreSQL runs the actions of a statement by kind, in this order, and not as they are written. */
function passOf(cursor: Cursor): number {
  const ahead = (n: number) => cursor.peek(n + Number(is(cursor.peek(1), "column")));
  if (cursor.sees("drop") || (cursor.sees("alter") && is(ahead(2), "drop"))) return 0;
  if (cursor.sees("alter")) return is(ahead(2), "type") || is(ahead(3), "data") ? 1 : 3;
  return cursor.accept("add") && !seesConstraint(cursor) ? 2 : 4;
}

export function alterTable(cursor: Cursor, draft: SchemaDraft): void {
  const mayBeMissing = cursor.accept("if", "exists");
  cursor.accept("only");
  const name = draft.knownName(cursor);
  cursor.accept("*");
  const relation = draft.tables.get(name.key) ?? draft.views.get(name.key);
  // It may be a sequence, which ALTER TABLE also takes.
  if (!relation && cursor.sees("owner")) return draft.ignore(cursor);
  if (cursor.accept("attach", "partition")) return attachPartition(cursor, draft, name);
  if (!relation) return alterOther(cursor, draft, name, mayBeMissing);
  if (cursor.sees("rename") || cursor.sees("set", "schema")) {
    rename(cursor, draft, relation);
    if (!cursor.done) draft.refuse(cursor.error());
    return;
  }
  if ("sql" in relation) return draft.ignore(cursor);
  const actions: { start: number; pass: number }[] = [];
  do {
    actions.push({ start: cursor.index, pass: passOf(cursor) });
    skipItem(cursor);
  } while (cursor.accept(","));
  if (!cursor.done) draft.refuse(cursor.error());
  for (const { start } of actions.toSorted((a, b) => a.pass - b.pass)) {
    cursor.index = start;
    alter(cursor, draft, relation);
    if (!atItemEnd(cursor)) draft.refuse(cursor.error());
  }
  checkForeignKeys(draft, relation);
}

function attachPartition(cursor: Cursor, draft: SchemaDraft, parent: Name): void {
  const { key, token } = draft.knownName(cursor);
  draft.refuse(new SqlError("the rows that ATTACH PARTITION adds are not modelled", token));
  draft.tables.delete(key);
  draft.partitions.set(key, parent.key);
}

/** Of a partition, an index, or what does not exist. */
function alterOther(cursor: Cursor, draft: SchemaDraft, name: Name, mayBeMissing: boolean): void {
  if (draft.has(name.key)) {
    if (!seesHarmless(cursor))
      draft.refuse(new SqlError("a change to one partition is not modelled", name.token));
    return draft.ignore(cursor);
  }
  if (cursor.sees("rename", "to") && draft.isTaken(name.name, name.schema)) {
    cursor.index = 2;
    return alterIndex(cursor, draft);
  }
  // Rails renames a table's sequence so.
  if (cursor.sees("rename", "to") && name.name.endsWith("_seq")) return draft.ignore(cursor);
  draft.refuseMissing(`table "${name.key}"`, name.token, draft.tables.keys(), mayBeMissing);
  // pg_dump --clean takes a table apart before it has made it.
  const isCleaning = cursor.sees("drop") || is(cursor.tokens.at(-2), "drop");
  if (!mayBeMissing && !isCleaning && !seesHarmless(cursor)) draft.tableNamed(name);
}

function rename(cursor: Cursor, draft: SchemaDraft, relation: DeclaredTable | DeclaredView): void {
  const takeName = () => cursor.take("word", "name");
  if (cursor.accept("set", "schema")) {
    const at = takeName();
    const { schema } = inSchema(at.value);
    if (schema !== relation.schema) renameRelation(draft, relation, { name: relation.name, schema }, at);
    return;
  }
  cursor.expect("rename");
  if (cursor.accept("to")) {
    const at = takeName();
    return renameRelation(draft, relation, { name: draft.nameOf(at), schema: relation.schema }, at);
  }
  const isConstraint = cursor.accept("constraint");
  if (!isConstraint) cursor.accept("column");
  const from = takeName();
  cursor.expect("to");
  const to = takeName();
  const name = draft.nameOf(to);
  if ("sql" in relation) return renameViewColumn(draft, relation, from.value, name, from);
  if (isConstraint) return renameConstraint(cursor, draft, relation, from, to);
  const column = draft.find(from, relation.columns);
  if (!column) draft.refuseMissing(`column "${from.value}"`, from, names(relation.columns));
  else if (names(relation.columns).includes(name)) draft.refuseTaken(`column "${name}"`, to);
  else renameColumn(draft, relation, column, name);
}

/** The index, foreign key or check that a constraint's name stands for. */
function constraintNamed(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  name: Token,
  mayBeMissing: boolean,
) {
  const index = draft.find(name, table.indexes);
  if (index && draft.mayBeConstraint(index)) return { index };
  const key = table.foreignKeys.find((other) => draft.foreignKeyNames.get(other) === name.value);
  if (key) return { key };
  const check = draft.checks.find((other) => other.table === table && other.name === name.value);
  if (!check) return { key: draft.undeclaredConstraint(cursor, table, name, mayBeMissing) };
  draft.ignore(cursor, "a check changes no plan");
  return { check };
}

function renameConstraint(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  from: Token,
  to: Token,
): void {
  const { index, key, check } = constraintNamed(cursor, draft, table, from, false);
  if (key) draft.foreignKeyNames.set(key, to.value);
  else if (check) check.name = to.value;
  else if (!index) draft.checks.push({ name: to.value, table });
  else if (draft.isTaken(to.value, table.schema)) draft.refuseTaken(`relation "${to.value}"`, to);
  else index.name = to.value;
}

function alter(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): void {
  if (seesHarmless(cursor)) {
    const isSecurity = is(cursor.peek(1), "row") || is(cursor.peek(2), "row");
    draft.ignore(cursor, isSecurity ? "queries are planned as for a role that no policy binds" : undefined);
    skipItem(cursor);
  } else if (cursor.accept("add")) {
    if (!seesConstraint(cursor)) return addColumn(cursor, draft, table);
    if (cursor.sees("check") || is(cursor.peek(2), "check")) draft.ignore(cursor, "a check changes no plan");
    readTableConstraint(cursor, draft, table);
  } else if (cursor.accept("drop")) drop(cursor, draft, table);
  else if (cursor.accept("alter")) alterColumn(cursor, draft, table);
  else {
    if (!is(cursor.peek(), "inherit", "no", "of", "not", "detach", "set", "merge", "split"))
      draft.refuse(cursor.error());
    draft.passOver(cursor, "this change is not applied");
    skipItem(cursor);
  }
}

function drop(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): void {
  const isConstraint = cursor.accept("constraint");
  if (!isConstraint) cursor.accept("column");
  const mayBeMissing = cursor.accept("if", "exists");
  const name = cursor.take("word", "name");
  const cascades = readCascade(cursor);
  if (isConstraint) {
    // An exclusion constraint goes by the name of its index.
    if (dropUnmodelled(draft, { name: name.value, key: name.value, schema: table.schema, token: name }))
      return;
    const { index, key, check } = constraintNamed(cursor, draft, table, name, mayBeMissing);
    if (check) draft.checks.splice(draft.checks.indexOf(check), 1);
    if (index) dropIndex(draft, table, index, cascades, name);
    if (key) dropForeignKey(table, key);
    return;
  }
  const column = draft.find(name, table.columns);
  if (column) dropColumn(draft, table, column, cascades, name);
  else
    draft.refuseMissing(
      `column "${name.value}" of "${qualifiedName(table)}"`,
      name,
      names(table.columns),
      mayBeMissing,
    );
}

export function alterIndex(cursor: Cursor, draft: SchemaDraft): void {
  const mayBeMissing = cursor.accept("if", "exists");
  const known = draft.knownIndex(cursor);
  const { table, index, key, token } = known;
  if (!cursor.accept("rename", "to")) return draft.ignore(cursor);
  const to = cursor.take("word", "name");
  if (!cursor.done) draft.refuse(cursor.error());
  const unmodelled = draft.unmodelledIndex(known);
  if (unmodelled) unmodelled.name = to.value;
  else if (!table || !index)
    draft.refuseMissing(
      `index "${key}"`,
      token,
      [...draft.tables.values()].flatMap(indexNames),
      mayBeMissing,
    );
  else if (draft.isTaken(to.value, table.schema)) draft.refuseTaken(`relation "${to.value}"`, to);
  else index.name = to.value;
}
