import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../src/cost/settings.ts";
import { demoCatalog, explain } from "../src/index.ts";
import { planlab } from "./support/cli.ts";
import { block } from "./support/docs.ts";

const read = (path) => readFileSync(path, "utf8");
const withoutTimes = (text) => text.replaceAll(/[\d.]+ ms/g, "");

test("the README's first command prints what the README shows", async () => {
  const { stdout } = await planlab(block("README.md", "sh").trim().split("npx planlab ")[1].split(" "));
  expect(withoutTimes(stdout)).toBe(withoutTimes(block("README.md", "text")));
});

test("the library's example runs against the built package", () => {
  const output = execFileSync(
    process.execPath,
    ["--input-type=module", "-e", block("docs/library.md", "js")],
    { encoding: "utf8" },
  );
  expect(output).toMatch(/p95: \d+[^]*Seq Scan on customers[^]*\n\S*1\S*\n$/);
});

test("the worked query's last table has the plans' costs", () => {
  const options = { estimator: "sec+", distribution: "uniformity" };
  const { Plan, Alternative } = explain(demoCatalog(), read("queries/18-expected-cost.sql"), options);
  const costs = [Plan, Alternative.Plan].map((plan) => [plan["Total Cost"], plan["Expected Cost"]]);
  const [[a, expectedA], [c, expectedC]] = costs.map((pair) => pair.map((cost) => cost.toFixed(1)));
  expect(read("docs/architecture.md")).toContain(
    `| ${a} | **${c}** |\n| **Expected** | **${expectedA}** | ${expectedC} |`,
  );
});

test("every setting is documented, and every link leads somewhere", () => {
  expect(
    Object.keys(DEFAULT_SETTINGS).filter(
      (name) =>
        !read(`docs/${name.startsWith("sqlite_") ? "sqlite" : "cost-model"}.md`).includes(`\`${name}\``),
    ),
  ).toEqual([]);
  const pages = [
    "README.md",
    ...readdirSync("docs", { recursive: true })
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  const targets = pages.flatMap((page) =>
    Array.from(read(page).matchAll(/\]\(([^)#]+)/g), (match) => join(dirname(page), match[1])),
  );
  expect(targets.length).toBeGreaterThan(15);
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
