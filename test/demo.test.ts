import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { serializeCatalog } from "../src/catalog/format.ts";
import { analyze, demoCatalog } from "../src/index.ts";
import { sum } from "../src/math/numbers.ts";
import { planlab } from "./support/cli.ts";
import { projectWith } from "./support/project.ts";

const catalog = demoCatalog();

// `npx planlab check --update` rewrites plans/ after a change that is meant to move them.
test("queries/ pass the check against plans/, which are byte for byte what an update writes", async () => {
  const { status, stdout } = await planlab(["check", "--queries", "queries", "--plans", "plans"]);
  const count = readdirSync("queries").length;
  expect([stdout, status]).toEqual([expect.stringContaining(`${count} unchanged`), 0]);

  const fresh = projectWith({});
  await fresh.check("--queries", resolve("queries"), "--plans", "plans", "--update");
  const kept = readdirSync("plans").map((name) => [name, readFileSync(`plans/${name}`, "utf8")]);
  expect(fresh.files("plans")).toEqual(Object.fromEntries(kept));
});

test.each(readdirSync("queries"))("%s says what it shows", (name) => {
  expect(readFileSync(`queries/${name}`, "utf8")).toMatch(/^-- \w/);
});

// `npm run catalog` rebuilds it. STHoles is left out only for its time.
test("the shipped catalog is, byte for byte, what the generated shop gives", async () => {
  const methods = ["sec+", "dct"];
  const tables = catalog.tables.map((table) => ({
    ...table,
    synopses: table.synopses.filter(({ method }) => methods.includes(method)),
  }));
  const calibrations = catalog.calibrations.filter(({ estimator }) => estimator !== "stholes");
  const rebuilt = await analyze("demo", { synopses: ["auto", ...methods] });
  expect(serializeCatalog(rebuilt) === serializeCatalog({ ...catalog, methods, tables, calibrations })).toBe(
    true,
  );
  expect(sum(catalog.tables.map(({ rows }) => rows))).toBeGreaterThan(300_000);
});
