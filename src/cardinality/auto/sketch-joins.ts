// The inner join of a tree of sketched relations, under all the conditions among them.
import type { Account } from "../account/account.ts";
import { isReadInPart } from "../../catalog/sketch/key-bins.ts";
import { lowest, membersOf } from "../../math/bit-set.ts";
import { mean, product } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import type { Filtered } from "./filters.ts";
import { JoinForests, reach } from "./join-forest.ts";
import { measure, type Measured, rowTestOf } from "./row-tests.ts";
import { type Sketched, sketchedOf } from "./sketched.ts";
import { TreeCounts } from "./tree-counts.ts";

export interface TreeEstimate {
  /** Of the relations' selections, before `unheld`. */
  readonly rows: number;
  readonly noise: number;
  /** What the join adds to that of its relations. */
  readonly softness: number;
  /** The conditions that the sketches cannot answer. */
  readonly unheld: readonly Expression[];
  /** What no probe can have measured: joins of partly read tables, and further conditions that cells leave open. */
  readonly unprobed: number;
}

/** The softness of a join whose bins hold several values, or that was put together from parts. */
const APPROXIMATE = 0.5;

/** A join of two partly read tables counts as this part of one that no key holds. */
const UNPROBED_JOIN = 0.2;

export class SketchJoins {
  readonly forests: JoinForests;
  readonly counts: TreeCounts;
  readonly #graph: QueryGraph;
  readonly #priorOf: (condition: Expression) => readonly number[];
  readonly #partlyRead: number;
  readonly #estimates = new Map<number, TreeEstimate>();
  readonly #measured = new Map<string, Measured & { readonly unheld: readonly Expression[] }>();

  /** `priorOf` gives a condition's share if it is independent of all else. */
  constructor(
    graph: QueryGraph,
    filteredOf: (relation: number) => Filtered,
    priorOf: (condition: Expression) => readonly number[],
  ) {
    this.#graph = graph;
    this.#priorOf = priorOf;
    this.forests = new JoinForests(graph);
    this.#partlyRead = this.forests.ranked.reduce((set, relation) => {
      const { table, read } = sketchedOf(graph.query, relation) as Sketched;
      return isReadInPart({ rows: table.rows, read }) ? set | (1 << relation) : set;
    }, 0);
    this.counts = new TreeCounts(graph.query, this.forests, (relation) => filteredOf(relation).selection);
  }

  estimate(tree: number, account?: Account): TreeEstimate {
    return remember(account ? new Map<number, TreeEstimate>() : this.#estimates, tree, () => {
      let { total: rows, noise } = this.counts.count(tree);
      const isBinned = this.forests.of(tree).links.some(({ variable, relations }) => {
        const relation = lowest(relations);
        return sketchedOf(this.#graph.query, relation)?.sketch.key(variable.keys[relation].position).values;
      });
      if (account) this.#recordCount(account, tree, isBinned);
      let softness = APPROXIMATE * (Number(isBinned) + Number(membersOf(tree).length > this.counts.largest));
      const unheld: Expression[] = [];
      let unprobed = UNPROBED_JOIN * Math.max(0, membersOf(tree & this.#partlyRead).length - 1);
      // Conditions on the same relations are tried together, since they are seldom independent.
      const groups = new Map<number, Expression[]>();
      for (const condition of rows > 0 ? this.forests.residuals(tree) : [])
        remember(groups, Number(relationsOf(condition)), (): Expression[] => []).push(condition);
      for (const [read, conditions] of groups) {
        const measured = this.#measure(this.#span(tree, read), conditions);
        unheld.push(...measured.unheld);
        rows *= measured.share;
        account?.scale(
          "× the share of rows drawn from the join that pass its other conditions",
          measured.share,
          rows,
          conditions
            .filter((one) => !measured.unheld.includes(one))
            .map(account.print)
            .join(" AND "),
        );
        noise += measured.noise + (1 - measured.share) / (rows || 1);
        softness += APPROXIMATE;
        unprobed += isBinned ? 1 : measured.assumed;
      }
      return { rows, noise, softness, unheld, unprobed };
    });
  }

  #recordCount(account: Account, tree: number, isBinned: boolean): void {
    const rows = membersOf(tree).map(
      (relation) =>
        `${Math.round(this.counts.count(1 << relation).total)} of ${account.aliases(1 << relation)}`,
    );
    const how = this.counts.isCounted(tree)
      ? `counted: Σ over the keys' ${isBinned ? "bins" : "values"} of the product of each side's rows${isBinned ? " / the bin's values" : ""}`
      : "too large to count, so put together from the counts of its parts";
    account
      .about(`Sketches of ${account.aliases(tree)}`)
      .fact(how, this.counts.count(tree).total, `from the rows that pass: ${rows.join(", ")}`);
  }

  /** The least part of a tree that connects some of its relations. */
  #span(tree: number, read: number): number {
    const { links } = this.forests.of(tree);
    let span = tree;
    for (const link of links) {
      for (const relation of membersOf(link.relations)) {
        const branch = reach(links, 1 << relation, link);
        if ((branch & read) === 0) span &= ~branch;
      }
    }
    return span;
  }

  #measure(
    span: number,
    conditions: readonly Expression[],
  ): Measured & { readonly unheld: readonly Expression[] } {
    return remember(this.#measured, `${span} ${conditions.map(keyOf).join()}`, () => {
      const random = new Random(0, "joins");
      const isDrawable = this.forests.of(span).trees[0] === span && this.counts.count(span).total > 0;
      const tests = conditions.map((condition) =>
        isDrawable ? rowTestOf(condition, this.#graph.query, random) : undefined,
      );
      const unheld = conditions.filter((_, i) => !tests[i]);
      if (unheld.length === conditions.length) return { share: 1, noise: 0, assumed: 0, unheld };
      const prior = product(
        conditions.filter((_, i) => tests[i]).map((condition) => mean(this.#priorOf(condition))),
      );
      return {
        ...measure(
          tests.flatMap((test) => test ?? []),
          this.counts.drawer(span, random),
          prior,
        ),
        unheld,
      };
    });
  }
}
