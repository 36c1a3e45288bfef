import { describe, expect, it } from "vitest";
import type { IndexSchema } from "../../src/catalog/catalog.ts";
import { findJoins } from "../../src/catalog/joins/find-joins.ts";
import type { JoinEdge } from "../../src/catalog/joins/join-edge.ts";
import { DEMO_SCHEMA } from "../../src/engines/demo/schema.ts";
import { generateShop } from "../../src/engines/demo/shop.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { readSchema } from "../../src/sql/ddl.ts";
import { type Data, described, plant, written } from "./planted.ts";
import { SCHEMAS } from "./schemas.ts";

function found(...args: Parameters<typeof described>): string[] {
  const { tables, samples } = described(...args);
  return written(tables, findJoins(tables, samples, []));
}

const index = (columns: string[], unique = true): IndexSchema => ({
  name: columns.join("_"),
  columns,
  descending: columns.map(() => false),
  unique,
  primary: false,
});

const inLowerCase = (description: Record<string, string>) =>
  Object.fromEntries(
    Object.entries(description).map(([name, text]) => [name.toLowerCase(), text.toLowerCase()]),
  );

/** Every pair of a station and a day, once. */
const readings = (stations: number, days: number): Data[string] => ({
  station: range(stations * days).map((i) => `s${i % stations}`),
  year: range(stations * days).map(() => 2020),
  day: range(stations * days).map((i) => Math.floor(i / stations)),
  wind: range(stations * days).map((i) => i % 13),
});

const rowsOf = (table: Data[string], rows: number[]): Data[string] =>
  Object.fromEntries(Object.entries(table).map(([name, values]) => [name, rows.map((row) => values[row])]));

describe("discovery with nothing declared", () => {
  it.each(Object.keys(SCHEMAS))("finds just the planted keys of %s", (name) => {
    for (const [seed, description] of [SCHEMAS[name], inLowerCase(SCHEMAS[name])].entries()) {
      const { data, planted } = plant(description, seed);
      const implied =
        name === "TPC-H"
          ? ["lineitem(l_partkey) part(p_partkey)", "lineitem(l_suppkey) supplier(s_suppkey)"]
          : [];
      expect(found(data)).toEqual([...planted, ...implied].toSorted());
    }
  });

  it("finds just the foreign keys of the demo", () => {
    const { tables } = readSchema({ text: DEMO_SCHEMA }, () => undefined);
    const rows = generateShop();
    const data = tables.map(({ name, columns }) => [
      name,
      Object.fromEntries(columns.map((column, j) => [column.name, rows[name].map((row) => row[j])])),
    ]);
    const declared = tables.flatMap(({ name, foreignKeys }) =>
      foreignKeys.map((key) => `${name}(${key.columns}) ${key.table}(id)`),
    );
    expect(found(Object.fromEntries(data))).toEqual(declared.toSorted());
  });

  it("finds nothing among unrelated tables of serial numbers and small integers", () => {
    const random = new Random(1);
    const tables = range(40).map((i) => {
      const measures = ["score", "count", "year", "type_id", "rank"].map(
        (name) => `${name}:${2 + random.below(45)}`,
      );
      const key = random.pick(["id#", "id~", "row_id#", "entry_id#"]);
      return [
        `table${String.fromCharCode(97 + (i % 26), 97 + (i >> 1))}`,
        `${20 + 37 * i} ${key} ${measures.join(" ")} views:900`,
      ];
    });
    expect(found(plant(Object.fromEntries(tables)).data)).toEqual([]);
  });

  it("goes by values alone for text, and for integers with gaps", () => {
    const { data, planted } = plant({
      airports: "300 faa$ name$",
      accounts: "500 id~ balance:1500",
      trips: "2000 source>airports payer>accounts miles:1500",
    });
    expect(found(data)).toEqual(planted);
  });

  it("takes an author for a user, even if only the first few users write", () => {
    const { data } = plant({ users: "500 id#", tags: "12 id#", pages: "300 id# author_id:12 layout_id:9" });
    expect(found(data)).toEqual(["pages(author_id) users(id)"]);
  });

  it("takes an index as a sign that a column of any name is a reference", () => {
    const { data, planted } = plant({ shops: "200 id#", sales: "3000 id# place>shops" });
    expect(found(data)).toEqual([]);
    expect(found(data, { sales: { indexes: [index(["place"], false)] } })).toEqual(planted);
  });

  it("does not take round numbers, flags or copies for references", () => {
    const tens = range(50).map((i) => 10 * (i + 1));
    const codes = range(50).map((i) => `code${i}`);
    expect(
      found({
        rooms: { id: tens },
        grades: { code: [..."ABCDFNY"] },
        parts: { code: codes, old_code: codes },
        sales: { amount: [...tens, ...tens], sent: range(100).map((i) => "YN"[i % 2]) },
      }),
    ).toEqual([]);
  });

  it("bears missing parents, stand-ins for NULL and a few duplicates, but not other values under the same name", () => {
    const { data, planted } = plant({
      planes: "400 tailnum$ seats:300",
      users: "300 id#",
      flights: "3000 tailnum>planes editor_user_id>users",
      archive: "500 tailnum'300 user_id:9000",
    });
    data.planes = rowsOf(data.planes, [...range(300), 1, 2, 3]);
    data.flights.editor_user_id = data.flights.editor_user_id.map((id, row) => [id, -1, null][row % 3]);
    expect(found(data)).toEqual(planted);
  });

  it("allows for a parent of which only a sample was read", () => {
    const { data, planted } = plant({
      users: "20000 id# karma:9000",
      devices: "20000 serial$",
      events: "20000 id# user_id>users source>devices millis:20000",
    });
    expect(found(data, {}, 2000)).toEqual(planted);
  });

  it("finds the narrowest key of several columns, in the parent's order", () => {
    const weather = readings(5, 200);
    const random = new Random(1);
    const picks = range(3000).map(() => random.below(1000));
    const { day, year, station } = rowsOf(weather, picks);
    const data = { weather: rowsOf(weather, [...range(990), 5, 6]), trips: { day, year, station } };
    expect(found(data)).toEqual(["trips(station,day) weather(station,day)"]);
    expect(found(data, { weather: { indexes: [index(["day", "station"], false)] } })).toEqual([
      "trips(day,station) weather(day,station)",
    ]);
  });

  it("wants the pairs to match, and not only each column", () => {
    const all = readings(4, 200);
    const half = (parity: number) => range(800).filter((i) => (i + (i >> 2)) % 2 === parity);
    expect(found({ weather: rowsOf(all, half(0)), trips: rowsOf(all, [...half(1), ...half(1)]) })).toEqual(
      [],
    );
  });

  it("joins tables that share an identifier which has no table, but not a category", () => {
    const { data } = plant({
      clicks: "3000 session_id:400 kind_id:5",
      searches: "900 session_id:300 kind_id:5",
      errors: "200 session_id:300",
    });
    expect(found(data)).toEqual([
      "errors(session_id) clicks(session_id)",
      "searches(session_id) clicks(session_id)",
    ]);
  });
});

describe("what is declared or given", () => {
  const { data } = plant({ users: "50 id#", staff: "60 id#", posts: "400 id# user_id>users score:50" });
  const reference = (table: string, references = ["id"]) => ({
    posts: { foreignKeys: [{ columns: ["user_id"], table, references }] },
  });

  it("prefers a foreign key to a guess, and passes over one that refers to nothing", () => {
    expect(found(data, reference("staff"))).toEqual(["posts(user_id) staff(id)"]);
    expect(found(data, reference("gone"))).toEqual(["posts(user_id) users(id)"]);
    expect(found(data, reference("staff", ["gone"]))).toEqual(["posts(user_id) users(id)"]);
  });

  it("lists each join once, towards the unique side, with its best origin", () => {
    const { tables, samples } = described(data, reference("users"));
    const [id, user, score] = [
      [0, 0],
      [2, 1],
      [2, 2],
    ].map(([table, column]) => ({ table, columns: [column] }));
    const given = [
      [id, user],
      [id, score],
      [score, id],
    ].map(([from, to]): JoinEdge => ({ from, to, origin: "workload" }));
    expect(findJoins(tables, samples, given)).toEqual([
      { from: user, to: id, origin: "foreign key" },
      { from: score, to: id, origin: "workload" },
    ]);
  });

  it("goes by names and declared keys where there is no sample", () => {
    const { tables } = described(
      plant({
        users: "50 id#",
        seasons: "20 team_id:5 year:9",
        posts: "400 id# owner_user_id>users users:9 team_id+year>seasons",
      }).data,
      { seasons: { indexes: [index(["year", "team_id"])] } },
    );
    expect(written(tables, findJoins(tables, [], []))).toEqual([
      "posts(owner_user_id) users(id)",
      "posts(year,team_id) seasons(year,team_id)",
    ]);
  });

  it("takes empty tables and columns of NULLs", () => {
    expect(
      found({ users: { id: [] }, teams: { id: [1, 2] }, posts: { user_id: [1, 1], team_id: [null, null] } }),
    ).toEqual(["posts(user_id) users(id)"]);
    expect(findJoins([], [], [])).toEqual([]);
  });
});
