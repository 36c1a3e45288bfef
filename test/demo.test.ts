import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serializeCatalog } from "../src/catalog/format.ts";
import { analyze, demoCatalog, explain, formatExplanation } from "../src/index.ts";
import { sum } from "../src/math/numbers.ts";

const catalog = demoCatalog();

// `npm test -- -u` rewrites plans/ after a change that is meant to move them.
test.each(readdirSync("queries"))("%s has the plan in plans/", async (name) => {
  const sql = readFileSync(`queries/${name}`, "utf8");
  expect(sql).toMatch(/^-- \w/);
  const plan = formatExplanation(explain(catalog, sql)).replace(/^Planning Time.*\n/m, "");
  await expect(plan).toMatchFileSnapshot(`../plans/${name.replace(".sql", ".txt")}`);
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
