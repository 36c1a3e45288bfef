// A block whose rows are searched for by place.
import type { Block, Blocks } from "./blocks.ts";
import { gridFor } from "./grid.ts";
import type { Search } from "./row-source.ts";
import { accessTo, fetcherOf } from "./table-access.ts";
import { TreeSearch } from "./tree-search.ts";

/** The condition that an R*Tree's search finds the row. */
export function inTree({ layout, scope, renderAgain }: Blocks, search: Search, alias: string): string {
  const { table } = layout.query.relations[search.relation];
  return new TreeSearch(table, alias, search.columns, scope, renderAgain).condition(search);
}

/** By an R*Tree where SQLite reads the table itself, under `alias`, and otherwise by a grid. */
export const searched = (blocks: Blocks, block: Block, search: Search, alias: string | undefined): Block =>
  blocks.scope.isSqlite && alias && blocks.columns.isDirect(search.relation)
    ? byTree(blocks, block, search, alias)
    : byGrid(blocks, block, search);

function byTree(blocks: Blocks, block: Block, search: Search, alias: string): Block {
  const { table } = blocks.layout.query.relations[search.relation];
  // SQLite would rather index any equality, however many rows it passes.
  const access = { kind: "index", index: fetcherOf(table, search.columns), conditions: [] } as const;
  const { item } = accessTo(table, alias, access, () => []);
  blocks.innermost.add(item);
  const plain = `${blocks.scope.spelling.table(table)} AS ${alias}`;
  const items = block.items.map((one) => (one === plain ? item : one));
  return { ...block, items, where: [...block.where, inTree(blocks, search, alias)] };
}

function byGrid(blocks: Blocks, block: Block, { ranges }: Search): Block {
  const { layout, scope, renderAgain } = blocks;
  // In a subquery, the cells would be made again for each call.
  const grid = scope === scope.root ? gridFor(layout.query, ranges[0], scope, renderAgain) : undefined;
  if (!grid) return block;
  const spread = { ...block, items: [...block.items, ...grid.items], where: [...block.where, ...grid.where] };
  const cells = blocks.table(
    "cells",
    block,
    (outputs) => `SELECT ${outputs}, ${grid.cells}${blocks.body(spread)}`,
  );
  return { ...cells, where: grid.matches(cells.name) };
}
