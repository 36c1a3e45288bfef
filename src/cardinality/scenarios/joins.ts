// The rows of any set of relations. Its inner join comes first, and each outer, semi or anti join in it then
// multiplies that by what becomes of an average row. So the order of the plan's joins does not matter.
import { type Account, calc, ROWS } from "../account/account.ts";
import { recordSpecialJoin, rowsLabel } from "../account/joins.ts";
import { PlanlabError } from "../../errors.ts";
import {
  type BitSet,
  has,
  intersection,
  isSingleton,
  isSubset,
  membersOf,
  overlaps,
  union,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { comparison, constant, type Expression, relationsOf } from "../../sql/expression.ts";
import { folded } from "../../sql/fold.ts";
import type { Predicate, SpecialJoin } from "../../sql/query-graph.ts";
import { membersIn, subQueryOf } from "../../sql/sub-query.ts";
import { multiply } from "./draws.ts";
import { InnerJoins } from "./inner-joins.ts";
import type { Inputs } from "./inputs.ts";
import { type Matches, Pairings, type Side } from "./pairings.ts";

interface Joined extends Side {
  readonly rows: number[];
  /** For a relation that an outer join can null and a later condition reads, the share of rows that have it. */
  readonly present: Map<number, readonly number[]>;
}

interface Rule {
  readonly join: SpecialJoin;
  readonly left: readonly number[];
  readonly right: readonly number[];
  readonly predicates: readonly Predicate[];
  /** The relations outside its right side that its conditions read. */
  readonly reads: readonly number[];
  /** The relations that share a class with its right side. */
  readonly linked: BitSet;
  /** By those of the linked relations that are there. */
  readonly matches: Map<BitSet, Matches>;
}

export class Joins {
  readonly inner: InnerJoins;
  readonly pairings: Pairings;
  readonly #inputs: Inputs;
  readonly #rules: readonly Rule[];
  /** Conditions that filter the result of a special join. */
  readonly #later: readonly Predicate[];
  readonly #watched: ReadonlySet<number>;
  readonly #sides = new Map<BitSet, Joined>();
  readonly #distinctShares = new Map<SpecialJoin, readonly number[]>();
  readonly #nulled = new Map<Predicate, Map<number, Expression>>();

  constructor(inputs: Inputs, inner = new InnerJoins(inputs), pairings = new Pairings(inputs, inner)) {
    const { specialJoins, predicates, classes } = inputs.graph;
    this.#inputs = inputs;
    this.inner = inner;
    this.pairings = pairings;
    const readBy = (some: readonly Predicate[]) =>
      unionOf(some.map(({ expression }) => relationsOf(expression)));
    this.#rules = specialJoins.map((join) => {
      const { kind, left, right } = join;
      const own = predicates.filter((predicate) =>
        kind === "semi"
          ? !predicate.join && overlaps(readBy([predicate]), right) && !isSubset(predicate.relations, right)
          : predicate.join === join,
      );
      const linked = unionOf(
        classes.map(({ relations }) => (overlaps(relations, right) ? without(relations, right) : 0)),
      );
      const reads = membersOf(without(readBy(own), right));
      return {
        join,
        left: membersOf(left),
        right: membersOf(right),
        predicates: own,
        reads,
        linked,
        matches: new Map(),
      };
    });
    const owned = new Set(this.#rules.flatMap((rule) => rule.predicates));
    this.#later = predicates.filter(
      (predicate) => !owned.has(predicate) && !isSingleton(predicate.relations),
    );
    this.#watched = new Set([
      ...this.#rules.flatMap(({ reads }) => reads),
      ...membersOf(readBy(this.#later)),
    ]);
  }

  rows(relations: BitSet, account?: Account): number[] {
    return this.#rules.length === 0
      ? this.inner.rows(relations, undefined, account)
      : this.#join(relations, account).rows;
  }

  #side(relations: BitSet): Joined {
    return remember(this.#sides, relations, () => this.#join(relations));
  }

  #join(relations: BitSet, account?: Account): Joined {
    const free = new Set(membersOf(relations));
    const size = free.size;
    const isFree = (relation: number) => free.has(relation);
    // From the top, so that a join within another's right side is left to that side.
    const applied: Rule[] = [];
    const madeDistinct: Rule[] = [];
    const isHeld = new Set(free);
    let core = relations;
    for (const rule of this.#rules.toReversed()) {
      if (rule.right.length === size || !rule.right.every(isFree)) continue;
      if (rule.left.every((relation) => isHeld.has(relation))) {
        applied.unshift(rule);
        for (const relation of rule.right) free.delete(relation);
        core = without(core, rule.join.right);
      } else if (rule.join.uniqueKeys) madeDistinct.push(rule);
    }
    const isSeen = isSingleton(core) || account?.derived.has(core);
    const rows = this.inner.rows(core, undefined, isSeen ? undefined : account);
    const joined: Joined = { relations, rows, present: new Map() };
    if (isSeen)
      account
        ?.about(rowsLabel(account, core))
        .fact(`as derived above${rows[0] === 1 ? ", and at least 1" : ""}`, rows[0]);
    for (const { join } of madeDistinct) {
      multiply(rows, this.#distinctShare(join));
      account?.scale(
        `× the share of ${account.aliases(join.right)} that is distinct`,
        this.#distinctShare(join)[0],
        rows[0],
      );
    }
    for (const rule of applied) this.#apply(joined, rule, core, account);
    for (const predicate of this.#later) {
      const isWithin = (side: BitSet) => isSubset(predicate.relations, side);
      if (isWithin(relations) && !isWithin(core) && !applied.some(({ join }) => isWithin(join.right)))
        this.#filter(joined, predicate, account);
    }
    return joined;
  }

  /** What is left of a semi join's right side when it is made distinct, to be joined before the left. */
  #distinctShare(join: SpecialJoin): readonly number[] {
    return remember(this.#distinctShares, join, () => {
      const { model, graph, draws } = this.#inputs;
      const all = model.joinRows(join.right);
      const distinct = model.rows({
        kind: "values",
        of: subQueryOf(graph, join.right),
        keys: join.uniqueKeys ?? [],
      });
      return draws.each((s) => Math.min(1, distinct[s] / all[s]));
    });
  }

  #matches(rule: Rule, core: BitSet, account?: Account): Matches {
    const { left, right } = rule.join;
    const linked = rule.linked === 0 ? 0 : intersection(rule.linked, core);
    return remember(account ? new Map<BitSet, Matches>() : rule.matches, linked, () => {
      const keys = [...this.inner.groups.keys()].flatMap((equal) => {
        const [[outer], [inner]] = [membersIn(equal, linked), membersIn(equal, right)];
        return outer && inner ? [comparison(outer.expression, "=", inner.expression)] : [];
      });
      const conditions = [...keys, ...rule.predicates.map(({ expression }) => expression)];
      const outer = { relations: union(left, linked), rows: this.#side(left).rows };
      return this.pairings.matches(outer, this.#side(right), conditions, account);
    });
  }

  #apply({ rows, present }: Joined, rule: Rule, core: BitSet, account?: Account): void {
    const { draws } = this.#inputs;
    const { kind, left, right, isLeftStrict } = rule.join;
    const { pairs, matched } = this.#matches(rule, core, account);
    // A row that a lower join has filled with NULLs matches nothing.
    const nullable =
      isLeftStrict || kind === "full" ? rule.reads.filter((relation) => present.has(relation)) : [];
    const able = this.#allPresent(present, nullable);
    const ifUnable = Number(kind !== "semi");
    const ifAble =
      kind === "semi" ? matched : draws.each((s) => 1 - matched[s] + (kind === "anti" ? 0 : pairs[s]));
    const kept = able ? draws.each((s) => able[s] * ifAble[s] + (1 - able[s]) * ifUnable) : ifAble;
    const added = kind === "full" ? this.#unmatchedRight(rule) : undefined;
    const factors = added ? draws.each((s) => kept[s] + added[s]) : kept;
    const unjoined = rows[0];
    multiply(rows, factors);
    if (account) {
      const figures = { pairs: pairs[0], matched: matched[0], able: able?.[0] ?? 1, added: added?.[0] ?? 0 };
      recordSpecialJoin(account, rule.join, { ...figures, before: unjoined }, rows[0]);
    }
    for (let s = 0; s < rows.length; s++) if (rows[s] > MOST_ROWS) rows[s] = MOST_ROWS;

    const shareOf = (part: (scenario: number) => number) =>
      draws.each((s) => Math.min(1, part(s) / factors[s]) || 0);
    for (const relation of added ? membersOf(left) : nullable) {
      const before = present.get(relation);
      if (this.#watched.has(relation))
        present.set(
          relation,
          shareOf((s) => (before?.[s] ?? 1) * ifAble[s]),
        );
    }
    if (kind === "semi") return;
    for (const relation of rule.right) {
      if (!this.#watched.has(relation)) continue;
      const within = this.#side(right).present.get(relation);
      const paired = (s: number) => (kind === "anti" ? 0 : (able?.[s] ?? 1) * pairs[s] + (added?.[s] ?? 0));
      present.set(
        relation,
        shareOf((s) => paired(s) * (within?.[s] ?? 1)),
      );
    }
  }

  /** A full join's right rows that match nothing, for each left row. */
  #unmatchedRight({ join, predicates, matches }: Rule): number[] {
    const [left, right] = [this.#side(join.left), this.#side(join.right)];
    const conditions = predicates.map(({ expression }) => expression);
    const { matched } = remember(matches, join.right, () => this.pairings.matches(right, left, conditions));
    return this.#inputs.draws.each((s) => (right.rows[s] * (1 - matched[s])) / Math.max(1, left.rows[s]));
  }

  #allPresent(present: Joined["present"], relations: readonly number[]): readonly number[] | undefined {
    const shares = relations.flatMap((relation) => [present.get(relation) ?? []]);
    return shares.length > 1
      ? this.#inputs.draws.each((s) => Math.min(...shares.map((share) => share[s])))
      : shares[0];
  }

  /** The condition is estimated apart on the rows that an outer join has filled with NULLs. */
  #filter({ rows, present }: Joined, predicate: Predicate, account?: Account): void {
    const { expression } = predicate;
    const nullable = membersOf(relationsOf(expression)).filter((relation) => present.has(relation));
    const shares = this.#inputs.draws.filled(0);
    const whole = this.#inputs.draws.filled(1);
    const known = remember(this.#nulled, predicate, () => new Map<number, Expression>());
    for (const relation of nullable) {
      const ifNull = this.inner.shares(remember(known, relation, () => withNulls(expression, relation)));
      present.get(relation)?.forEach((share, s) => {
        const absent = Math.min(whole[s], 1 - share);
        shares[s] += absent * ifNull[s];
        whole[s] -= absent;
      });
    }
    const ifWhole = this.inner.shares(expression, account);
    const before = rows[0];
    for (let s = 0; s < rows.length; s++) rows[s] *= shares[s] + whole[s] * ifWhole[s];
    account
      ?.about(ROWS)
      .step(
        "rows × (share that is filled with NULLs and passes + share that is not × the condition's)",
        calc`${before} × (${shares[0]} + ${whole[0]} × ${ifWhole[0]})`,
        rows[0],
      );
  }
}

const MOST_ROWS = 1e100;

function withNulls(root: Expression, relation: number): Expression {
  if (root.kind === "column") return root.relation === relation ? constant(null, root.type) : root;
  if (!has(relationsOf(root), relation)) return root;
  const node = { ...root, args: root.args.map((arg) => withNulls(arg, relation)) };
  try {
    return folded(node);
  } catch (error) {
    if (error instanceof PlanlabError) return node;
    throw error;
  }
}
