// A query's join conditions in the form in which they are estimated, with the foreign keys that they follow.
import { columnIndex, type ForeignKey } from "../../catalog/catalog.ts";
import { isSingleton, membersOf } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { EquivalenceClass, Member, Predicate, QueryGraph } from "../../sql/query-graph.ts";

interface Claimable {
  /** The last step in which it was accounted for. */
  claimedAt: number;
}

/** A class gives one condition to a join: between the first of its members on each side. */
export interface ClassCondition extends Claimable {
  /** Plain columns first. */
  readonly members: readonly Member[];
  /** For each pair of members; negative until it is needed. */
  readonly shares: Float64Array;
}

/** Predicates that are checked together. Several that read one relation may bound a range. */
export interface PlainCondition extends Claimable {
  readonly predicates: Predicate[];
  readonly relations: readonly number[];
  /** In an inner or outer join; negative until it is needed. */
  share: number;
}

/** A foreign key, all of whose columns the query equates. */
export interface KeyJoin {
  readonly referring: number;
  readonly referred: number;
  readonly conditions: readonly (ClassCondition | PlainCondition)[];
  /** Filters that give a referred column the constant which the referring column has too. */
  readonly constants: readonly Expression[];
}

export interface JoinConditions {
  readonly classes: readonly ClassCondition[];
  readonly plain: readonly PlainCondition[];
  readonly keyJoins: readonly KeyJoin[];
}

const isColumn = (node: Expression, relation: number, column: number): boolean =>
  node.kind === "column" && node.relation === relation && node.column === column;

export function joinConditionsOf(graph: QueryGraph): JoinConditions {
  const classes = new Map<EquivalenceClass, ClassCondition>();
  for (const equal of graph.classes) {
    if (equal.isConstant || isSingleton(equal.relations)) continue;
    const rank = ({ expression }: Member) => Number(expression.kind !== "column");
    const members = equal.members.toSorted((a, b) => rank(a) - rank(b));
    classes.set(equal, { members, shares: new Float64Array(members.length ** 2).fill(-1), claimedAt: 0 });
  }
  const plain: PlainCondition[] = [];
  for (const predicate of graph.predicates) {
    if (predicate.relations === 0 || isSingleton(predicate.relations)) continue;
    const read = relationsOf(predicate.expression);
    const partner =
      isSingleton(read) &&
      plain.find(
        ({ predicates: [other] }) =>
          other.relations === predicate.relations &&
          other.join === predicate.join &&
          relationsOf(other.expression) === read,
      );
    if (partner) partner.predicates.push(predicate);
    else
      plain.push({
        predicates: [predicate],
        relations: membersOf(predicate.relations),
        share: -1,
        claimedAt: 0,
      });
  }

  const { relations } = graph.query;
  const keyJoin = (key: ForeignKey, referring: number, referred: number): KeyJoin[] => {
    const conditions = new Set<ClassCondition | PlainCondition>();
    const constants: Expression[] = [];
    for (const [i, name] of key.columns.entries()) {
      const from = columnIndex(relations[referring].table, name);
      const to = columnIndex(relations[referred].table, key.references[i]);
      const holdsBoth = (sides: readonly Expression[]) =>
        sides.some((side) => isColumn(side, referring, from)) &&
        sides.some((side) => isColumn(side, referred, to));
      const isEquality = (test: Expression) => test.kind === "compare" && test.operator === "=";
      const equal = graph.classes.find(({ members }) =>
        holdsBoth(members.map(({ expression }) => expression)),
      );
      if (equal?.isConstant) {
        const filter = graph.predicates.find(
          ({ expression: test }) =>
            isEquality(test) && isColumn(test.args[0], referred, to) && relationsOf(test.args[1]) === 0,
        );
        if (filter) constants.push(filter.expression);
        continue;
      }
      const condition = equal
        ? classes.get(equal)
        : plain.find(
            ({ predicates: [{ expression }] }) => isEquality(expression) && holdsBoth(expression.args),
          );
      if (!condition || conditions.has(condition)) return [];
      conditions.add(condition);
    }
    return conditions.size > 0 ? [{ referring, referred, conditions: [...conditions], constants }] : [];
  };
  const keyJoins = relations.flatMap(({ table }, referring) =>
    table.foreignKeys.flatMap((key) =>
      relations.flatMap(({ table: { name, schema }, source }, referred) =>
        !source && referred !== referring && name === key.table && schema === key.schema
          ? keyJoin(key, referring, referred)
          : [],
      ),
    ),
  );
  return { classes: [...classes.values()], plain, keyJoins };
}
