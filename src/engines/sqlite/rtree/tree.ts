// An R*Tree as SQLite built it, read from the nodes that it stores.
import { PlanlabError } from "../../../errors.ts";
import type { Box } from "../../../math/box.ts";
import { sum } from "../../../math/numbers.ts";
import { quoteName } from "../../../sql/keywords.ts";
import type { Connection } from "../connection.ts";

/** A node's box is the one that its parent holds: 32-bit bounds, rounded outwards. The root's is everything. */
export type TreeNode = Branch | Leaf;

export interface Branch {
  readonly kind: "branch";
  readonly box: Box;
  readonly children: readonly TreeNode[];
}

export interface Leaf {
  readonly kind: "leaf";
  readonly box: Box;
  readonly ids: readonly number[];
}

export interface Tree {
  readonly root: TreeNode;
  /** Entries. */
  readonly rows: number;
  readonly leaves: number;
  /** Mean entries in a leaf. */
  readonly fanout: number;
  /** Levels above the leaves. */
  readonly height: number;
}

const ROOT = 1;

/**
 * A node is big-endian: a u16 that in the root is the height, a u16 count of cells, and the cells. Each has an
 * i64, which is a child's number or in a leaf an entry's id, and an f32 low and high for each dimension.
 */
export function decodeTree(nodes: ReadonlyMap<number, Buffer>, name: string, dimensions: number): Tree {
  const cellBytes = 8 + 8 * dimensions;
  const stored = (number: number): Buffer => {
    const data = nodes.get(number);
    if (data && data.length >= 4 && data.length >= 4 + data.readUInt16BE(2) * cellBytes) return data;
    throw new PlanlabError(`the R*Tree ${name} is damaged`, "Load its table again.");
  };
  const sizes: number[] = [];
  const read = (number: number, box: Box, level: number): TreeNode => {
    const data = stored(number);
    const cells = Array.from({ length: data.readUInt16BE(2) }, (_, i) => 4 + i * cellBytes);
    const ids = cells.map((at) => Number(data.readBigInt64BE(at)));
    if (level === 0) {
      sizes.push(ids.length);
      return { kind: "leaf", box, ids };
    }
    const boxAt = (at: number) => box.map((_, j) => data.readFloatBE(at + 8 + 4 * j));
    return { kind: "branch", box, children: cells.map((at, i) => read(ids[i], boxAt(at), level - 1)) };
  };
  const height = stored(ROOT).readUInt16BE(0);
  const everything = Array.from({ length: 2 * dimensions }, (_, j) => (j % 2 === 0 ? -Infinity : Infinity));
  const root = read(ROOT, everything, height);
  return { root, height, rows: sum(sizes), leaves: sizes.length, fanout: sum(sizes) / sizes.length };
}

export function readTree(connection: Connection, name: string, dimensions: number): Tree {
  const select = `SELECT nodeno, data FROM ${quoteName(`${name}_node`)}`;
  return decodeTree(new Map(connection.prepare<[], [number, Buffer]>(select).raw().all()), name, dimensions);
}
