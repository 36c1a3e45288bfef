// What a subquery takes from its caller, and how it is moved into the caller.
import { type BitSet, unionOf } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { collect, type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import type { Query } from "../query.ts";
import {
  type Call,
  expressionsOf,
  mapRelations,
  mapSource,
  nestedIn,
  replaceAll,
  sourceQueriesOf,
  update,
} from "./edit.ts";

export const slotsIn = (root: Expression): number[] => collect(root, "outer").map(({ slot }) => slot);

/** WITH queries are shared, so a walk that did not remember could take exponential time. */
function perQuery<T>(compute: (query: Query) => T): (query: Query) => T {
  const known = new WeakMap<Query, T>();
  return (query) => remember(known, query, () => compute(query));
}

/** The caller's values that a query reads, in its own expressions or in FROM. */
export const slotsOf: (query: Query) => readonly number[] = perQuery((query) => [
  ...new Set([...expressionsOf(query).flatMap(slotsIn), ...sourceQueriesOf(query).flatMap(slotsOf)]),
]);

export const passedBy = (call: Call): readonly Expression[] => call.args.slice(call.operands);

/** The caller's relations that are behind these slots. */
export const relationsBehind = (call: Call, slots: readonly number[]): BitSet =>
  unionOf(slots.map((slot) => relationsOf(call.args[call.operands + slot])));

/** Puts the caller's values in place of the slots. */
export function bindSlots(query: Query, values: readonly Expression[]): Query {
  const bound = replaceAll(query, (node) => (node.kind === "outer" ? values[node.slot] : undefined));
  const within = (inner: Query) => (slotsOf(inner).length > 0 ? bindSlots(inner, values) : inner);
  return mapRelations(bound, (relation) =>
    update(relation, { source: relation.source && mapSource(relation.source, within) }),
  );
}

/** Whether a WITH query within reads the caller's values. It is shared, so `bindSlots` must not copy it. */
export const hasCorrelatedCte: (query: Query) => boolean = perQuery(
  (query) =>
    query.relations.some(({ source }) => source?.kind === "cte" && slotsOf(source.cte.query).length > 0) ||
    sourceQueriesOf(query).some(hasCorrelatedCte),
);

export const isVolatileQuery: (query: Query) => boolean = perQuery(
  (query) => expressionsOf(query).some(isVolatile) || nestedIn(query).some(isVolatileQuery),
);

/** Whether an expression has a subquery that is checked row by row, and not run once beforehand. */
export const hasSubplan = (root: Expression): boolean =>
  collect(root, "subquery").some(
    (call) => call.operands > 0 || call.args.some((arg) => arg.kind !== "outer" && arg.kind !== "constant"),
  );
