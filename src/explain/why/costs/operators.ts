// Prices what a node pays for once more, with the tape running, and hands it to its formulas.
import type { BitSet } from "../../../math/bit-set.ts";
import type { Path } from "../../../planner/path.ts";
import { figuresOf, makePath } from "../../../planner/price/price.ts";
import type { Origin } from "../../tree.ts";
import { payDerivedScan, payPrelude, payStep } from "./derived.ts";
import { payHash, payHashJoin, payMergeJoin, payMergeStore } from "./joins.ts";
import { payNestedLoop } from "./loops.ts";
import { payBitmap, payBitmapScan, payIndexScan, paySeqScan } from "./scans.ts";
import { payInSqlite } from "./sqlite.ts";
import { payIncrementalSort, payInput, payMaterialize, payMemoize, paySort } from "./storing.ts";
import type { Context } from "./tape.ts";
import { payAggregate, payGrouping, payLimit, payProjection, payResult, payWindow } from "./upper.ts";

export function payFor(context: Context, origin: Origin): void {
  switch (origin.kind) {
    case "path":
      return payPath(context, origin.path, origin.scope);
    case "folded":
      context.sheet.input("output", figuresOf(context.costing, origin.path));
      return payProjection(context, origin.path);
    case "prelude":
      return payPrelude(context, origin.plan);
    case "hash":
      return payHash(context, origin.input);
    case "merge-store":
      return payMergeStore(context, origin.input);
    case "bitmap":
      return payBitmap(context, origin.scan, origin.bitmap, origin.scope);
    case "step":
      return payStep(context, origin.step, origin.scan);
  }
}

function payPath(context: Context, path: Path, scope: BitSet): void {
  const { sheet, tape, costing } = context;
  const { operator, inputs } = path;
  const sides = inputs.length === 2 ? ["outer", "inner"] : ["input"];
  for (const [i, input] of inputs.entries()) sheet.input(sides[i], figuresOf(costing, input));
  sheet.input("output", figuresOf(costing, path));
  tape.capture(() => makePath(costing, operator, inputs, path.order, scope));
  if (costing.settings.isSqlite && payInSqlite(context, path)) return;
  switch (operator.kind) {
    case "seq-scan":
      return paySeqScan(context, operator);
    case "index-scan":
      return payIndexScan(context, operator);
    case "bitmap-scan":
      return payBitmapScan(context, operator, scope);
    case "derived-scan":
      return payDerivedScan(context, operator);
    case "nested-loop":
      return payNestedLoop(context, operator, inputs[1]);
    case "hash-join":
      return payHashJoin(context, operator, inputs[1]);
    case "merge-join":
      return payMergeJoin(context, operator);
    case "result":
      return payResult(context, operator);
    case "materialize":
      return payMaterialize(context);
    case "memoize":
      return payMemoize(context);
    case "sort":
      return operator.presorted > 0 ? payIncrementalSort(context) : paySort(context);
    case "unique":
      return void payGrouping(context, operator.keys.length);
    case "aggregate":
      return payAggregate(context, operator);
    case "window":
      return payWindow(context, operator);
    case "project":
      payInput(sheet);
      return payProjection(context, path);
    case "limit":
      return payLimit(context);
    default:
      return operator satisfies never;
  }
}
