// What `--learn` changed, in words.
import { errorsOf } from "../cardinality/calibration/calibrated-model.ts";
import { missOf } from "../cardinality/calibration/error-fit.ts";
import { varianceOf } from "../cardinality/calibration/features.ts";
import { isAmong, kindOf } from "../cardinality/calibration/learn.ts";
import type { Calibration, Observation } from "../catalog/calibration.ts";
import { type Catalog, qualifiedName } from "../catalog/catalog.ts";
import { fromDraws } from "../math/distribution.ts";
import { counted, listed } from "./reporter.ts";

/** How many of the counts the 90% intervals hold, and their median width, leaving hard bounds aside. */
function scoreOf(estimator: string, calibration: Calibration | undefined, counts: readonly Observation[]) {
  const errors = errorsOf(estimator, calibration);
  const intervals = counts.map((count) => {
    const { estimate, features, relations } = count;
    const { weights, below, above } = errors[kindOf(count)];
    const deviation = Math.sqrt(varianceOf(weights, features) + relations * (errors.drift ?? 0));
    const [low, high] = [-below[2] * deviation, above[2] * deviation];
    const error = missOf(count);
    const [least, most] = [low, high].map((end) => Math.max(1, (estimate + 1) * Math.exp(end) - 1));
    return { holds: low <= error && error <= high, width: most / least };
  });
  const width = fromDraws(intervals.map((interval) => interval.width)).quantile(0.5);
  return { held: intervals.filter(({ holds }) => holds).length, width: Number(width.toPrecision(3)) };
}

/** A line for the estimator's calibration, one for a change in the data, and one for the histograms. */
export function describeLearning(before: Catalog, after: Catalog, estimator: string): string[] {
  const [old, learnt] = [before, after].map(({ calibrations }) =>
    calibrations?.find((calibration) => calibration.estimator === estimator),
  );
  const record = learnt?.observations ?? [];
  const fresh = record.filter((count) => !isAmong(old?.observations ?? [], count));
  const lines: string[] = [];
  if (fresh.length > 0) {
    const [was, is] = [old, learnt].map((calibration) => scoreOf(estimator, calibration, fresh));
    lines.push(
      `recalibrated ${estimator} from ${counted(fresh.length, "new count")} (${record.length} on record): ` +
        `its 90% intervals held ${was.held} at a median width of ${was.width}, and now hold ${is.held} at ${is.width}`,
    );
  } else lines.push(`the calibration of ${estimator} did not change: there was no new count to learn from`);

  const resized = after.tables.flatMap(({ rows, countedRows, ...table }) =>
    countedRows === undefined
      ? []
      : `${qualifiedName(table)} has ${counted(countedRows, "row")} and had ${rows.toLocaleString("en-US")}`,
  );
  const impossible = fresh.filter((count) => count.impossible).length;
  const signs = [
    ...resized,
    ...(impossible > 0 ? [`${counted(impossible, "count")} cannot be of the old rows`] : []),
  ];
  if (signs.length > 0)
    lines.push(
      `the data has changed since it was analyzed: ${listed(signs)}. Intervals allow for that; \`planlab analyze\` corrects the estimates`,
    );

  if (after.methods.includes("stholes"))
    lines.push(
      after.tables.every(({ synopses }, i) => synopses === before.tables[i].synopses)
        ? "the STHoles histograms did not change: they knew these results, or hold none of the filtered columns"
        : "refined the STHoles histograms",
    );
  return lines;
}
