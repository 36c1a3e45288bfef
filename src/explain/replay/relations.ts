// What can be told before anything is built: whether the recorded tables and indexes are still there.
import { qualifiedName } from "../../catalog/catalog.ts";
import type { Query } from "../../sql/query.ts";
import { allQueries } from "../../sql/rewrite/edit.ts";
import { nodesIn, type RecordedNode } from "../recorded-plan.ts";
import { indexesOf } from "./recording.ts";
import { needless, Refusal } from "./refusal.ts";

/**
 * The tree with the query's own aliases. Where as many scans of a table have unknown ones as the tree lacks,
 * they are paired in order: the query has been edited, or another engine has numbered them otherwise.
 */
export function withOwnAliases(query: Query, root: RecordedNode): RecordedNode {
  const relations = allQueries(query).flatMap((each) => each.relations.filter(({ source }) => !source));
  const scans = nodesIn(root).filter(({ table }) => table !== undefined);
  const renamed = new Map<RecordedNode, string>();
  for (const name of new Set(scans.map(({ table }) => table))) {
    const own = relations.filter(({ table }) => qualifiedName(table) === name);
    const read = scans.filter(({ table }) => table === name);
    if (own.length === 0) throw needless(read[0]);
    const { indexes, rtrees = [] } = own[0].table;
    const usable = [...indexes, ...rtrees].filter(({ hidden }) => !hidden).map((index) => index.name);
    const gone = read.flatMap(indexesOf).find((index) => !usable.includes(index));
    if (gone !== undefined) throw new Refusal(`the index ${gone} is gone`);

    const [today, recorded] = [own, read].map((each) => [...new Set(each.map(({ alias }) => alias))]);
    const unknown = recorded.filter((alias) => !today.includes(alias));
    const lacking = today.filter((alias) => !recorded.includes(alias));
    if (unknown.length !== lacking.length) continue;
    for (const scan of read)
      if (unknown.includes(scan.alias)) renamed.set(scan, lacking[unknown.indexOf(scan.alias)] as string);
  }
  const copy = (node: RecordedNode): RecordedNode => ({
    ...node,
    alias: renamed.get(node) ?? node.alias,
    inputs: node.inputs.map(copy),
  });
  return copy(root);
}
