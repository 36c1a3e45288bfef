// Which relations of an inner join are looked up by a unique key, and so cannot multiply its rows.
import { columnIndex, isUniqueOn, type Table } from "../../catalog/catalog.ts";
import { type BitSet, overlaps, singleton, union, without } from "../../math/bit-set.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";

const declaredKeys = (table: Table): number[][] =>
  table.indexes
    .filter(({ unique, predicate }) => unique && predicate === undefined)
    .map(({ columns }) => columns.map((name) => columnIndex(table, name)));

/** A sample's count of distinct values is rough. */
const NEARLY_UNIQUE = 0.95;

/** Also the columns that only the statistics show to be unique. They bound nothing for certain. */
export const apparentKeys = (table: Table): number[][] => [
  ...declaredKeys(table),
  ...table.columns.flatMap(({ distinct, nullShare, unanalyzed }, j) =>
    !unanalyzed &&
    !isUniqueOn(table, [j]) &&
    distinct > 0 &&
    distinct >= NEARLY_UNIQUE * table.rows * (1 - nullShare)
      ? [[j]]
      : [],
  ),
];

export class KeyLinks {
  /** For each relation, each unique key and each of its columns, the other relations that have its value. */
  readonly #sources: BitSet[][][];

  constructor({ query, classes }: QueryGraph, keysOf = declaredKeys) {
    const sourcesOf = (relation: number, column: number) => {
      const equal = classes.find(({ members }) =>
        members.some(
          ({ expression: key }) =>
            key.kind === "column" && key.relation === relation && key.column === column,
        ),
      );
      if (equal?.isConstant) return [];
      return [equal ? without(equal.relations, singleton(relation)) : 0];
    };
    this.#sources = query.relations.map(({ table, source }, relation) =>
      (source ? [] : keysOf(table))
        .map((columns) => columns.flatMap((column) => sourcesOf(relation, column)))
        .filter((sources) => !sources.includes(0)),
    );
  }

  /** How many keys can be looked up. */
  get count(): number {
    return this.#sources.reduce((total, keys) => total + keys.length, 0);
  }

  /** Whether a row of each of `others` leaves at most one row of the relation. */
  isLookedUp(relation: number, others: BitSet): boolean {
    const keys = this.#sources[relation];
    for (let k = 0; k < keys.length; k++) {
      let found = 0;
      while (found < keys[k].length && overlaps(keys[k][found], others)) found++;
      if (found === keys[k].length) return true;
    }
    return false;
  }

  /** Members whose rows decide those of all the others. The join has no more rows than their cross product. */
  roots(relations: BitSet, members: readonly number[]): number[] {
    const roots: number[] = [];
    let open: number[] = [];
    let decided: BitSet = 0;
    for (const member of members) {
      if (this.isLookedUp(member, relations)) open.push(member);
      else {
        roots.push(member);
        decided = union(decided, singleton(member));
      }
    }
    while (open.length > 0) {
      const left: number[] = [];
      for (const member of open) {
        if (this.isLookedUp(member, decided)) decided = union(decided, singleton(member));
        else left.push(member);
      }
      // Those that only decide each other, as in a one-to-one join.
      if (left.length === open.length) {
        roots.push(left[0]);
        decided = union(decided, singleton(left[0]));
        left.shift();
      }
      open = left;
    }
    return roots;
  }
}
