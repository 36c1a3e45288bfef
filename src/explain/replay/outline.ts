// Which of a query's relations each recorded scan and join stands for. Aliases tell, being unique in a statement.
import {
  type BitSet,
  isSingleton,
  lowest,
  membersOf,
  singleton,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { type Query, queriesOf, type Relation } from "../../sql/query.ts";
import { allQueries } from "../../sql/rewrite/edit.ts";
import { nodesIn, type RecordedNode } from "../recorded-plan.ts";
import { coreOf, inputsOf, isJoinNode, type Recording, regionOf } from "./recording.ts";
import { anyOf, needless, rearranged, Refusal, scanOf, unread } from "./refusal.ts";

/** A join with its outer and inner side, or one relation. */
export interface Outline {
  readonly node: RecordedNode;
  readonly relations: BitSet;
  readonly sides?: readonly [Outline, Outline];
}

/** A subquery that reads no table leaves no alias, so its place may be in doubt. This many readings are tried. */
const MOST_READINGS = 8;

/** Those that a relation can leave in its own region. */
const aliasesOf = ({ alias, source }: Relation): string[] => [
  alias,
  ...(source && source.kind !== "cte" ? queriesOf(source) : []).flatMap(({ relations }) =>
    relations.flatMap(aliasesOf),
  ),
];

/** Of some nodes, those that have a relation of these queries under them, even in a subplan. */
export function nodesReading(nodes: readonly RecordedNode[], queries: readonly Query[]): RecordedNode[] {
  const aliases = new Set(
    queries.flatMap(allQueries).flatMap(({ relations }) => relations.map(({ alias }) => alias)),
  );
  return nodes.filter((node) => nodesIn(node).some(({ alias }) => alias !== undefined && aliases.has(alias)));
}

/** Of a join's or a set operation's inputs, those that may hold some relations, or else some queries. */
function placesOf(
  recording: Recording,
  inputs: readonly RecordedNode[],
  relations: readonly Relation[],
  queries: readonly Query[],
): readonly RecordedNode[] {
  const aliases = relations.flatMap(aliasesOf);
  const named = inputs.filter((input) => recording.aliasesAt(input).some((alias) => aliases.includes(alias)));
  if (named.length > 0) return named;
  const blank = inputs.filter((input) =>
    regionOf(input).some(
      (node) => inputsOf(node).length === 0 && /^(Result|Values Scan)$/.test(node.operator),
    ),
  );
  const reading = nodesReading(blank, queries);
  return reading.length > 0 ? reading : blank;
}

/** The ways to read a recorded subtree as the joins of these relations. Nearly always there is one. */
export function outlinesOf(
  recording: Recording,
  query: Query,
  top: RecordedNode,
  relations: BitSet,
): Outline[] {
  const node = coreOf(top);
  const inputs = inputsOf(node);
  const members = membersOf(relations).map((relation) => query.relations[relation]);
  const refusal = (missing?: Relation) => {
    const aliases = members.flatMap(aliasesOf);
    const stray = regionOf(node).find(
      ({ table, alias = "" }) => table !== undefined && !aliases.includes(alias),
    );
    return stray ? needless(stray) : missing ? unread(scanOf(missing)) : rearranged();
  };
  if (isSingleton(relations) && (members[0].source || node.alias === members[0].alias))
    return [{ node, relations }];
  if (!isJoinNode(node) || inputs.length !== 2) {
    if (
      node.table === undefined &&
      !/Append$|SetOp|^(Result|Values Scan|CTE Scan|WorkTable Scan)$/.test(node.operator)
    )
      throw new Refusal(`planlab cannot make its ${node.operator}`);
    throw refusal(members.find(({ alias, source }) => !source && !recording.aliasesAt(node).includes(alias)));
  }

  let outers: BitSet[] = [0];
  for (const [i, relation] of membersOf(relations).entries()) {
    const { source, alias } = members[i];
    const places = source
      ? placesOf(recording, inputs, [members[i]], queriesOf(source))
      : inputs.filter((input) => recording.aliasesAt(input).includes(alias));
    if (places.length === 0) throw refusal(members[i]);
    outers = outers
      .flatMap((outer) =>
        places.map((place) => (place === inputs[0] ? unionOf([outer, singleton(relation)]) : outer)),
      )
      .slice(0, MOST_READINGS);
  }
  const readings = outers.map((outer) => (): Outline[] => {
    if (outer === 0 || outer === relations) throw refusal();
    const [firsts, seconds] = [outer, without(relations, outer)].map((side, i) =>
      outlinesOf(recording, query, inputs[i], side),
    );
    return firsts.flatMap((first) => seconds.map((second) => ({ node, relations, sides: [first, second] })));
  });
  return anyOf(readings).slice(0, MOST_READINGS);
}

/** The recorded input for each input of a set operation. */
export function branchesOf(
  recording: Recording,
  node: RecordedNode,
  queries: readonly Query[],
): RecordedNode[] {
  const inputs = inputsOf(node);
  if (inputs.length !== queries.length) throw rearranged();
  const places = queries.map((query) => placesOf(recording, inputs, query.relations, [query]));
  const sure = places.filter((each) => each.length === 1).flat();
  const spare = inputs.filter((input) => !sure.includes(input));
  return places.map((each) => (each.length === 1 ? each[0] : (spare.shift() as RecordedNode)));
}

/** The one relation of an outline that is no join. */
export const relationIn = ({ relations }: Outline): number => lowest(relations);
