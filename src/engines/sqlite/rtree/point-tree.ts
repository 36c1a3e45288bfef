// SQLite's R*Tree over points that are in memory, as a study has them.
import Sqlite from "better-sqlite3";
import { PlanlabError } from "../../../errors.ts";
import { range } from "../../../math/numbers.ts";
import { pointAt, type PointSet } from "../../../math/point-set.ts";
import { quoteName } from "../../../sql/keywords.ts";
import type { Connection } from "../connection.ts";
import { readTree, type Tree } from "./tree.ts";

const MOST_DIMENSIONS = 5;

/** The points are inserted in order, and an entry's id is its point's position. */
export function writePoints(connection: Connection, name: string, points: PointSet): void {
  if (points.dimensions < 1 || points.dimensions > MOST_DIMENSIONS)
    throw new PlanlabError(`an R*Tree has 1 to ${MOST_DIMENSIONS} dimensions, not ${points.dimensions}`);
  const bounds = range(points.dimensions).flatMap((j) => [`min${j}`, `max${j}`]);
  connection.exec(`CREATE VIRTUAL TABLE ${quoteName(name)} USING rtree(id, ${bounds.join(", ")})`);
  const insert = connection.prepare(
    `INSERT INTO ${quoteName(name)} VALUES (?${", ?".repeat(bounds.length)})`,
  );
  connection.transaction(() => {
    for (let i = 0; i < points.count; i++) {
      const point = pointAt(points, i);
      insert.run(i, ...bounds.map((_, j) => point[j >> 1]));
    }
  })();
}

export function treeOfPoints(points: PointSet): Tree {
  const connection = new Sqlite(":memory:");
  try {
    writePoints(connection, "points", points);
    return readTree(connection, "points", points.dimensions);
  } finally {
    connection.close();
  }
}
