// The constants that a calibration run fitted, as one JSON object of settings.
import { SQLITE_COSTS, type SqliteCosts } from "../../cost/sqlite/constants.ts";
import { didYouMean, messageOf, PlanlabError } from "../../errors.ts";
import { readText, writeAtomically } from "../files.ts";

const ADVICE = "`planlab calibrate --costs FILE` writes one.";

export const writeCosts = (path: string, costs: SqliteCosts): void =>
  writeAtomically(path, `${JSON.stringify(costs, null, 2)}\n`);

/** A constant that the file leaves out keeps its default. */
export function readCosts(path: string): Partial<SqliteCosts> {
  const text = readText(path);
  let costs: unknown;
  try {
    costs = JSON.parse(text);
  } catch (error) {
    throw new PlanlabError(`${path} is not a file of costs: ${messageOf(error)}`, ADVICE);
  }
  if (typeof costs !== "object" || costs === null || Array.isArray(costs))
    throw new PlanlabError(`${path} is not a file of costs: it holds no JSON object`, ADVICE);
  for (const [name, value] of Object.entries(costs)) {
    if (!Object.hasOwn(SQLITE_COSTS, name))
      throw new PlanlabError(
        `${path}: ${JSON.stringify(name)} is not one of SQLite's costs`,
        didYouMean(name, Object.keys(SQLITE_COSTS)) ?? ADVICE,
      );
    if (typeof value !== "number" || !(value >= 0 && value <= 1e15))
      throw new PlanlabError(
        `${path}: ${name} is ${JSON.stringify(value)}, and must be a number from 0 to 1e15`,
      );
  }
  return costs;
}
