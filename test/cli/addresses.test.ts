// No connection is made here: each address is only parsed, or is refused before that.
import { readdirSync } from "node:fs";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import { parseAddress } from "../../src/engines/postgres/address.ts";
import { analyze, demoCatalog, load, openDatabase, readCatalog, writeCatalog } from "../../src/index.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { freePort } from "../support/server.js";

const closed = `127.0.0.1:${await freePort()}`;
const url = `postgres://me:s3cr@${closed}/db`;

test.each([
  [
    "postgres://me:p%40ss%2F@h:6000/my%20db",
    { user: "me", password: "p@ss/", host: "h", port: 6000, dbname: "my db" },
  ],
  [
    "postgresql://me@corp:p@ss#@[::1]/db?sslmode=require",
    { user: "me@corp", password: "p@ss#", host: "::1", sslmode: "require" },
  ],
  [
    "postgres:///db?host=/run/pg&options=-c%20a=b",
    { host: "/run/pg", port: 7, user: "env", options: "-c a=b" },
  ],
  ["postgres://", { host: "envhost", port: 7, user: "env", dbname: "env", sslmode: "prefer" }],
  ["dbname = db password='a \\'b' host=h", { host: "h", dbname: "db", password: "a 'b" }],
])("%s", (text, expected) => {
  expect(parseAddress(text, { PGHOST: "envhost", PGPORT: "7", PGUSER: "env" })).toMatchObject(expected);
});

test.each([
  "postgres://me:12/s3cr@h/db",
  "postgres://me:12?s3cr@h/db",
  "postgres://me:12?s3cr=x@h/db",
  "postgres://me:s3cr%@h/db",
  "postgres://me:s3cr/db",
  "postgres://me:s3cr@a,b/db",
  "postgres://h/db?password=x&s3cr",
  "postgres://h/db?sslmode=s3cr",
  "host=h password=two s3cr",
  "host=h password='s3cr",
])("%s is refused, and not quoted", (text) => {
  expect(() => parseAddress(text, {})).toThrow(/^the server's address (?!.*s3cr)/);
});

test.each([
  [["explain", "--db", url.replace("postgres", "postgress"), "SELECT 1"], "neither a file nor"],
  [["explain", "--db", url.replace("//", "/"), "SELECT 1"], "neither a file nor"],
  [["explain", "--db", url.replace("postgres:", "postgres"), "SELECT 1"], "neither a file nor"],
  [["explain", "--db", `me:s3cr@${closed}/db`, "SELECT 1"], "neither a file nor"],
  [["explain", "--db", `jdbc:postgresql://${closed}/db?password=s3cr`, "SELECT 1"], "neither a file nor"],
  [["explain", "--db", "Server=x;User Id=me;Password=s3cr", "SELECT 1"], "neither a file nor"],
  [["explain", "--db", "demo", "password=s3cr"], "as one argument"],
  [["explain", url], "goes after --db"],
  [["explain", "-f", url], "goes after --db"],
  [["explain", `--dbb=${url}`], "goes after --db"],
  [["explain", `-d${url}`], "--db"],
  [["explain", "--password=s3cr", "SELECT 1"], "unknown option '--password'"],
  [["explain", "-ps3cr", "SELECT 1"], "unknown option '-p'"],
  [["explain", "--timeout", "--db", url], "--db"],
  [["explain", "--objective", "--db", url], "--db"],
  [["explain", "--param", url, "SELECT 1"], "name=value"],
  [[`--db=${url}`, "explain"], "unknown option '--db'"],
  [[url], "goes after --db"],
  [["analyze", "--db", "demo", "--catalog", url], "goes after --db"],
  [["load", "t.csv", "--db", url], "goes after --db"],
])("the command line %j is refused without its password", async (args, message) => {
  const cwd = folderWith({ "t.csv": "a\n1\n" });
  const { status, stdout, stderr } = await planlab(args, { cwd });
  expect(stdout + stderr).not.toContain("s3cr");
  expect([status, stderr, readdirSync(cwd)]).toEqual([2, expect.stringContaining(message), ["t.csv"]]);
});

test("SQL and values that merely look like an address are left alone", async () => {
  const sql =
    "SELECT 1 FROM (SELECT id, name AS password FROM regions) r WHERE id=1 AND password='http://a:b@c' OR password = :host";
  expect(await planlab(["estimate", "--param", "host=http://a:b@c", sql])).toMatchObject({
    status: 0,
    stderr: "",
  });
});

test("nothing that the library throws holds the password", async () => {
  const calls = [
    () => analyze(url),
    () => openDatabase(url),
    () => openDatabase(`x${url}`),
    () => load([url], "x.db"),
    () => readCatalog(url),
    () => writeCatalog(url, demoCatalog()),
  ];
  for (const call of calls) {
    const error = await Promise.resolve()
      .then(call)
      .catch((thrown) => thrown);
    expect(error.name).toBe("PlanlabError");
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain("s3cr");
  }
});

test("the settings that Prisma adds to an address are ignored", () => {
  const address = "postgresql://app@127.0.0.1/shop";
  expect(parseAddress(`${address}?schema=public&connection_limit=5`, {})).toEqual(parseAddress(address, {}));
});
