// The tables that the calibration run times. They range from what fits in a processor's caches to what does not.
import Sqlite from "better-sqlite3";
import { range } from "../../../math/numbers.ts";
import { fnv1a, Random } from "../../../math/random.ts";

export interface Shape {
  readonly name: string;
  readonly rows: number;
  /** Columns before `last` that only make the row longer. */
  readonly fillers: number;
  readonly textBytes: number;
}

export const SHAPES: readonly Shape[] = [
  { name: "small", rows: 400, fillers: 0, textBytes: 4 },
  { name: "medium", rows: 10_000, fillers: 2, textBytes: 16 },
  { name: "long", rows: 200_000, fillers: 0, textBytes: 4 },
  { name: "wide", rows: 60_000, fillers: 20, textBytes: 8 },
  { name: "bulky", rows: 40_000, fillers: 2, textBytes: 240 },
];

/** Of each table's `probe_` table, whose rows have keys of that table at random. */
const PROBE_ROWS = 20_000;
/** The rows that share a value of `grp`, `run`, `tag`, or `a` and `b`. */
const GROUP_ROWS = 8;

const INDEXED = ["code", "grp", "run", "tag", "a, b"];

const textOf = (key: number): string => fnv1a(`${key}`).toString(36) + key;

/** `u`, `v`, `w` and `last` are uniform from 0 to 99. `run` follows the order of the rows, and `grp` does not. */
export function writeCalibrationData(path: string, scale: number): void {
  const connection = new Sqlite(path);
  const write = (
    name: string,
    { fillers, textBytes }: Shape,
    count: number,
    keys: number,
    isProbe: boolean,
  ) => {
    const random = new Random(1, name);
    const numbers = ["u", "v", "w", ...range(fillers).map((i) => `filler${i}`), "last"];
    const columns = [
      "id INTEGER PRIMARY KEY, ref INTEGER, code TEXT, grp INTEGER, run INTEGER, tag TEXT, a INTEGER, b INTEGER",
      "note TEXT",
      ...numbers.map((column) => `${column} INTEGER`),
    ].join(", ");
    connection.exec(`CREATE TABLE ${name} (${columns})`);
    const insert = connection.prepare(`INSERT INTO ${name} VALUES (${columns.replaceAll(/[^,]+/g, "?")})`);
    for (let id = 1; id <= count; id++) {
      const key = isProbe ? 1 + random.below(keys) : id;
      const group = random.below(keys / GROUP_ROWS);
      const note = `${random.below(90) + 10}`.padEnd(textBytes, "x");
      const values = [id, key, textOf(key), group, Math.floor(key / GROUP_ROWS), textOf(group)];
      insert.run(
        ...values,
        group % 20,
        Math.floor(group / 20),
        note,
        ...numbers.map(() => random.below(100)),
      );
    }
    for (const indexed of isProbe ? [] : INDEXED)
      connection.exec(`CREATE INDEX ${name}_${indexed.replace(", ", "")} ON ${name} (${indexed})`);
  };
  try {
    connection.exec("PRAGMA journal_mode = OFF; BEGIN");
    for (const shape of SHAPES) {
      const rows = Math.ceil(shape.rows * scale);
      write(shape.name, shape, rows, rows, false);
      write(`probe_${shape.name}`, SHAPES[0], Math.ceil(PROBE_ROWS * scale), rows, true);
    }
    connection.exec("COMMIT");
  } finally {
    connection.close();
  }
}
