// `--apply` and `--scale`, as they are written on the command line.
import { resolve } from "node:path";
import type { Catalog } from "../../catalog/catalog.ts";
import { readText } from "../../engines/files.ts";
import { PlanlabError } from "../../errors.ts";
import { shownPath } from "../project-files.ts";
import { applyMigration } from "./migrate.ts";
import { migrationsAt } from "./migration-files.ts";
import { scaleTables } from "./scale.ts";

export interface WhatIf {
  /** Files, or folders of them. */
  readonly apply?: readonly string[];
  /** Each as `orders=10`, or a list of such. */
  readonly scale?: readonly string[];
}

function readFactors(lists: readonly string[]): Map<string, number> {
  const factors = new Map<string, number>();
  for (const item of lists.flatMap((list) => list.split(/(?<==[^=,]*),(?=[^,]*=)/))) {
    const [, table, factor] = /^\s*(.*\S)\s*=\s*(\d*\.?\d+(?:e[+-]?\d+)?)x?\s*$/i.exec(item) ?? [];
    if (!(Number(factor) > 0))
      throw new PlanlabError(
        `cannot read --scale ${item}`,
        "Write a table and a factor above 0, as in orders=10 or '*=0.5'.",
      );
    if (factors.has(table)) throw new PlanlabError(`--scale names ${table} twice`);
    factors.set(table, Number(factor));
  }
  return factors;
}

/** Tables grow after the migrations, and so are known by their new names. */
export function assume(
  catalog: Catalog,
  { apply = [], scale = [] }: WhatIf,
): { catalog: Catalog; notes: string[] } {
  const factors = readFactors(scale);
  const found = apply.map(migrationsAt);
  const notes = found.flatMap((each) => each.notes);
  let migrated = catalog;
  // One that is named twice, as by its folder too, runs once.
  for (const file of new Set(found.flatMap(({ files }) => files.map((path) => resolve(path))))) {
    const outcome = applyMigration(migrated, { text: readText(shownPath(file)), name: shownPath(file) });
    migrated = outcome.catalog;
    notes.push(...outcome.notes);
  }
  return { catalog: factors.size > 0 ? scaleTables(migrated, factors) : migrated, notes };
}
