// Hash and merge joins, and the nodes that hold their inner sides.
import { bucketShare, hashTableSize } from "../../../cost/hash-table.ts";
import type { Join, Path } from "../../../planner/path.ts";
import { hashKeyOf, relationOf } from "../../../planner/price/join-terms.ts";
import { figuresOf } from "../../../planner/price/price.ts";
import { effortOf, payEach, payEvaluations, payPreparation } from "./expressions.ts";
import { payOutput, showMatched } from "./loops.ts";
import { payInput, showPages } from "./storing.ts";
import { type Context, load } from "./tape.ts";

export function payHash(context: Context, input: Path): void {
  const { sheet, tape, costing } = context;
  const relation = relationOf(costing, input);
  sheet.input("input", figuresOf(costing, input));
  sheet.startup("read all of the input", "input_total");
  sheet.note("The join above pays for hashing the rows.");

  sheet.bind({ rows: relation.rows[0], width: relation.width });
  sheet.bind(tape.capture(() => hashTableSize(costing.settings, relation.rows[0], relation.width)));
  load(context, "hash-table");
  sheet.show("one row in the table", "entry_bytes", "32 + 8 × ceil(width / 8)");
  sheet.define("memory for a hash table", "hash_bytes", "work_mem × hash_mem_multiplier");
  const usable = "hash_bytes - floor(floor(hash_bytes / (entry_bytes + 84)) / 50) × (entry_bytes + 84)";
  sheet.show("less 2% for the outer side's common values", "usable_bytes", usable);
  sheet.show("the most buckets that fit", "most_buckets", "next_power_of_2(floor(usable_bytes / 8) + 1) / 2");
  const wanted = sheet.value("rows") > sheet.value("most_buckets") ? "most_buckets" : "rows";
  sheet.show("a bucket for each row", "wanted_buckets", `next_power_of_2(max(1024, ${wanted}))`);
  sheet.show("the whole table", "needed_bytes", "rows × entry_bytes + wanted_buckets × 8");
  if (sheet.value("batches") === 1) return sheet.note("One batch: {needed_bytes} fits in {usable_bytes}.");
  const buckets = "min(next_power_of_2(floor(usable_bytes / (entry_bytes + 8))), most_buckets)";
  sheet.show("buckets of one batch", "buckets", buckets);
  const batches =
    "next_power_of_2(max(2, min(ceil(rows × entry_bytes / (usable_bytes - buckets × 8)), most_buckets)))";
  sheet.show("batches, each of which fits", "batches", batches);
  sheet.keep("batches");
  sheet.note(`${sheet.value("batches")} batches: {needed_bytes} exceeds {usable_bytes}.`);
}

function showBucketShare({ sheet, costing }: Context, { keys }: Join, inner: Path): void {
  if (relationOf(costing, inner).repeated)
    return sheet.show(
      "share of the rows in a bucket, all keys being distinct",
      "bucket_share",
      "1 / buckets",
    );
  // The key that spreads the rows best decides.
  for (const key of keys.map((each) => hashKeyOf(costing, each.inner))) {
    const kept = key.filtered ? key.filtered[0] / key.size : 1;
    if (bucketShare(key, kept) !== sheet.value("bucket_share")) continue;
    sheet.show("share of the inner rows with the commonest key", "commonest", undefined, key.commonest);
    if (key.distinct === undefined)
      return sheet.show("share of the rows in a bucket, by default", "bucket_share", "max(0.1, commonest)");
    sheet.show("different keys in the inner table", "distinct_keys", undefined, key.distinct);
    sheet.show("share of it that passes its filters", "kept_share", undefined, kept);
    const formula = "max(commonest, 1 / max(1, round(distinct_keys[ × kept_share])), 0.000001)";
    return sheet.show("share of the inner rows in a bucket", "bucket_share", formula);
  }
}

const equalitiesOf = ({ costing }: Context, { keys }: Join) =>
  effortOf(
    costing,
    keys.map(({ condition }) => condition),
  );

export function payHashJoin(context: Context, join: Join, inner: Path): void {
  const { sheet, tape } = context;
  load(context, "join");
  load(context, "hash-join");
  sheet.bind({ keys: join.keys.length });
  sheet.startup("start the outer side", "outer_startup");
  sheet.startup("read all of the inner side", "inner_total");
  sheet.startup("hash and insert its rows", "inner_rows × (keys × cpu_operator_cost + cpu_tuple_cost)");
  sheet.run("read the outer side", "outer_run");
  sheet.run("hash its rows", "outer_rows × keys × cpu_operator_cost");
  if (sheet.value("batches") > 1) {
    sheet.note(`The Hash below has ${sheet.value("batches")} batches, so both sides go to disk and back.`);
    showPages(sheet, "inner", "inner_pages");
    showPages(sheet, "outer", "outer_pages");
    sheet.startup("write the inner batches", "inner_pages × seq_page_cost");
    sheet.run("read the inner batches", "inner_pages × seq_page_cost");
    sheet.run("write and read the outer batches", "2 × outer_pages × seq_page_cost");
  }
  sheet.show("buckets, of all batches together", "buckets");
  showBucketShare(context, join, inner);
  if (tape.has("first-match")) {
    showMatched(context);
    const formula =
      "0.5 × matched × max(1, round(inner_rows × bucket_share × 2 / (match_count + 1))) + 0.05 × unmatched × max(1, round(inner_rows / buckets))";
    sheet.show("keys compared: fewer for a row with no match", "comparisons", formula);
    sheet.alias("passed", join.type === "anti" ? "unmatched" : "matched");
  } else {
    const formula = "0.5 × outer_rows × max(1, round(inner_rows × bucket_share))";
    sheet.show("keys compared: half a bucket for each outer row", "comparisons", formula);
    sheet.show("pairs that agree on the keys", "matches");
    sheet.alias("passed", "matches");
  }
  payEach(context, "compare the keys", "comparisons", equalitiesOf(context, join));
  payOutput(context, join, "passed");
}

export function payMergeJoin(context: Context, join: Join): void {
  const { sheet, costing } = context;
  load(context, "join");
  const { materializes } = load(context, "merge-join");
  const { outerRange, innerRange } = costing.pricer.terms(join);
  for (const [side, { start, end }] of Object.entries({ outer: outerRange, inner: innerRange })) {
    sheet.show(`share of the ${side} keys below all the other's`, `${side}_from`, undefined, start);
    sheet.show(`share of the ${side} keys up to the other's last`, `${side}_to`, undefined, end);
    sheet.show(`${side} rows skipped`, `${side}_skipped`, `round(${side}_rows × ${side}_from)`);
    sheet.show(`${side} rows read`, `${side}_read`, `max(1, round(${side}_rows × ${side}_to))`);
  }
  sheet.show("pairs that agree on the keys", "matches");
  if (sheet.value("passes") > 1) {
    const formula = "1 + (matches - inner_rows) / inner_read";
    sheet.show("reads of an inner row, as outer keys repeat", "passes", formula);
  }
  const equalities = equalitiesOf(context, join);
  sheet.startup("start the outer side", "outer_startup");
  sheet.startup("start the inner side", "inner_startup");
  sheet.startup("skip outer rows", "outer_run × outer_skipped / outer_rows");
  sheet.startup("skip inner rows", "inner_run × inner_skipped / inner_rows");
  payPreparation(context, equalities);
  const skipped = "(outer_skipped + inner_skipped[ × passes])";
  payEvaluations(context, "Startup", "compare the skipped keys", skipped, equalities);
  sheet.run("read the outer side", "outer_run × (outer_read - outer_skipped) / outer_rows");
  if (materializes) {
    sheet.note(
      "The inner side is stored, so as to go back in it. Its figures here are from under the Materialize.",
    );
    sheet.run("read the inner side once", "inner_run × (inner_read - inner_skipped) / inner_rows");
    sheet.run("read its stored rows", "inner_read[ × passes] × cpu_operator_cost");
  } else sheet.run("read the inner side", "inner_run × (inner_read - inner_skipped) / inner_rows[ × passes]");
  const compared = "(outer_read - outer_skipped + (inner_read - inner_skipped)[ × passes])";
  payEvaluations(context, "Run", "compare the keys", compared, equalities);
  payOutput(context, join, "matches");
}

export function payMergeStore({ sheet, costing }: Context, input: Path): void {
  sheet.input("input", figuresOf(costing, input));
  payInput(sheet);
  sheet.run("keep each row for the merge to go back to", "input_rows × cpu_operator_cost");
}
