import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { databaseWith, folderWith } from "../support/files.ts";
import { hasTerminal, NO_TERMINAL, onTerminal } from "../support/terminal.ts";

const db = databaseWith(`CREATE TABLE "My Items" (id integer PRIMARY KEY, "Unit Price" integer);
  INSERT INTO "My Items" VALUES (1, 77);`);
const [CTRL_C, CTRL_D, UP] = ["\x03", "\x04", "\x1b[A"];
const PROMPT = /data=> /;

describe("on a terminal", () => {
  beforeEach(({ skip }) => skip(!hasTerminal, NO_TERMINAL));

  test("no arguments open the demo, even where no history can be kept", async () => {
    const { type, status } = onTerminal([], { PLANLAB_HISTORY: join(db, "history") });
    await type("", /demo=> /);
    expect(await type("SELECT nope;\r", /demo=> /)).toContain('column "nope" does not exist');
    await type(CTRL_D, /\\q/);
    expect(await status).toBe(0);
  });

  test("pasted lines get their own prompts, Tab completes, and the history has whole statements", async () => {
    const env = { PLANLAB_HISTORY: join(folderWith(), "new", "history") };
    const { type, status } = onTerminal(["--db", db], env);
    await type("", PROMPT);
    await type("SELECT * FROM my", /my/);
    await type("\t", /"My Items" /);
    await type("m\rWHERE m.u", /data-> WHERE m.u/);
    await type("\t", /"Unit Price" /);
    await type("> 1;\r", / 77\n.*data=> /s);
    await type("\\c postgres://me:secret@127.0.0.1/x\r", /invalid command.*data=> /s);
    const pasted = await type(
      "SELECT 1;\r\nSELECT\t(\n'a\nb');\n",
      /b +\n.*data=> |b\n\(1 row\)\n\ndata=> /s,
    );
    expect(pasted).toMatch(/\(1 row\)\n\ndata=> SELECT\t\(\ndata\(> 'a\ndata'> b'\);\n/);
    await type("\\q\r", /\n/);
    expect(await status).toBe(0);
    expect(statSync(env.PLANLAB_HISTORY).mode & 0o777).toBe(0o600);
    expect(readFileSync(env.PLANLAB_HISTORY, "utf8")).not.toContain("secret");

    const again = onTerminal(["shell", "--db", db], env);
    await again.type("", PROMPT);
    await again.type(`${UP.repeat(4)}\r`, / 77\n/);
  });

  test("Ctrl-C clears a statement, and stops one that is running or being planned", async () => {
    const { type } = onTerminal(["--db", db, "--timeout", "0"]);
    await type("SET join_pair_limit = 1e12; SELECT 'abc\rdef", /data'> def/);
    await type(CTRL_C, /\^C\ndata=> /);
    const endless = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n";
    const joins = Array.from({ length: 24 }, (_, i) => `JOIN "My Items" t${i} USING ("Unit Price")`);
    for (const sql of [endless, `EXPLAIN SELECT 1 FROM "My Items" ${joins.join(" ")}`]) {
      await type(`SELECT 40 + 2; ${sql}; SELECT 50 + 3;\r`, / 42\n/);
      await new Promise((resume) => setTimeout(resume, 300));
      const shown = await type(CTRL_C, PROMPT);
      expect(shown).toContain("ERROR:  canceling statement due to user request");
      expect(shown).not.toContain("53");
    }
    await type("SHOW join_pair_limit;\r", / 1000000000000\n/);
  });
});
