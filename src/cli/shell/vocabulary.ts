// The names that Tab offers, as plain data for the process that reads the keyboard.
import type { Catalog } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { outputsOf } from "./describe.ts";
import { type Relation, relationsIn } from "./relations.ts";

export interface Entry extends Pick<Relation, "kind" | "name" | "schema"> {
  readonly columns: readonly string[];
}

export type Vocabulary = readonly Entry[];

export function vocabularyOf(catalog: Catalog): Vocabulary {
  return relationsIn(catalog).flatMap((relation) => {
    const { kind, name, schema } = relation;
    if (relation.kind === "index") return relation.index.hidden ? [] : { kind, name, schema, columns: [] };
    const columns = relation.kind === "table" ? relation.table.columns : outputsOf(relation, catalog);
    return {
      kind,
      name,
      schema,
      columns: columns instanceof PlanlabError ? [] : columns.map((one) => one.name),
    };
  });
}
