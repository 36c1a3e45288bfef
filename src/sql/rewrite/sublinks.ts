// EXISTS and IN become semi joins, and their negations anti joins.
import { type BitSet, isSubset, union, unionOf, without } from "../../math/bit-set.ts";
import { derivedRelation, UNNAMED } from "../binder/derived.ts";
import { comparison, type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { mapChildren, nullableIn, relationsIn } from "../join-tree.ts";
import { isNotNullColumn, rejectsNull } from "../nulls.ts";
import { type JoinTree, type Query, referenceTo, type Relation } from "../query.ts";
import { bindSlots, hasCorrelatedCte, passedBy, relationsBehind, slotsIn, slotsOf } from "./correlation.ts";
import { type Call, renumber, withFrom } from "./edit.ts";
import { simplifyExists } from "./exists.ts";
import { isPlain } from "./shape.ts";

/** A place in the tree on which joins are stacked, and the relations that they may read there. */
interface Link {
  tree: JoinTree;
  readonly available: BitSet;
}

interface RightSide {
  readonly tree: JoinTree;
  readonly conditions: readonly Expression[];
}

/** Converts the subqueries that are whole conditions of WHERE or ON. New relations go at the end of the list. */
export function pullUpSublinks(query: Query): Query {
  const relations = [...query.relations];
  const from = visit(query.from, relations);
  return from === query.from ? query : withFrom({ ...query, relations }, from);
}

const callOf = (condition: Expression): Call | undefined => {
  const call = condition.kind === "not" ? condition.args[0] : condition;
  return call.kind === "subquery" && (call.test === "exists" || call.test === "any") ? call : undefined;
};

const linkTo = (tree: JoinTree): Link => ({ tree, available: relationsIn(tree) });

function visit(written: JoinTree, relations: Relation[]): JoinTree {
  const tree = mapChildren(written, (child) => visit(child, relations));
  if (tree.kind === "relation" || tree.kind === "full" || !tree.conditions.some(callOf)) return tree;
  if (tree.kind !== "inner") {
    // An outer join's ON removes rows of its right side only.
    const right = linkTo(tree.right);
    const conditions = convertAll(tree.conditions, [right], relations);
    return { ...tree, right: right.tree, conditions };
  }
  const conditions: Expression[] = [];
  const link = linkTo({ ...tree, conditions });
  conditions.push(...convertAll(tree.conditions, [link], relations));
  return link.tree;
}

/** Gives back the conditions that stay as they are. */
const convertAll = (
  conditions: readonly Expression[],
  links: readonly Link[],
  relations: Relation[],
): Expression[] =>
  conditions.filter((condition) => !links.some((link) => convert(condition, link, relations)));

function convert(condition: Expression, link: Link, relations: Relation[]): boolean {
  const call = callOf(condition);
  if (!call || hasCorrelatedCte(call.query)) return false;
  const kind = call === condition ? "semi" : "anti";
  if (kind === "anti" && call.test === "any" && !hasNoNulls(call, link, relations)) return false;
  const side = (call.test === "exists" ? existsSide : anySide)(call, link.available, relations);
  if (!side) return false;
  const right = linkTo(visit(side.tree, relations));
  const conditions = convertAll(side.conditions, kind === "semi" ? [link, right] : [right], relations);
  link.tree = { kind, left: link.tree, right: right.tree, conditions };
  return true;
}

const withoutWhere = (query: Query): Query => ({ ...query, from: { ...query.from, conditions: [] } });

/** Whether only its WHERE reads the caller's relations, so that it can be a join's condition. */
const isJoinable = (call: Call, query: Query): boolean =>
  query.relations.length > 0 &&
  relationsBehind(call, slotsOf(withoutWhere(query))) === 0 &&
  !query.from.conditions.some(isVolatile);

/** Appends a subquery's relations to its caller's, and gives it in the caller's terms. */
function adopt(call: Call, query: Query, relations: Relation[]): Query {
  const first = relations.length;
  const adopted = bindSlots(
    renumber(query, (relation) => first + relation),
    passedBy(call),
  );
  relations.push(...adopted.relations);
  return adopted;
}

function existsSide(call: Call, available: BitSet, relations: Relation[]): RightSide | undefined {
  const query = simplifyExists(call.query);
  if (!query || !isJoinable(call, query)) return undefined;
  const read = relationsBehind(call, query.from.conditions.flatMap(slotsIn));
  if (read === 0 || !isSubset(read, available)) return undefined;
  const { from } = adopt(call, query, relations);
  return { tree: { ...from, conditions: [] }, conditions: from.conditions };
}

function anySide(call: Call, available: BitSet, relations: Relation[]): RightSide | undefined {
  const { query, operator = "=" } = call;
  const operands = call.args.slice(0, call.operands);
  const compared = unionOf(operands.map(relationsOf));
  const passed = relationsBehind(call, slotsOf(query));
  if (compared === 0 || !isSubset(union(compared, passed), available) || operands.some(isVolatile))
    return undefined;
  if (operands.length > 1 && operator !== "=") return undefined;
  const tests = (outputs: readonly Expression[]) =>
    operands.map((operand, i) => comparison(operand, operator, outputs[i]));

  if (passed === 0) {
    const relation = relations.length;
    const source = { kind: "subquery", query: bindSlots(query, passedBy(call)) } as const;
    relations.push(derivedRelation(UNNAMED, query.outputs, source));
    const outputs = operands.map((_, column) => referenceTo({ relations }, relation, column));
    return { tree: { kind: "relation", relation }, conditions: tests(outputs) };
  }
  const isMergeable = isPlain(query) && !query.outputs.some(({ expression }) => isVolatile(expression));
  if (!isMergeable || !isJoinable(call, { ...query, outputs: [] })) return undefined;
  const { from, outputs } = adopt(call, query, relations);
  const conditions = [...tests(outputs.map(({ expression }) => expression)), ...from.conditions];
  return { tree: { ...from, conditions: [] }, conditions };
}

/** NOT IN is an anti join only if no comparison can be NULL. */
function hasNoNulls({ args, operands, query }: Call, link: Link, relations: readonly Relation[]): boolean {
  const intact = without(link.available, nullableIn(link.tree));
  const intactWithin = without(relationsIn(query.from), nullableIn(query.from));
  const isKnown = (value: Expression) => value.kind === "constant" && value.value !== null;
  const isOutputKnown = ({ expression }: Query["outputs"][number]) =>
    isKnown(expression) ||
    isNotNullColumn(query, expression, intactWithin) ||
    (expression.kind === "column" && rejectsNull(query.from.conditions, expression));
  return (
    args
      .slice(0, operands)
      .every((operand) => isKnown(operand) || isNotNullColumn({ relations }, operand, intact)) &&
    query.outputs.every(isOutputKnown)
  );
}
