import { type BitSet, has } from "../math/bit-set.ts";
import { mean } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Costing } from "./costing.ts";
import { directionOf, type Order } from "./orders.ts";
import { cheapest, unorderedFrontier } from "./path-set.ts";
import type { Path } from "./path.ts";
import { makePath } from "./price.ts";

/** The finished paths of a set of relations, with what joins build on them. */
export class JoinInput {
  readonly relations: BitSet;
  /** For one relation, all its scans: a nested loop or merge may repeat one, and that is not additive. */
  readonly paths: readonly Path[];
  readonly unordered: readonly Path[];
  readonly cheapest: Path;
  readonly meanRows: number;
  readonly #costing: Costing;
  readonly #sorted = new Map<string, Path>();
  #materialized: readonly Path[] | undefined;

  constructor(costing: Costing, paths: readonly Path[]) {
    this.#costing = costing;
    this.relations = paths[0].relations;
    this.paths = paths;
    this.unordered = unorderedFrontier(paths);
    this.cheapest = cheapest(paths);
    this.meanRows = mean(this.cheapest.rows);
  }

  get materialized(): readonly Path[] {
    return (this.#materialized ??= this.unordered.map((path) =>
      makePath(this.#costing, { kind: "materialize" }, [path]),
    ));
  }

  /** A Sort reads all its input, so only the cheapest is worth sorting. */
  sorted(order: Order): Path {
    return remember(this.#sorted, order.join(), () => {
      const keys = order.flatMap((key) => {
        const member = this.#costing.orders
          .classOf(key)
          ?.members.find(({ relation }) => has(this.relations, relation));
        return member ? { expression: member.expression, ...directionOf(key) } : [];
      });
      return makePath(this.#costing, { kind: "sort", keys }, [this.cheapest], order);
    });
  }
}
