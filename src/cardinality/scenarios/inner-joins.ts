// The rows of an inner join in each scenario: a product of factors that belong to its relations, to its
// classes' members and to its other conditions. Their scales are summed as logarithms, so that none overflows.
import { type Account, calc, chain, times } from "../account/account.ts";
import { rowsLabel } from "../account/joins.ts";
import { type BitSet, has, isSingleton, isSubset, membersOf, singleton, union } from "../../math/bit-set.ts";
import { product } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { EquivalenceClass, Predicate } from "../../sql/query-graph.ts";
import { membersIn } from "../../sql/sub-query.ts";
import { compositeCorrection, compositeKeysOf, notedCorrection } from "./composite-keys.ts";
import { multiply } from "./draws.ts";
import type { Inputs } from "./inputs.ts";
import { KeyGroup } from "./key-group.ts";
import { notedShare, selectivityOf } from "./selectivity.ts";

const LOG_MOST_ROWS = Math.log(1e100);

/** A relation that the same classes tie to the whole of another's unique key. */
interface Composite {
  readonly owner: number;
  readonly partners: readonly { readonly relation: number; readonly correction: number }[];
}

export class InnerJoins {
  readonly groups = new Map<EquivalenceClass, KeyGroup>();
  readonly #inputs: Inputs;
  readonly #groupList: readonly KeyGroup[];
  /** For each relation, the groups that it has a key in. */
  readonly #keys: { readonly group: number; readonly member: BitSet }[][];
  /** For each group, its keys in the set that is being sized. */
  readonly #present: BitSet[];
  readonly #predicates: readonly Predicate[];
  readonly #shares = new Map<Expression, readonly number[]>();
  /** Of the owners of keys on the same classes, one is enough. */
  #composites: Composite[][] | undefined;

  constructor(inputs: Inputs) {
    const { classes, predicates, query } = inputs.graph;
    this.#inputs = inputs;
    this.#keys = query.relations.map(() => []);
    for (const equal of classes) {
      if (equal.isConstant || isSingleton(equal.relations)) continue;
      const keys = membersIn(equal, equal.relations);
      keys.forEach(({ relation }, i) =>
        this.#keys[relation].push({ group: this.groups.size, member: singleton(i) }),
      );
      this.groups.set(equal, new KeyGroup(keys, inputs));
    }
    this.#groupList = [...this.groups.values()];
    this.#present = this.#groupList.map(() => 0);
    this.#predicates = predicates.filter(
      ({ relations, join }) => !join && relations !== 0 && !isSingleton(relations),
    );
  }

  /** The scenarios lie around `centre` if it is given, and around what the statistics say if not. */
  rows(relations: BitSet, centre?: number, account?: Account): number[] {
    const members = membersOf(relations);
    const present = this.#present;
    const rows = this.#inputs.draws.filled(1);
    let log = 0;
    let headroom = 0;
    const shares: number[] | undefined = account && [];
    for (let i = 0; i < members.length; i++) {
      const input = this.#inputs.relation(members[i]);
      log += input.logTypical;
      headroom += input.headroom;
      if (input.factors) multiply(rows, input.factors);
      const keys = this.#keys[members[i]];
      for (let k = 0; k < keys.length; k++)
        present[keys[k].group] = union(present[keys[k].group], keys[k].member);
    }
    for (let g = 0; g < present.length; g++) {
      const keys = present[g];
      present[g] = 0;
      if (keys === 0 || isSingleton(keys)) continue;
      const subset = this.#groupList[g].subset(keys);
      if (centre === undefined) log += this.#groupList[g].logShare(subset);
      if (subset.fanOut) multiply(rows, subset.fanOut);
      if (!account) continue;
      this.#groupList[g].explain(subset, account);
      shares?.push(account.value);
    }
    if (centre === undefined) {
      const correction = this.#correction(relations);
      log += correction;
      if (correction !== 0) shares?.push(notedCorrection(account, correction));
      for (const { relations: read, expression } of this.#predicates) {
        if (!isSubset(read, relations)) continue;
        multiply(rows, this.shares(expression, account));
        shares?.push(this.shares(expression)[0]);
      }
    }
    const scale = centre ?? Math.exp(Math.min(log, LOG_MOST_ROWS));
    const most = Math.exp(centre === undefined ? headroom : Math.max(0, headroom));
    const unbounded = rows[0] * scale;
    for (let s = 0; s < rows.length; s++) rows[s] = (rows[s] < most ? rows[s] : most) * scale;
    if (account && shares && members.length > 1) {
      const names = members.map((relation) => account.aliases(singleton(relation))).join(" × ");
      const inputs = members.map((relation) => this.#inputs.relation(relation).typical);
      account
        .about(rowsLabel(account, relations))
        .step(
          `${names}${shares.length > 0 ? " × the share that matches" : ""}`,
          times(chain(" × ", inputs), ...shares),
          unbounded,
        )
        .limit("at most the product of the tables' rows", rows[0], most * scale);
    }
    return rows;
  }

  /** The share that a condition passes, of the rows that the filters which it implies have left. */
  shares(condition: Expression, account?: Account): readonly number[] {
    if (account) return this.#sharesOf(condition, account);
    return remember(this.#shares, condition, () => this.#sharesOf(condition));
  }

  #sharesOf(condition: Expression, account?: Account): readonly number[] {
    const inputs = this.#inputs;
    const { share, isGuess } = notedShare(account, condition, selectivityOf(condition, inputs));
    const implied = inputs.graph.predicates
      .filter((filter) => filter.derivedFrom?.expression === condition && inputs.isWorthChecking(filter))
      .map(({ expression }) => selectivityOf(expression, inputs).share || 1);
    const left = Math.min(1, share / product(implied));
    account?.adjust(
      "over the share that the filters which it implies have left",
      () => calc`min(1, ${share} / ${product(implied)})`,
      left,
    );
    const aliases = membersOf(relationsOf(condition)).map(
      (relation) => inputs.query.relations[relation].alias,
    );
    return isGuess ? inputs.draws.around(left, `condition ${aliases.toSorted()}`) : inputs.draws.filled(left);
  }

  #correction(relations: BitSet): number {
    let correction = 0;
    this.#composites ??= this.#findComposites();
    for (const owners of this.#composites) {
      for (const partner of owners.find(({ owner }) => has(relations, owner))?.partners ?? [])
        if (has(relations, partner.relation)) correction += partner.correction;
    }
    return correction;
  }

  #findComposites(): Composite[][] {
    const { relations } = this.#inputs.query;
    const found = new Map<string, Composite[]>();
    relations.forEach((entry, owner) => {
      for (const columns of compositeKeysOf(entry, owner)) {
        const positions = columns.map((isColumn) =>
          this.#groupList.findIndex(({ keys }) => keys.some(isColumn)),
        );
        if (positions.includes(-1)) continue;
        const groups = positions.map((position) => this.#groupList[position]);
        const memberIn = ({ keys }: KeyGroup, relation: number) =>
          keys.findIndex((key) => key.relation === relation);
        const partners = groups[0].keys
          .filter(
            ({ relation }) => relation !== owner && groups.every((group) => memberIn(group, relation) >= 0),
          )
          .map(({ relation }) => {
            const logShares = groups.map((group) =>
              group.logShare(
                group.subset(union(singleton(memberIn(group, owner)), singleton(memberIn(group, relation)))),
              ),
            );
            return { relation, correction: compositeCorrection(entry.table.rows, logShares) };
          });
        remember(found, positions.toSorted((a, b) => a - b).join(), (): Composite[] => []).push({
          owner,
          partners,
        });
      }
    });
    return [...found.values()];
  }
}
