// Databases with planted keys, from a short description of each column.
import { describeTable, type Sample } from "../../src/catalog/build.ts";
import type { StoredValue, Table, TableSchema } from "../../src/catalog/catalog.ts";
import { encodeColumn } from "../../src/catalog/column-statistics.ts";
import type { JoinEdge, KeyColumns } from "../../src/catalog/joins/join-edge.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

export type Data = Record<string, Record<string, (StoredValue | null)[]>>;

/**
 * Each table is its number of rows, then its columns:
 *
 * - `a#` counts from 1, `a~` counts with gaps, and `a$` is unique text;
 * - `a:9` is an integer from 1 to 9, and `a'9` one of 9 words that no other column has;
 * - `a>t` takes random values of the first column of `t`, which may be itself, and `a=t` its first values in turn;
 * - `a+b>t` takes those of the first two columns of `t`.
 */
export function plant(description: Record<string, string>, seed = 1): { data: Data; planted: string[] } {
  const data: Data = {};
  const planted: string[] = [];
  for (const [table, text] of Object.entries(description)) {
    const [count, ...specs] = text.trim().split(/\s+/);
    const rows = range(Number(count));
    const columns: Data[string] = (data[table] = {});
    for (const spec of specs) {
      const [name, kind, argument] = spec.split(/([#~$:'>=])/);
      const random = new Random(seed, `${table} ${name}`);
      if (kind === ">" || kind === "=") {
        const names = name.split("+");
        const key = Object.entries(data[argument]).slice(0, names.length);
        const picks = rows.map((row) => (kind === "=" ? row : random.below(key[0][1].length)));
        for (const [j, part] of names.entries()) columns[part] = picks.map((row) => key[j][1][row]);
        planted.push(`${table}(${names}) ${argument}(${key.map(([column]) => column)})`);
        continue;
      }
      let last = 0;
      columns[name] = rows.map((row) => {
        if (kind === "#") return row + 1;
        if (kind === "~") return (last += 1 + random.below(5));
        if (kind === "$") return `${table}-${name}-${row}`;
        const value = 1 + random.below(Number(argument));
        return kind === ":" ? value : `${table}-${name}-${value}`;
      });
    }
  }
  return { data, planted: planted.toSorted() };
}

export interface Described {
  readonly tables: Table[];
  readonly samples: Sample[];
}

/** With no keys or indexes but those `declared`. Larger tables are sampled down to about `most` rows. */
export function described(
  data: Data,
  declared: Record<string, Partial<TableSchema>> = {},
  most = Infinity,
): Described {
  const samples = Object.entries(data).map(([name, table]): Sample => {
    const columns = Object.values(table);
    const random = new Random(1, name);
    const kept = range(columns[0].length).filter(() => random.next() * columns[0].length < most);
    return {
      rows: columns[0].length,
      columns: columns.map((values) => encodeColumn(kept.map((row) => values[row]))),
    };
  });
  const tables = Object.entries(data).map(([name, table], i) => {
    const columns = Object.entries(table).map(([column, values]) => ({
      name: column,
      type: values.some((value) => typeof value === "string") ? ("text" as const) : ("integer" as const),
      notNull: false,
    }));
    return describeTable({ name, columns, indexes: [], foreignKeys: [], ...declared[name] }, samples[i], 10);
  });
  return { tables, samples };
}

/** As `child(a,b) parent(c,d)`, sorted. */
export function written(tables: readonly Table[], edges: readonly JoinEdge[]): string[] {
  const key = ({ table, columns }: KeyColumns) =>
    `${tables[table].name}(${columns.map((j) => tables[table].columns[j].name)})`;
  return edges.map(({ from, to }) => `${key(from)} ${key(to)}`).toSorted();
}
