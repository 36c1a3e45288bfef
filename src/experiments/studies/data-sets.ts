import { readCsv } from "../../engines/csv/reader.ts";
import { pointSet } from "../../math/point-set.ts";
import { DATA_SETS, type DataSet, type DataSetName } from "./study.ts";

export type DataPaths = Readonly<Partial<Record<DataSetName, string>>>;

export async function readDataSets(paths: DataPaths): Promise<Map<DataSetName, DataSet>> {
  const sets = new Map<DataSetName, DataSet>();
  for (const name of DATA_SETS) {
    if (!paths[name]) continue;
    const records: string[][] = [];
    await readCsv(paths[name], {}, (fields) => void (fields.length > 1 && records.push(fields)));
    const [header, ...rows] = records;
    const numeric = header.flatMap((_, j) =>
      rows.every((row) => !/^0\d/.test(row[j]) && Number.isFinite(+row[j])) ? [j] : [],
    );
    sets.set(name, {
      columns: numeric.map((j) => header[j]),
      points: pointSet(rows.length, numeric.length, (i) => numeric.map((j) => +rows[i][j])),
    });
  }
  return sets;
}
