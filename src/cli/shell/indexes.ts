// CREATE INDEX and DROP INDEX, which change only what the planner is told.
import type { Catalog } from "../../catalog/catalog.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";
import { withIndexChanges } from "../../explain/what-if.ts";
import { named } from "../../sql/binder/scope.ts";
import type { Cursor } from "../../sql/cursor.ts";
import { quoteName } from "../../sql/keywords.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, type Token } from "../../sql/tokens.ts";
import { type Relation, relationsIn } from "./relations.ts";
import type { Choices } from "./state.ts";

type IndexRelation = Relation & { kind: "index" };
type Changes = Pick<Choices, "addIndexes" | "hideIndexes">;

export interface IndexOutcome {
  readonly changes: Changes;
  readonly notes: readonly string[];
}

export const changed = (catalog: Catalog, { addIndexes, hideIndexes }: Changes): Catalog =>
  withIndexChanges(catalog, { add: addIndexes, hide: hideIndexes });

const indexesIn = (catalog: Catalog): IndexRelation[] =>
  relationsIn(catalog).filter((one) => one.kind === "index");
const keyOf = ({ schema, name }: Relation): string => `${schema}.${name}`;

/** The index that each definition makes. */
function madeBy(catalog: Catalog, add: readonly string[]): IndexRelation[] {
  const seen = new Set(indexesIn(catalog).map(keyOf));
  return add.flatMap((_, i) => {
    const all = indexesIn(withIndexChanges(catalog, { add: add.slice(0, i + 1) }));
    return all.filter((one) => !seen.has(keyOf(one)) && seen.add(keyOf(one)));
  });
}

export function createIndex(tokens: readonly Token[], catalog: Catalog, state: Changes): IndexOutcome {
  const { text } = tokens[0].source;
  const on = tokens.findIndex((token) => is(token, "on"));
  const isNamed = on > 0 && !is(tokens[on - 1], "index", "concurrently");
  const [taken] = isNamed ? named(tokens[on - 1], indexesIn(changed(catalog, state))) : [];
  if (taken && is(tokens[on - 2], "exists"))
    return { changes: state, notes: [`relation "${taken.name}" already exists, skipping`] };
  if (taken?.index.hidden)
    throw new SqlError(
      `the index "${taken.name}" is dropped only for the planner, and keeps its name`,
      tokens[on - 1],
      "Choose another name. DISCARD ALL brings it back.",
    );
  const [start, end] = [tokens[0].start, tokens[tokens.length - 1].end];
  const made = madeBy(catalog, [...state.addIndexes, text.slice(start, end)]).at(-1) as IndexRelation;
  // Its name is written in, or dropping an earlier index could change it.
  const definition = isNamed
    ? text.slice(start, end)
    : `${text.slice(start, tokens[on].start)} ${quoteName(made.name)} ${text.slice(tokens[on].start, end)}`;
  const unchecked = is(tokens[1], "unique") ? ", and is taken on trust to be unique" : "";
  return {
    changes: { addIndexes: [...state.addIndexes, definition], hideIndexes: state.hideIndexes },
    notes: [
      `the index "${made.name}" is hypothetical${unchecked}: it changes this session's plans, and not the database`,
    ],
  };
}

/** What follows DROP INDEX. */
export function dropIndexes(cursor: Cursor, catalog: Catalog, state: Changes): IndexOutcome {
  cursor.accept("concurrently");
  const mayBeMissing = cursor.accept("if", "exists");
  let { addIndexes, hideIndexes } = state;
  const notes: string[] = [];
  do {
    const first = cursor.take("word", "name");
    const token = cursor.accept(".") ? cursor.take("word", "name") : first;
    const all = indexesIn(changed(catalog, { addIndexes, hideIndexes })).filter(
      ({ index, schema }) => !index.hidden && (token === first || schema === first.value),
    );
    const [found, rival] = named(token, all);
    if (rival)
      throw new PlanlabError(
        `the index "${token.value}" is ambiguous`,
        `Write ${keyOf(found)} or ${keyOf(rival)}.`,
      );
    if (!found) {
      const message = `index "${token.value}" does not exist`;
      const hint =
        didYouMean(
          token.value,
          all.map(({ name }) => name),
        ) ?? "\\di lists the indexes.";
      if (!mayBeMissing) throw new SqlError(message, token, hint);
      notes.push(`${message}, skipping`);
    } else if (found.index.hypothetical) {
      const position = madeBy(catalog, addIndexes).map(keyOf).indexOf(keyOf(found));
      addIndexes = addIndexes.toSpliced(position, 1);
    } else {
      hideIndexes = [...hideIndexes, keyOf(found)];
      notes.push(`the index "${found.name}" is hidden from this session's plans, and stays in the database`);
    }
  } while (cursor.accept(","));
  if (!cursor.accept("cascade")) cursor.accept("restrict");
  return { changes: { addIndexes, hideIndexes }, notes };
}
