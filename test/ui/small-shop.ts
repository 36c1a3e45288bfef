import { databaseWith, series } from "../support/files.ts";

export const HOSTILE = "</script><img src=x>";

export const SCHEMA = `
  CREATE TABLE parent (id integer PRIMARY KEY, kind text, secret text);
  CREATE TABLE child (id integer PRIMARY KEY, parent_id integer REFERENCES parent (id), size integer);
  CREATE INDEX child_parent ON child (parent_id);`;

export const ROWS = `
  INSERT INTO parent ${series(50)} SELECT i, 'kind ' || (i % 3), 'swordfish' || (i % 2) FROM n;
  INSERT INTO child ${series(400)} SELECT i, 1 + (i * i) % 50, i % 37 FROM n;`;

export const JOIN =
  "SELECT * FROM parent p JOIN child c ON c.parent_id = p.id WHERE p.kind = 'kind 1' AND c.size < 9";

/** Its count has to visit 400⁴ rows. */
export const ENDLESS =
  "SELECT * FROM child a, child b, child c, child d WHERE a.id + b.id * c.id - d.id = a.size * d.size";

export const smallShop = (more = "") => databaseWith(SCHEMA + ROWS + more);
