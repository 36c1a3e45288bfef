// A path in a few words, such as `Hash Join(#2 r, #1 p)`. A join's outer side comes first.
import { type BitSet, isSingleton, membersOf, overlaps } from "../../../math/bit-set.ts";
import type { Costing } from "../../../planner/costing.ts";
import { directionOf, subjectOf } from "../../../planner/orders.ts";
import { type Bitmap, isJoin, isScan, type Path, type Scan } from "../../../planner/path.ts";
import { isInOutputOrder } from "../../../planner/price/derived.ts";
import { leadingSearch } from "../../../planner/scans/scope.ts";
import { relationsOf } from "../../../sql/expression.ts";
import { displayName } from "../../../sql/keywords.ts";
import { labelOf } from "../../labels.ts";
import type { Printer } from "../../printer.ts";
import { operatorOf } from "../../text.ts";
import { setName } from "./words.ts";

/** A projection is part of the operator below it. */
export const unprojected = (path: Path): Path =>
  path.operator.kind === "project" ? unprojected(path.inputs[0]) : path;

function bitmapIndexes(bitmap: Bitmap): string {
  if (bitmap.kind === "index") return displayName(bitmap.access.index.name);
  return `(${bitmap.inputs.map(bitmapIndexes).join(` ${bitmap.kind.toUpperCase()} `)})`;
}

export class Describer {
  readonly #costing: Costing;
  readonly #printer: Printer;
  readonly #idOf: ((path: Path) => number | undefined) | undefined;

  /** Without `idOf`, a path is spelt out down to its scans. */
  constructor(costing: Costing, printer: Printer, idOf?: (path: Path) => number | undefined) {
    this.#costing = costing;
    this.#printer = printer;
    this.#idOf = idOf;
  }

  operator(path: Path): string {
    return operatorOf(labelOf(unprojected(path).operator, this.#costing.graph, this.#printer));
  }

  /** Each key by an expression that the path has. */
  order({ order, relations }: Path): string[] {
    return order.map((key) => {
      const equal = this.#costing.orders.expressionsOf(subjectOf(key));
      const expression = equal.find((each) => overlaps(relationsOf(each), relations)) ?? equal[0];
      return this.#printer.sortKey({ expression, ...directionOf(key) });
    });
  }

  /** With the ids that the text names. */
  describe(top: Path): { text: string; inputs: number[] } {
    const inputs: number[] = [];
    const spell = (path: Path, isInJoin: boolean): string => {
      const { operator } = path;
      const id = this.#idOf?.(path);
      if (id !== undefined) {
        inputs.push(id);
        return isInJoin ? `#${id} ${this.#name(path.relations)}` : `#${id}`;
      }
      if (operator.kind === "project") return spell(path.inputs[0], isInJoin);
      if (isScan(operator)) return this.#scan(path, operator);
      // Its set was left out of the trace.
      if (isJoin(operator) && this.#idOf && path !== top && !leadingSearch(path))
        return this.#name(path.relations);
      const sides = path.inputs.map((input) => spell(input, isInJoin || isJoin(operator)));
      const isOneOfMany = operator.kind === "merge-join" && operator.conditions.length > 1;
      const keys = isOneOfMany
        ? ` on ${operator.keys.map((key) => this.#printer.expression(key.outer)).join(", ")}`
        : "";
      return `${this.operator(path)}${sides.length > 0 ? `(${sides.join(", ")})` : ""}${keys}`;
    };
    return { text: spell(top, false), inputs };
  }

  #name(relations: BitSet): string {
    return setName(
      this.#costing.query.relations.map(({ alias }) => alias),
      membersOf(relations),
    );
  }

  #scan(path: Path, scan: Scan): string {
    const alias = this.#name(path.relations);
    if (scan.kind === "seq-scan") return `Seq Scan ${alias}`;
    if (scan.kind === "derived-scan") return `${this.operator(path)} ${alias}${this.#method(scan)}`;
    const index =
      scan.kind === "index-scan" ? displayName(scan.access.index.name) : bitmapIndexes(scan.bitmap);
    if (scan.parameters === 0) return `${this.operator(path)} ${alias} using ${index}`;
    const kind = scan.kind === "bitmap-scan" ? "bitmap " : scan.indexOnly ? "index-only " : "";
    // Where equal values could come from several relations, each is a lookup of its own.
    const hasChoice = this.#costing.graph.classes.some(
      ({ relations, members }) => members.length > 2 && overlaps(relations, path.relations),
    );
    const source = hasChoice || !isSingleton(scan.parameters) ? ` from ${this.#name(scan.parameters)}` : "";
    return `${kind}lookup ${alias} using ${index}${source}`;
  }

  /** What tells the ways to run one set operation apart. */
  #method({ relation, hashes, mergedOn, plans }: Extract<Scan, { kind: "derived-scan" }>): string {
    const { source } = this.#costing.query.relations[relation];
    if (source?.kind !== "set-operation" || source.recursive !== undefined) return "";
    if (source.operator === "union" && source.all) return mergedOn ? " (merged)" : " (appended)";
    return hashes ? " (hashed)" : plans.every(isInOutputOrder) ? " (of sorted inputs)" : " (sorted)";
  }
}
