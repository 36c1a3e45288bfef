import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { markEmptyText } from "../../src/engines/csv/empty-text.ts";
import { analyze, load, openDatabase } from "../../src/index.ts";
import { folderWith, rowsOf } from "../support/files.ts";

async function loaded(files, options = {}) {
  const folder = folderWith(files);
  const file = join(folder, "out.db");
  const notes = [];
  const tables = await load([folder], file, { ...options, onNote: (note) => notes.push(note) });
  return {
    file,
    notes,
    types: tables[0].columns.map(({ type }) => type),
    rows: rowsOf(file, `SELECT * FROM "${tables[0].name}"`),
  };
}

const CLEAN = 'id,name,price\n1,"Café, €5",2.5\n2,"two\nlines",\n';
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["as it is", CLEAN, {}],
  ["with a byte-order mark", `\uFEFF${CLEAN}`, {}],
  ["in UTF-16", utf16(`\uFEFF${CLEAN}`), {}],
  ["in big-endian UTF-16 with no mark", utf16(CLEAN).swap16(), {}],
  [
    "in a code page that is named",
    Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
    { encoding: "windows-1252" },
  ],
  ["with Windows line ends", 'id,name,price\r\n1,"Café, €5",2.5\r\n2,"two\nlines",""\r\n', {}],
  ["with semicolons", 'id;name;price\n1;Café, €5;2.5\n2;"two\nlines";', {}],
  ["with Excel's separator line", 'sep=|\nid|name|price\n1|Café, €5|2.5\n2|"two\nlines"|\n', {}],
  ["with blank lines and spaces", '\nid, name ,price\n 1 ,"Café, €5", 2.5\n\n,,\n2,"two\nlines", \n\n', {}],
  ["with a space after each separator", 'id; name; price\n1; Café, €5; 2.5\n2;"two\nlines"; \n', {}],
  ["with a word for NULL", CLEAN.replace(/,\n$/, ",NA\n"), { nulls: ["NA"] }],
])("a CSV file %s", async (_, content, options) => {
  const { rows, types } = await loaded({ "t.csv": content }, options);
  expect(rows).toEqual([
    [1, "Café, €5", 2.5],
    [2, "two\nlines", null],
  ]);
  expect(types).toEqual(["integer", "text", "double precision"]);
});

test("types are inferred without loss, and doubts are reported", async () => {
  const { file, types, rows, notes } = await loaded({
    "t.csv": [
      "zip,big,flag,day,at,answer,gap,local,comma",
      '00501,9007199254740993,TRUE,2024-1-5,2024-01-05T10:00:00+02:00,N,3,01/02/2024,"1,5"',
      '12345,1,false,2024/02/29,2024-01-05,Y,NA,03/04/2024,"2,25"',
    ].join("\n"),
  });
  expect(types).toEqual(["text", "bigint", "boolean", "date", "timestamp", "text", "text", "text", "text"]);
  expect(rows.map((row) => [row[0], ...row.slice(2, 5)])).toEqual([
    ["00501", 1, "2024-01-05", "2024-01-05 08:00:00"],
    ["12345", 0, "2024-02-29", "2024-01-05 00:00:00"],
  ]);
  expect(rowsOf(file, "SELECT CAST(max(big) AS text) FROM t")).toEqual([["9007199254740993"]]);
  expect(notes).toEqual(
    ["--null 'NA'", '"01/02/2024" on line 2', '"1,5" on line 2'].map((part) => expect.stringContaining(part)),
  );
});

test("a quoted empty field is empty text, and a bare one is NULL", async () => {
  const { rows } = await loaded({ "t.csv": 'a,b,n,m\n"",,"",0\n5" disk,"""",1,0\n"x,"",y","",2,0' });
  expect(rows).toEqual([
    ["", null, null, 0],
    ['5" disk', '"', 1, 0],
    ['x,",y', "", 2, 0],
  ]);
  expect((await loaded({ "t.csv": 'a\nx\n\n""\n" "\ny\n\n' })).rows).toEqual([
    ["x"],
    [null],
    [""],
    [" "],
    ["y"],
  ]);
});

test("quotes are followed across any division of the text", async () => {
  const text = '"",a"",""""\n"x,"",y",""';
  for (let size = 1; size < 6; size++) {
    let marked = "";
    for await (const part of markEmptyText(text.match(new RegExp(`.{1,${size}}`, "gs")), ",")) marked += part;
    expect(marked).toBe('"\0",a"",""""\n"x,"",y","\0"');
  }
});

test("declared scales, padding and zones apply to the data and to literals", async () => {
  const { file, rows } = await loaded({
    "schema.sql": "CREATE TABLE t (n numeric(10,2), c char(4), zoned timestamptz, plain timestamp)",
    "t.csv": "n,c,zoned,plain\n1.005,ab  ,2020-01-01 00:00:00+05,2020-01-01 00:00:00+05\n",
  });
  expect(rows).toEqual([[1.01, "ab", "2019-12-31 19:00:00", "2020-01-01 00:00:00"]]);
  const database = await openDatabase(file);
  const at = "'2020-01-01 00:00:00+05'";
  const sql = `SELECT count(t.*) FROM t WHERE zoned = ${at} AND plain = ${at} AND zoned = ${at}::timestamptz HAVING sum(n * 3) = 3.03`;
  expect((await database.explain(await analyze(file), sql, { analyze: true })).Plan).toMatchObject({
    "Actual Rows": 1,
    Plans: [{ "Actual Rows": 1 }],
  });
  database.close();
});

test("a stray word among numbers is reported, and a stray number among words is not", async () => {
  const { notes } = await loaded({ "t.csv": "n,word,day\n1,one,5 Jan 2024\n2,2,6 Jan 2024\nTotal,three,\n" });
  expect(notes).toEqual(
    ['t.n is text because of "Total" on line 4', '"5 Jan 2024"'].map((part) => expect.stringContaining(part)),
  );
});

test("a schema gives types, keys and indexes, as pg_dump writes them too", async () => {
  const { file, notes } = await loaded({
    "schema.sql": `\\restrict abc
      SET client_encoding = 'UTF8';
      CREATE TABLE public.Items (Id bigint NOT NULL, "Code" character varying(8) DEFAULT 'x'::text UNIQUE,
        price numeric(10,2) CHECK (price IS NOT NULL OR id > 0), seen timestamp(0) without time zone, owner_id int);
      CREATE TABLE owners (PRIMARY KEY (id), id serial);
      ALTER TABLE ONLY public.items ADD CONSTRAINT items_pkey PRIMARY KEY (id), ADD FOREIGN KEY (owner_id) REFERENCES owners;
      CREATE INDEX ON items USING btree (seen DESC, price);
      CREATE INDEX lowered ON items (lower("Code"))`,
    "ITEMS.csv": "code,ID,price,seen,owner_id\n007,1,,2024-01-05 10:00,1\n",
  });
  const [items] = (await analyze(file)).tables;
  expect(rowsOf(file, "SELECT * FROM items")).toEqual([[1, "007", null, "2024-01-05 10:00:00", 1]]);
  expect(items.columns.map(({ name, type }) => `${name} ${type}`)).toEqual([
    "id bigint",
    "Code text",
    "price numeric",
    "seen timestamp",
    "owner_id integer",
  ]);
  expect(items.indexes.map(({ name }) => name).toSorted()).toEqual([
    "items_Code_key",
    "items_pkey",
    "items_seen_price_idx",
  ]);
  expect(items.foreignKeys).toEqual([{ columns: ["owner_id"], table: "owners", references: ["id"] }]);
  expect(notes).toEqual([
    expect.stringContaining("CREATE INDEX lowered"),
    expect.stringContaining("left empty: owners"),
  ]);
});

const SCHEMA = "CREATE TABLE t (id integer PRIMARY KEY, note text)";

test.each([
  [{ "t.csv": 'a,b\n1,"x\ny"\n\n2\n' }, "line 5: 1 field, but the header has 2"],
  [{ "t.csv": 'a,b\n1,2\n3,"open\n4,5\n' }, "line 3: a quoted field"],
  [{ "t.csv": "a,A\n1,2\n" }, 'names "A" twice'],
  [{ "t.csv": "Sales 2024,,\na,b,c\n1,2,3\n" }, "line 1: several columns have no name"],
  [
    { "t.csv": "n\n12345678901234567891\n", "schema.sql": "CREATE TABLE t (n numeric(20))" },
    "too many digits",
  ],
  [{ "t.csv": "" }, "is empty"],
  [{ "t.csv": Buffer.from("name\ncaf\xe9\n", "latin1") }, "is not valid utf-8"],
  [
    { "t.csv": "id,note\n1,a\nx,b\n", "schema.sql": SCHEMA },
    'line 3: "x" is not a valid integer for column "id"',
  ],
  [{ "t.csv": "id,note\n1,a\n1,b\n", "schema.sql": SCHEMA }, "line 3: the primary key"],
  [{ "t.csv": "id,note\n,a\n", "schema.sql": SCHEMA }, 'line 2: column "id" is NOT NULL'],
  [{ "t.csv": "id,nite\n1,a\n", "schema.sql": SCHEMA }, 'has no column "nite"'],
  [
    { "t.csv": "id\n1\n", "schema.sql": `${SCHEMA}; CREATE INDEX ON t (nope)` },
    'column "nope" does not exist',
  ],
  [{ "t.csv": "id\n1\n", "schema.sql": `${SCHEMA} CREATE INDEX ON t (id)` }, "semicolon is missing"],
  [{ "readme.txt": "" }, "no CSV file"],
])("bad input %# is named, and leaves no file behind", async (files, message) => {
  const folder = folderWith(files);
  await expect(load([folder], join(folder, "out.db"))).rejects.toThrow(message);
  expect(readdirSync(folder).toSorted()).toEqual(Object.keys(files).toSorted());
});

test("an existing database keeps what it has, unless told to replace a table", async () => {
  const { file } = await loaded({ "t.csv": "a\n1\n" });
  const more = folderWith({ "t.csv": "a\n2\n", "u.csv": "b\n3\n", "v.csv": "c,d\n4\n" });
  const paths = (...names) => names.map((name) => join(more, `${name}.csv`));
  await expect(load(paths("u", "t"), file)).rejects.toThrow('already has a table "t"');
  await expect(load(paths("t", "v"), file, { replace: true })).rejects.toThrow("line 2");
  expect(rowsOf(file, "SELECT a, (SELECT count(*) FROM sqlite_schema WHERE name = 'u') FROM t")).toEqual([
    [1, 0],
  ]);
  await load(paths("t", "u"), file, { replace: true });
  expect(rowsOf(file, "SELECT * FROM t, u")).toEqual([[2, 3]]);
  await expect(load(paths("u"), paths("t")[0])).rejects.toThrow("not a database");
  expect(readFileSync(paths("t")[0], "utf8")).toBe("a\n2\n");
});
