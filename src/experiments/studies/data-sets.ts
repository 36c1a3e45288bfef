// The real data of the studies, from CSV files that the user names.
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { isNumber } from "../../catalog/values.ts";
import { TypeGuess } from "../../engines/csv/infer.ts";
import { CSV_NAME } from "../../engines/csv/inputs.ts";
import { csvError, readCsv } from "../../engines/csv/reader.ts";
import { filesIn, isFolder } from "../../engines/files.ts";
import { counted } from "../../engines/reporter.ts";
import { oneOf, PlanlabError } from "../../errors.ts";
import { range, sum } from "../../math/numbers.ts";
import { pointSet } from "../../math/point-set.ts";
import { DATA_SETS, type DataSet, type DataSetName } from "./study.ts";

export type DataPaths = Readonly<Partial<Record<DataSetName, string>>>;

/** With fewer, the queries of a study would mostly be the same few. */
const FEWEST_ROWS = 100;

const setNamedBy = (path: string): DataSetName | undefined =>
  DATA_SETS.find((name) => name === basename(path).replace(CSV_NAME, "").toLowerCase());

/** Each is `name=FILE`, a file that is named after its set, or a folder with such files in it or in its folders. */
export function findDataSets(given: readonly string[]): DataPaths {
  const found = given.flatMap((text): [DataSetName, string][] => {
    const [, name, path] = (!existsSync(text) && /^(\w+)=(.+)$/s.exec(text)) || [];
    if (name) return [[oneOf("data set", name, DATA_SETS), path]];
    const files = isFolder(text)
      ? [
          text,
          ...DATA_SETS.map((set) => join(text, set)).filter((one) => existsSync(one) && isFolder(one)),
        ].flatMap((folder) => filesIn(folder, CSV_NAME))
      : [text];
    const sets = files.flatMap((file): [DataSetName, string][] => {
      const set = setNamedBy(file);
      return set ? [[set, file]] : [];
    });
    if (sets.length > 0) return sets;
    throw new PlanlabError(
      `${text} is not, and does not hold, a CSV file named after one of ${DATA_SETS.join(", ")}`,
      "Say which set a file stands for, as in --data abalone=shells.csv.",
    );
  });
  return Object.fromEntries(found);
}

async function readRecords(
  path: string,
): Promise<{ header: string[]; rows: string[][]; types: TypeGuess[] }> {
  const records: string[][] = [];
  let types: TypeGuess[] = [];
  await readCsv(path, {}, (fields, line) => {
    if (fields.every((field) => field.trim() === "")) return;
    if (records.push(fields) === 1) types = fields.map(() => new TypeGuess());
    else if (fields.length === types.length) fields.forEach((field, j) => types[j].observe(field, line));
    else throw csvError(path, line, `${counted(fields.length, "field")}, and the header has ${types.length}`);
  });
  return { header: (records[0] ?? []).map((name) => name.trim()), rows: records.slice(1), types };
}

/** Such a row would squeeze all the others into a corner of the unit cube. */
function endsInTotals(rows: readonly number[][]): boolean {
  const [last, others] = [rows[rows.length - 1], rows.slice(0, -1)];
  return last.every(
    (total, j) => Math.abs(sum(others.map((row) => row[j])) - total) < 1e-3 * Math.abs(total),
  );
}

export async function readDataSet(path: string): Promise<DataSet> {
  const { header, rows, types } = await readRecords(path);
  // To go on without the column would change the study's dimensions in silence.
  const doubtful = types.findIndex(({ doubt }) => doubt);
  if (doubtful >= 0) {
    throw new PlanlabError(
      `in ${path}, the column "${header[doubtful]}" ${types[doubtful].doubt?.replace(/\. [A-Z][^"]*$/, "")}`,
      "Write numbers as 1234.5, and leave a missing value empty.",
    );
  }
  const numeric = range(header.length).filter((j) => isNumber(types[j].type));
  if (numeric.length < 2) throw new PlanlabError(`${path} needs at least two columns of numbers`);
  if (numeric.every((j) => header[j] !== "" && Number.isFinite(Number(header[j]))))
    throw new PlanlabError(`${path} starts with data`, "Put a line of column names above it.");
  const whole = rows
    .map((row) => numeric.map((j) => (/\d/.test(row[j]) ? Number(row[j]) : NaN)))
    .filter((row) => row.every(Number.isFinite));
  if (whole.length < FEWEST_ROWS)
    throw new PlanlabError(
      `${path} has ${counted(whole.length, "row")} with every number filled in, and a study needs ${FEWEST_ROWS}`,
    );
  if (endsInTotals(whole)) throw new PlanlabError(`the last row of ${path} holds totals`, "Remove it.");
  return {
    columns: numeric.map((j) => header[j].toLowerCase()),
    points: pointSet(whole.length, numeric.length, (i) => whole[i]),
  };
}
