// Join keys as small whole numbers, so that a join is counted with arrays alone.
import { remember } from "../../math/remember.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { StoredValue, Table } from "../catalog.ts";
import type { JoinEdge, KeyColumns } from "../joins/join-edge.ts";
import { isNumber } from "../values.ts";

/** One key and those that refer to it. Any two of them can be joined. */
export class KeyFamily {
  /** The first is the one that the others refer to. */
  readonly keys: KeyColumns[];
  readonly #samples: readonly (Sample | undefined)[];
  #numbered: { ids: Uint32Array[]; size: number } | undefined;
  readonly #indexes: { starts: Uint32Array; rows: Uint32Array }[] = [];

  constructor(target: KeyColumns, samples: readonly (Sample | undefined)[]) {
    this.keys = [target];
    this.#samples = samples;
  }

  /** Every id is below this. */
  get size(): number {
    return (this.#numbered ??= this.#number()).size;
  }

  /** For each sampled row, a number that equal keys share. It is 0 for a key with a NULL. */
  ids(member: number): Uint32Array {
    return (this.#numbered ??= this.#number()).ids[member];
  }

  /** The sampled rows that a key joins. */
  rowsWith(member: number, id: number): Uint32Array {
    const { starts, rows } = (this.#indexes[member] ??= this.#index(member));
    return rows.subarray(starts[id], id === 0 ? 0 : starts[id + 1]);
  }

  #number(): { ids: Uint32Array[]; size: number } {
    let ids: Uint32Array[] = [];
    let size = 0;
    for (const position of this.keys[0].columns.keys()) {
      const values = new Map<StoredValue | null, number>([[null, 0]]);
      const own = this.keys.map(({ table, columns }) => {
        const column = (this.#samples[table] as Sample).columns[columns[position]];
        const idOf = column.values.map((value) => remember(values, value, () => values.size));
        return column.codes.map((code) => idOf[code]);
      });
      const pairs = new Map<number, number>([[0, 0]]);
      const paired = (before: number, id: number) =>
        before && id && remember(pairs, before * values.size + id, () => pairs.size);
      ids = position === 0 ? own : ids.map((known, i) => known.map((before, row) => paired(before, own[i][row])));
      size = position === 0 ? values.size : pairs.size;
    }
    return { ids, size };
  }

  /** A counting sort of the rows by id. */
  #index(member: number): { starts: Uint32Array; rows: Uint32Array } {
    const ids = this.ids(member);
    const starts = new Uint32Array(this.size + 1);
    for (let row = 0; row < ids.length; row++) starts[ids[row]]++;
    for (let id = 1; id < starts.length; id++) starts[id] += starts[id - 1];
    const rows = new Uint32Array(ids.length);
    for (let row = 0; row < ids.length; row++) rows[--starts[ids[row]]] = row;
    return { starts, rows };
  }
}

const nameOf = ({ table, columns }: KeyColumns): string => `${table} ${columns.join()}`;

/** Leaves out an edge whose sides have no rows at hand, or hold equal values in different forms. */
export function keyFamilies(
  tables: readonly Table[],
  samples: readonly (Sample | undefined)[],
  edges: readonly JoinEdge[],
): KeyFamily[] {
  const hasRows = ({ table }: KeyColumns) => samples[table] !== undefined && sampledRows(samples[table]) > 0;
  const formOf = ({ table, columns }: KeyColumns) =>
    columns.map((j) => (isNumber(tables[table].columns[j].type) ? "number" : tables[table].columns[j].type)).join();
  const families = new Map<string, KeyFamily>();
  for (const { from, to } of edges) {
    if (!hasRows(from) || !hasRows(to) || formOf(from) !== formOf(to)) continue;
    const { keys } = remember(families, nameOf(to), () => new KeyFamily(to, samples));
    if (!keys.slice(1).some((key) => nameOf(key) === nameOf(from))) keys.push(from);
  }
  return [...families.values()];
}
