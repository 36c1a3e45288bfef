// Sketches are of the tables as they were. This is how much smaller a share of all pairs their joins pass once
// the tables are scaled.
import { type BitSet, isSingleton, isSubset, membersOf, singleton, union } from "../../math/bit-set.ts";
import { product } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import { filtersOn } from "../../sql/sub-query.ts";
import { CONSTANTS, dilutionOf, filterDilution, jointGrowth, keyTie, selfTie, type Tie } from "../growth.ts";

/** Some columns of one relation. */
interface RelationKey {
  readonly relation: number;
  readonly columns: readonly number[];
}

export class ScaledJoins {
  readonly #graph: QueryGraph;
  /** For each relation, the dilution by its filters, which its own rows already show. */
  readonly #filtered: readonly number[];
  /** Between each two relations, the columns that classes make equal. */
  readonly #equated = new Map<BitSet, { relation: number; columns: number[] }[]>();
  readonly #trees = new Map<number, number>();

  /** Nothing for a query that reads no scaled table. */
  static of(graph: QueryGraph): ScaledJoins | undefined {
    return graph.query.relations.some(({ table }) => table.scaled) ? new ScaledJoins(graph) : undefined;
  }

  private constructor(graph: QueryGraph) {
    this.#graph = graph;
    this.#filtered = graph.query.relations.map(({ table }, relation) =>
      filterDilution(
        table,
        filtersOn(graph, relation).map(({ expression }) => expression),
      ),
    );
    const sides = graph.classes.map(({ members }) =>
      members.flatMap(({ expression }) => (expression.kind === "column" ? [expression] : [])),
    );
    for (const columns of sides) {
      for (const pair of columns.flatMap((a) =>
        columns.filter((b) => a.relation < b.relation).map((b) => [a, b]),
      )) {
        const both = union(singleton(pair[0].relation), singleton(pair[1].relation));
        const keys = remember(this.#equated, both, () =>
          pair.map(({ relation }) => ({ relation, columns: [] as number[] })),
        );
        keys.forEach((key, i) => key.columns.push(pair[i].column));
      }
    }
  }

  /** Of an inner join. The conditions in `unheld` are estimated from scaled statistics, and so are left out. */
  ofTree(tree: number, unheld: readonly Expression[]): number {
    return remember(this.#trees, tree, () => {
      const isHeld = ({ relation, columns }: RelationKey) =>
        !columns.every((column) =>
          unheld.some(({ args }) =>
            args.some(
              (side) => side.kind === "column" && side.relation === relation && side.column === column,
            ),
          ),
        );
      const ties = [...this.#equated]
        .filter(([both, keys]) => isSubset(both, tree) && keys.some(isHeld))
        .map(([, [a, b]]) => this.#tie(a, b));
      return beyondFilters(
        ties,
        membersOf(tree).map((relation) => [relation, this.#filtered[relation]]),
      );
    });
  }

  /** Of the pairs of two sides on one key. `filters` are those of an inner side that lacks some of its own. */
  ofMeeting(
    outer: BitSet,
    inner: BitSet,
    [from, to]: readonly RelationKey[],
    filters?: readonly Predicate[],
  ): number {
    const strongest = (side: BitSet) =>
      jointGrowth(membersOf(side).map((relation) => this.#filtered[relation]));
    const { table } = this.#graph.query.relations[to.relation];
    return beyondFilters(
      [this.#tie(from, to)],
      [
        [from.relation, strongest(outer)],
        [
          to.relation,
          filters
            ? filterDilution(
                table,
                filters.map(({ expression }) => expression),
              )
            : strongest(inner),
        ],
      ],
    );
  }

  #tie(a: RelationKey, b: RelationKey): Tie {
    const ends = [a.relation, b.relation] as const;
    const [left, right] = [a, b].map(({ relation, columns }) => ({
      table: this.#graph.query.relations[relation].table,
      columns,
    }));
    const isSelf =
      left.table === right.table && [...a.columns, ...b.columns].every((j) => j === a.columns[0]);
    return isSelf && this.#meetsItself(ends)
      ? selfTie(ends, left.table, a.columns[0])
      : keyTie(ends, left, right);
  }

  /** A self join that filters both sides, or compares them further, is taken to be after different rows. */
  #meetsItself([a, b]: Tie["ends"]): boolean {
    const both = union(singleton(a), singleton(b));
    const read = this.#graph.predicates.filter(({ relations, join }) => !join && isSubset(relations, both));
    return read.every(({ relations }) => isSingleton(relations) && relations === read[0].relations);
  }
}

/** What some ties dilute besides the filters of their relations. */
function beyondFilters(
  ties: readonly Tie[],
  filters: readonly (readonly [relation: number, dilution: number])[],
): number {
  const constants = filters.map(([relation, dilution]): Tie => ({ ends: [relation, CONSTANTS], dilution }));
  return dilutionOf([...ties, ...constants]) / product(constants.map(({ dilution }) => dilution));
}
