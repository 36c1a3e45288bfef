// A join that can be counted without being produced. Units are taken off the join tree's leaves (GYO
// reduction), each summed by its join key into a table of weights for its parent, as in Yannakakis's
// algorithm. What cannot be taken off is joined: a cycle, or relations that one expression reads together.
import { isUniqueOn } from "../../catalog/catalog.ts";
import { type BitSet, isSubset, overlaps, union, unionOf, without } from "../../math/bit-set.ts";
import { minBy } from "../../math/numbers.ts";
import { collect, comparison, type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import { sidesOf } from "../../sql/graph/special-join.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import { isNarrow, likelyRows, searchFor } from "./distance-joins.ts";
import type { Attached, Domain, Unit } from "./domain.ts";
import { expressionsUnder, joined, type RowSource } from "./row-source.ts";

/** A unit, with all that has been joined to it so far. */
interface Node {
  readonly unit: Unit;
  /** The unit's, and those of the joins that are attached to it alone. */
  relations: BitSet;
  rows: RowSource;
}

interface Leaf {
  readonly node: Node;
  readonly parent: Node;
  /** The equalities that tie it to the rest. */
  readonly conditions: readonly Expression[];
  readonly isUnique: boolean;
}

const readBy = (expressions: readonly Expression[]): BitSet => unionOf(expressions.map(relationsOf));

/** In one order, so that the same join gives the same SQL however it was asked for. */
const sorted = (expressions: readonly Expression[]): Expression[] =>
  expressions.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));

/** A domain's rows, in which the relations `kept` can still be read. Without `sums`, each row is one row. */
export function reduce(query: Query, domain: Domain, kept: BitSet, sums: boolean): RowSource {
  const equalities = domain.equalities.toSorted(([a], [b]) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const conditions = [...domain.filters, ...domain.attached.flatMap((join) => join.conditions)];
  const read = unionOf([kept, readBy(conditions), readBy(equalities.flat())]);
  let nodes = domain.units.map((unit): Node => ({
    unit,
    relations: unit.relations,
    rows: unitRows(query, unit, read, sums),
  }));
  const hostOf = (relations: BitSet) => nodes.find((node) => isSubset(relations, node.relations));

  let fixed = kept;
  const late: ((left: RowSource) => RowSource)[] = [];
  for (const join of domain.attached) {
    const right = rightSide(query, join, read, sums);
    const over = (left: RowSource): RowSource => ({
      kind: join.kind,
      left,
      right,
      conditions: join.conditions,
    });
    const needed = without(readBy(join.conditions), join.right.relations);
    const host = hostOf(needed);
    if (host) {
      host.rows = over(host.rows);
      host.relations = union(host.relations, join.right.relations);
    } else {
      late.push(over);
      fixed = union(fixed, needed);
    }
  }
  const filters = sorted(domain.filters);
  const homes = filters.map((filter) => hostOf(relationsOf(filter)));
  for (const node of nodes)
    node.rows = filtered(
      query,
      node,
      filters.filter((_, i) => homes[i] === node),
    );
  const joinFilters = filters.filter((_, i) => !homes[i]);
  fixed = union(fixed, readBy(joinFilters));

  // Summing costs a sort, so the largest table should be the last one left.
  const size = ({ unit }: Node) => (unit.kind === "relation" ? query.relations[unit.relation].table.rows : 0);
  for (;;) {
    const free = nodes.filter((node) => sums && !overlaps(node.relations, fixed));
    const leaves = free.flatMap((node) => leavesAt(query, equalities, node, nodes));
    if (leaves.length === 0) break;
    const leaf = minBy(
      leaves,
      ({ node, parent, isUnique }) => (isUnique ? 0 : size(node)) + size(parent) * 1e-12,
    );
    const { node, parent } = leaf;
    // With at most one match a row, joining it cannot make the parent any larger.
    parent.rows = joined(
      [parent.rows, leaf.isUnique ? node.rows : { kind: "summed", input: node.rows }],
      leaf.conditions,
    );
    nodes = nodes.filter((other) => other !== node);
  }

  const keys = equalities.flatMap((terms) => {
    const [first, ...others] = nodes.flatMap((node) => termOn(node, terms) ?? []);
    return others.map((other) => comparison(first, "=", other));
  });
  const core = joined(searching(query, nodes, joinFilters, equalities), keys);
  return joined([late.reduce((left, over) => over(left), core)], joinFilters);
}

/** The nodes' rows, with each that a distance can search for placed after those that give it values. */
function searching(
  query: Query,
  nodes: readonly Node[],
  filters: readonly Expression[],
  equalities: Domain["equalities"],
): RowSource[] {
  const searches = nodes.flatMap((node) => {
    const others = nodes.filter((other) => other !== node);
    const search = searchFor(
      query,
      filters,
      node.relations,
      unionOf(others.map(({ relations }) => relations)),
    );
    const shared = equalities.filter((terms) => others.some((other) => termOn(other, terms)));
    const keys = shared.flatMap((terms) => termOn(node, terms) ?? []);
    return search ? { node, others, search, keys } : [];
  });
  if (searches.length === 0 || searches.some(({ keys }) => isNarrow(query, keys)))
    return nodes.map(({ rows }) => rows);
  // The smaller side makes the searches, unless the two are alike and only that one has a tree.
  const { node, others, search } = minBy(searches, (one) => {
    const { rtrees } = query.relations[one.search.relation].table;
    return -likelyRows(query, one.search.relation, expressionsUnder(one.node.rows)) * (rtrees ? 4 : 1);
  });
  return [...searching(query, others, filters, equalities), { kind: "searched", input: node.rows, search }];
}

function unitRows(query: Query, unit: Unit, read: BitSet, sums: boolean): RowSource {
  if (unit.kind === "relation") return { kind: "relation", relation: unit.relation };
  if (unit.kind === "distinct") {
    const input = reduce(query, unit.input, union(read, readBy(unit.keys)), sums);
    return { kind: "distinct", input, keys: unit.keys };
  }
  const [left, right] = [unit.left, unit.right].map((side): RowSource => {
    const input = reduce(query, side, union(read, readBy(unit.conditions)), sums);
    return sums ? { kind: "summed", input } : input;
  });
  return { kind: "full", left, right, conditions: unit.conditions };
}

function rightSide(
  query: Query,
  { kind, right, conditions }: Attached,
  read: BitSet,
  sums: boolean,
): RowSource {
  const input = reduce(query, right, read, sums);
  const keys = conditions.flatMap((condition) => sidesOf(condition, right.relations)?.inner ?? []);
  const unit = right.units.find(({ relations }) => relations === right.relations);
  const search = searchFor(query, conditions, right.relations, without(readBy(conditions), right.relations));
  if (search && !isNarrow(query, keys)) {
    // A left join can null only one table.
    const isOne = kind !== "left" || unit?.kind === "relation";
    return { kind: "searched", input: isOne ? input : { kind: sums ? "summed" : "stored", input }, search };
  }
  if (kind === "left")
    return !sums || (unit && findsOne(query, unit, keys)) ? input : { kind: "summed", input };
  const isDirect = expressionsUnder(input).some(readsCaller) || (unit && isIndexed(query, unit, keys));
  return isDirect ? input : { kind: "stored", input };
}

const readsCaller = (expression: Expression): boolean => collect(expression, "outer").length > 0;

/** In a subquery SQLite builds no index on a table, but it does on stored rows, once for all the calls. */
function filtered(query: Query, { unit, relations, rows }: Node, filters: readonly Expression[]): RowSource {
  const passed = filters.filter(readsCaller);
  const keys = passed.flatMap((filter) => sidesOf(filter, relations)?.inner ?? []);
  const search = keys.length === 0 ? searchFor(query, passed, relations, 0) : undefined;
  if (search) return joined([{ kind: "searched", input: rows, search }], filters);
  if (keys.length === 0 || isIndexed(query, unit, keys)) return joined([rows], filters);
  const own = filters.filter((filter) => !passed.includes(filter));
  return joined([{ kind: "stored", input: joined([rows], own) }], passed);
}

const isIndexed = (query: Query, unit: Unit, keys: readonly Expression[]): boolean =>
  unit.kind === "relation" &&
  query.relations[unit.relation].table.indexes.some(
    ({ columns: [first], predicate, hypothetical }) =>
      predicate === undefined &&
      !hypothetical &&
      keys.some((key) => key.kind === "column" && columnOf(query, key).name === first),
  );

function findsOne(query: Query, unit: Unit, keys: readonly Expression[]): boolean {
  const columns = keys.flatMap((key) => (key.kind === "column" ? key.column : []));
  return unit.kind === "relation" && isUniqueOn(query.relations[unit.relation].table, columns);
}

const termOn = ({ unit }: Node, terms: readonly Expression[]): Expression | undefined =>
  terms.find((term) => overlaps(relationsOf(term), unit.relations));

/** A node is a leaf under each other one that has all the join keys which it shares with any. */
function leavesAt(
  query: Query,
  equalities: Domain["equalities"],
  node: Node,
  nodes: readonly Node[],
): Leaf[] {
  const others = nodes.filter((other) => other !== node);
  const shared = equalities.flatMap((terms) => {
    const own = termOn(node, terms);
    return own && others.some((other) => termOn(other, terms)) ? { own, terms } : [];
  });
  const keys = shared.map(({ own }) => own);
  return others.flatMap((parent) => {
    const conditions = shared.flatMap(({ own, terms }) => {
      const theirs = termOn(parent, terms);
      return theirs ? comparison(own, "=", theirs) : [];
    });
    if (conditions.length < shared.length) return [];
    return { node, parent, conditions, isUnique: findsOne(query, node.unit, keys) };
  });
}
