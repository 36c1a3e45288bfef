// Which columns a name excludes, which follow from those, and what a later `analyze` remembers.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { analyzeInFull } from "../../src/engines/analyze.ts";
import { remembered } from "../../src/engines/exclusion/resolve.ts";
import { analyze, readCatalog, writeCatalog } from "../../src/index.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { excludedIn } from "./clinic.ts";

const schemaWith = (sql) => join(folderWith({ "schema.sql": sql }), "schema.sql");

async function run(source, excludeColumns, kept) {
  const notes = [];
  const options = { excludeColumns, synopses: ["postgres"], onNote: (note) => notes.push(note) };
  const { catalog } = await analyzeInFull(source, options, kept);
  const all = new Set(catalog.exclusions?.flatMap(({ columns }) => columns));
  expect(excludedIn(catalog)).toHaveLength(all.size);
  return {
    catalog,
    excluded: [...all].toSorted().join(" "),
    notes: notes.filter((note) => /exclu/.test(note)),
  };
}

describe("names", () => {
  const source = schemaWith(`
    CREATE TABLE people (id int, email text, "Sepal.Length" real, "last, first" text, "say ""hi""" text);
    CREATE TABLE crm.people (email text, phone text);
    CREATE TABLE notes (email text);`);

  test.each([
    ["email", "crm.people.email notes.email people.email"],
    ["*.email", "crm.people.email notes.email people.email"],
    ["people.email", "crm.people.email people.email"],
    ["public.people.email", "people.email"],
    ['"CRM"."People".Email', "crm.people.email"],
    ["crm.people.*", "crm.people.email crm.people.phone"],
    [" notes.* , phone,PHONE", "crm.people.phone notes.email"],
    ["people.Sepal.Length", "people.Sepal.Length"],
    ['"last, first",id', "people.id people.last, first"],
    ['people."say ""hi"""', 'people.say "hi"'],
  ])("%s", async (name, columns) => {
    expect((await run(source, [name])).excluded).toBe(columns);
  });

  test.each([
    ["id,emial", "there is no column emial", 'Did you mean "email"?'],
    ["peple.email", "there is no column peple.email", 'Did you mean "people.email"?'],
    ["note.*", "there is no column note.*", 'Did you mean "notes.*"?'],
    ["notes", "there is no column notes", 'Did you mean "notes.*"?'],
    ["notes.phone", "there is no column notes.phone", 'Did you mean "crm.people.phone"?'],
    ["xyz", "there is no column xyz", expect.stringContaining("table.column")],
    ["", "name is missing", undefined],
    ["id,,email", "name is missing", undefined],
    ['"id', "quote is not closed", undefined],
    [7, "a list of names", undefined],
  ])("%j is refused", async (name, message, hint) => {
    await expect(run(source, [name])).rejects.toMatchObject({
      message: expect.stringContaining(message),
      hint,
    });
  });

  test("a slip is found before a table is sampled or a file is loaded", async () => {
    const cache = folderWith();
    vi.stubEnv("PLANLAB_CACHE", cache);
    const onProgress = vi.fn<() => void>();
    for (const data of [databaseWith("CREATE TABLE t (email text)"), folderWith({ "t.csv": "email\na\n" })])
      await expect(analyze(data, { excludeColumns: ["t.emial"], onProgress })).rejects.toThrow("t.emial");
    vi.unstubAllEnvs();
    expect(onProgress).not.toHaveBeenCalled();
    expect(readdirSync(cache)).toEqual([]);
  });

  test("the demo is a source like any other", async () => {
    await expect(run("demo", ["emial"])).rejects.toMatchObject({ hint: 'Did you mean "email"?' });
  });
});

describe("the same values elsewhere", () => {
  test("foreign keys are followed both ways, column by column, in any letter case", async () => {
    const source = databaseWith(`
      CREATE TABLE People (Ssn text, country text, PRIMARY KEY (Ssn, country));
      CREATE TABLE a (x text, y text, FOREIGN KEY (x, y) REFERENCES people (ssn, COUNTRY));
      CREATE TABLE b (x text, y text, FOREIGN KEY (x, y) REFERENCES PEOPLE);`);
    const { excluded, notes } = await run(source, ["a.x"]);
    expect(excluded).toBe("People.Ssn a.x b.x");
    expect(notes).toEqual([
      "People.Ssn is excluded too: a.x refers to it",
      "b.x is excluded too: it refers to People.Ssn",
    ]);
  });

  test("so are generated columns, however SQLite's definition is written", async () => {
    const source = databaseWith(`
      CREATE TABLE t ([e mail] varchar(80) DEFAULT (cast(1 AS text)), -- not AS ([e mail]), (
        \`a,b\` AS (substr(lower("E Mail"), 1, 3)) STORED, /* , */ c text GENERATED ALWAYS AS (\`a,b\` || ')'),
        d AS (length('e mail') + f) CHECK (d <> [e mail]), f numeric(9, 2) CHECK (f <> [e mail]));
      ALTER TABLE t ADD COLUMN g AS (c);`);
    expect((await run(source, ["e mail"])).excluded).toBe("t.a,b t.c t.e mail t.g");
    expect((await run(source, ["d"])).notes).toEqual(["t.d is made from t.f, which is not excluded"]);
  });

  test("and those of the schema of CSV files", async () => {
    const source = folderWith({
      "schema.sql": `CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY, CHECK (ssn <> ''), ssn text,
        tail text GENERATED ALWAYS AS (right(ssn, 4)) STORED);`,
      "t.csv": "id,ssn,tail\n1,123-45-6789,6789\n",
    });
    expect((await run(source, ["ssn"])).excluded).toBe("t.ssn t.tail");
  });

  test("copies that nothing declares, and constants in the schema, get a note", async () => {
    const source = databaseWith(`
      CREATE TABLE customers (id integer PRIMARY KEY, email text, label text, city text, age integer);
      CREATE TABLE orders (customer_id integer, sent_to text, items integer);
      INSERT INTO customers ${series(100)} SELECT i, i || '@example.org', 'To <' || i || '@EXAMPLE.org>', 'somewhere', i % 50 FROM n;
      INSERT INTO orders ${series(300)} SELECT 1 + i % 100, (i % 7) || '@example.org', i % 5 FROM n;
      CREATE INDEX not_boss ON customers (age) WHERE email <> '1@example.org';
      CREATE INDEX reachable ON customers (age) WHERE email IS NOT NULL;
      CREATE VIEW boss AS SELECT * FROM customers WHERE email = '1@example.org';
      CREATE VIEW young AS SELECT * FROM customers WHERE age < 30;`);
    const { notes } = await run(source, ["email,customers.id"]);
    expect(notes.map((note) => note.split(/, (?:and|with) /)[0])).toEqual([
      "orders.customer_id seems to hold values of customers.id",
      "customers.label seems to hold values of customers.email",
      "orders.sent_to seems to hold values of customers.email",
      "the catalog keeps the SQL of not_boss, boss",
    ]);
  });
});

describe("a later analyze", () => {
  const BEFORE = `CREATE TABLE a (ssn text PRIMARY KEY, email text, n int);
    CREATE TABLE b (who text REFERENCES a, email text); CREATE TABLE c (x int, y int);`;
  async function again(sql, include, exclude) {
    const { catalog } = await run(schemaWith(BEFORE), ["a.ssn,email,c.*"]);
    return (await run(schemaWith(sql), exclude, remembered(catalog, include))).excluded;
  }

  test.each([
    ["keeps all", BEFORE, undefined, undefined, "a.email a.ssn b.email b.who c.x c.y"],
    ["adds to them", BEFORE, undefined, ["n"], "a.email a.n a.ssn b.email b.who c.x c.y"],
    ["lifts a name, with what followed from it", BEFORE, ["a.ssn,c.*"], undefined, "a.email b.email"],
    ["lifts by another spelling", BEFORE, ["ssn", "a.email,b.email"], undefined, "c.x c.y"],
    ["lifts all", BEFORE, ["*"], undefined, ""],
    ["narrows a name", BEFORE, ["c.*,email,a.ssn"], ["c.x"], "c.x"],
    [
      "covers new columns, and outlasts a foreign key",
      `${BEFORE.replace(" REFERENCES a", "").replace("y int", "z int")} CREATE TABLE d (email text);`,
      undefined,
      undefined,
      "a.email a.ssn b.email b.who c.x c.z d.email",
    ],
    [
      "follows a renaming that it is told of",
      BEFORE.replace("email", "mail"),
      ["a.email"],
      ["mail"],
      "a.mail a.ssn b.email b.who c.x c.y",
    ],
  ])("%s", async (_, sql, include, exclude, excluded) => {
    expect(await again(sql, include, exclude)).toBe(excluded);
  });

  test.each([
    [BEFORE.replace("ssn", "tin"), undefined, "the catalog excludes a.ssn, which the database no longer has"],
    [BEFORE.replace("email", "mail"), undefined, "the catalog excludes a.email, which"],
    [BEFORE.replace("TABLE c", "TABLE d"), undefined, "the catalog excludes c.*, which"],
    [BEFORE, ["n"], "the catalog does not exclude n"],
    [BEFORE, ["c.x"], "c.x cannot be included while c.* is excluded"],
    [BEFORE, ["who"], "b.who cannot be included while a.ssn is excluded"],
  ])("stops where it would leak, or not do as it is told: %#", async (sql, include, message) => {
    await expect(again(sql, include)).rejects.toThrow(message);
  });

  test("the library does not write over exclusions unless it is told to", async () => {
    const [source, file] = [schemaWith(BEFORE), join(folderWith(), "catalog.json")];
    const [closed, open] = await Promise.all([analyze(source, { excludeColumns: ["ssn"] }), analyze(source)]);
    for (const catalog of [open, closed, closed]) writeCatalog(file, catalog);
    expect(() => writeCatalog(file, open)).toThrow("excludes a.ssn, b.who and the new catalog does not");
    expect(readCatalog(file)).toEqual(closed);
    writeCatalog(file, open, { liftExclusions: true });
    expect(readCatalog(file)).toEqual(open);
  });
});
