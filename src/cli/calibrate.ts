import { existsSync } from "node:fs";
import { calibrateSqlite } from "../engines/sqlite/calibration/calibrate.ts";
import { readCosts, writeCosts } from "../engines/sqlite/costs-file.ts";
import { SQLITE_COSTS } from "../cost/sqlite/constants.ts";
import { wholeNumber } from "../errors.ts";
import { alignColumns } from "../explain/text.ts";
import { beforeSignals } from "./signals.ts";
import { reporter, terminal } from "./terminal.ts";

interface CalibrateFlags {
  readonly costs?: string;
  readonly runs?: number;
}

export async function runCalibrate(flags: CalibrateFlags): Promise<void> {
  const runs = wholeNumber("--runs", flags.runs ?? 3, 1, 100);
  // Only a file of costs is replaced, so that a mistyped name loses nothing.
  if (flags.costs !== undefined && existsSync(flags.costs)) readCosts(flags.costs);
  beforeSignals();
  terminal.expectLongWork();
  const { costs, errors } = await calibrateSqlite({ runs, ...reporter });
  const constants = [
    ["Microseconds", "Fitted", "Default"],
    ...Object.entries(SQLITE_COSTS).map(([name, shipped]) => [
      name,
      `${costs[name as keyof typeof costs]}`,
      `${shipped}`,
    ]),
  ];
  const misses = [
    ["Held-out error, as a factor", "Statements", "Median", "p90", "Worst"],
    ...errors.map(({ kind, statements, median, p90, worst }) => [
      kind,
      `${statements}`,
      ...[median, p90, worst].map((factor) => factor.toFixed(2)),
    ]),
  ];
  terminal.print(`${[...alignColumns(constants), "", ...alignColumns(misses)].join("\n")}\n`);
  if (flags.costs === undefined) return;
  writeCosts(flags.costs, costs);
  terminal.onNote(`wrote ${flags.costs}; plan with --cost-model sqlite --costs ${flags.costs}`);
}
