import Sqlite from "better-sqlite3";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { databaseWith } from "../support/files.ts";

/**
 * A few members write most posts, and every column goes with that. No foreign key is declared. But for
 * `written` and `title`, columns have so few values that each gets a cell of its own.
 */
export function forum(members) {
  const file = databaseWith(`
    CREATE TABLE members (id integer PRIMARY KEY, rank integer, country text);
    CREATE TABLE posts (id integer PRIMARY KEY, member_id integer, editor_member_id integer, year integer,
      board text, score integer, written date, title text);
    CREATE TABLE badges (member_id integer, year integer, class integer);
    CREATE TABLE votes (post_id integer, member_id integer, kind integer);
    CREATE TABLE seasons (year integer, board text, rules integer, PRIMARY KEY (year, board));
    CREATE INDEX by_member ON posts (member_id);`);
  const random = new Random(1, "forum");
  const connection = new Sqlite(file);
  const fill = (table, rows) => {
    const insert = connection.prepare(`INSERT INTO ${table} VALUES (${rows[0].map(() => "?")})`);
    connection.transaction(() => rows.forEach((row) => insert.run(row)))();
    return rows;
  };
  const active = () => 1 + Math.floor(members * random.next() ** 3);
  const rankOf = (id) => Math.min(9, Math.floor(Math.log2(members / id)));
  const yearOf = (id) => 2010 + ((id + random.below(3)) % 10);
  fill(
    "members",
    range(members).map((i) => [
      i + 1,
      rankOf(i + 1),
      random.pick(i < members / 20 ? ["nz", "is"] : ["nz", "fr", "br", null]),
    ]),
  );
  const posts = fill(
    "posts",
    range(6 * members).map((i) => {
      const id = active();
      const [year, score] = [yearOf(id), rankOf(id) + random.below(3)];
      const written = `${year}-0${1 + random.below(9)}-${10 + random.below(19)}`;
      const title = `${random.pick(["How", "Why", "When"])} ${random.below(1e6)}${score > 8 ? "?" : "."}`;
      const editor = random.pick([null, id, id, active()]);
      return [
        i + 1,
        i % 50 ? id : null,
        editor,
        year,
        `b${(year + random.below(2)) % 6}`,
        score,
        written,
        title,
      ];
    }),
  );
  fill(
    "badges",
    range(2 * members)
      .map(active)
      .map((id) => [id, yearOf(id), Number(rankOf(id) > 4) + random.below(2)]),
  );
  const liked = posts.filter((post) => post[5] > 5);
  fill(
    "votes",
    range(3 * members).map((i) => {
      const post = random.pick(i % 3 ? liked : posts);
      return [post[0], i % 4 ? active() : post[1], Math.sign(i % 3)];
    }),
  );
  connection.exec("INSERT INTO seasons SELECT DISTINCT year, board, year % 3 FROM posts").close();
  return file;
}

/** A tree of joins with filters, as FROM and WHERE. */
export function randomJoin(random, size) {
  const FILTERS = {
    members: () =>
      random.pick([
        `rank >= ${random.below(7)}`,
        `rank < ${1 + random.below(6)}`,
        "country IN ('nz', 'is')",
        "country IS NULL",
      ]),
    posts: () =>
      random.pick([
        `score <= ${2 + random.below(8)}`,
        `year >= ${2010 + random.below(8)}`,
        `board <> 'b${random.below(6)}'`,
      ]),
    badges: () => random.pick([`class = ${random.below(3)}`, `year < ${2012 + random.below(8)}`]),
    votes: () => `kind = ${random.below(2)}`,
    seasons: () => `rules = ${random.below(3)}`,
  };
  const JOINS = [
    ["posts", "member_id", "members", "id"],
    ["posts", "editor_member_id", "members", "id"],
    ["badges", "member_id", "members", "id"],
    ["badges", "member_id", "posts", "member_id"],
    ["votes", "post_id", "posts", "id"],
    ["votes", "post_id", "votes", "post_id"],
    ["votes", "member_id", "members", "id"],
    ["posts", "year,board", "seasons", "year,board"],
  ].flatMap(([a, x, b, y]) => [
    [a, x, b, y],
    [b, y, a, x],
  ]);
  const tables = [random.pick(Object.keys(FILTERS))];
  const conditions = [];
  while (tables.length < size) {
    const parent = random.below(tables.length);
    const [, own, table, other] = random.pick(JOINS.filter(([from]) => from === tables[parent]));
    conditions.push(
      ...own.split(",").map((column, i) => `t${parent}.${column} = t${tables.length}.${other.split(",")[i]}`),
    );
    tables.push(table);
  }
  tables.forEach((table, i) =>
    conditions.push(...range(random.below(3)).map(() => `t${i}.${FILTERS[table]()}`)),
  );
  return { from: tables.map((table, i) => `${table} t${i}`), where: conditions.join(" AND ") || "true" };
}
