// A run on some queries must leave the baselines of the others.
import { beforeAll, expect, test } from "vitest";
import { planlab } from "../support/cli.ts";
import { libraryCatalog, projectWith } from "../support/project.ts";

const [CHEAP, DEAR] = ["SELECT * FROM loans WHERE id = 7", "SELECT * FROM loans"];
const PATHS = ["a", "shop", "shop/a"];
const all = (sql) => Object.fromEntries(PATHS.map((path) => [`queries/${path}.sql`, sql]));

let files;
beforeAll(async () => {
  const project = projectWith({
    "planlab.json": JSON.stringify({ catalog: await libraryCatalog() }),
    ...all(CHEAP),
  });
  await project.check("--update");
  files = project.files(".");
});

test.each([
  [["queries/shop.sql"], ["shop"]],
  [["--queries", "queries/shop.sql"], ["shop"]],
  [["--queries", "queries/shop/a.sql"], ["shop/a"]],
  [["--queries", "queries/shop", "--plans", "plans"], ["shop/a"]],
  [["--queries", "./queries/a.sql"], ["a"]],
  [["shop"], ["shop", "shop/a"]],
])("an update of %j rewrites %j", async (args, names) => {
  const project = projectWith({ ...files, ...all(DEAR) });
  await project.check("--update", ...args);
  const plans = project.files("plans");
  expect(Object.keys(plans)).toHaveLength(PATHS.length);
  expect(PATHS.filter((path) => plans[`${path}.plan`] !== files[`plans/${path}.plan`])).toEqual(names);
});

test("a part of the queries keeps its names in another folder of plans, and leaves the rest", async () => {
  const project = projectWith(files);
  await project.check("--update", "--plans", "other");
  await project.check("--update", "--plans", "other", "--queries", "queries/shop");
  expect(project.files("other")).toEqual(project.files("plans"));
});

test("a file from elsewhere can be tried against a baseline, and cannot replace it", async () => {
  const project = projectWith({ ...files, "draft/a.sql": DEAR });
  expect((await project.check("--queries", "draft")).verdicts).toEqual({ a: "regressed" });
  expect(await project.run("check", "--queries", "draft", "--update")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("draft/a.sql would replace the baselines of queries/a.sql"),
  });
  expect(project.read("plans/a.plan")).toBe(files["plans/a.plan"]);
});

test("the project is found from a folder within it", async () => {
  const { cwd } = projectWith(files);
  const { status, stdout } = await planlab(["check", "a.sql"], { cwd: `${cwd}/queries/shop` });
  expect([status, stdout]).toEqual([0, "1 query passed: 1 unchanged.\n"]);
});

test.each(["", "-- name: range\n"])(
  "samples keep their baselines when their lines move, after %j",
  async (head) => {
    const sampled = (...values) =>
      `${head}${values.map((value) => `-- params: 1=${value}\n`).join("")}${DEAR} WHERE id < $1`;
    const project = projectWith({ ...files, "queries/s.sql": sampled(5, 19_000) });
    await project.check("--update", "s");
    project.write("queries/s.sql", sampled(700, 19_000, 5));
    for (const flags of [[], ["--update"]])
      expect(Object.values((await project.check("s", ...flags)).verdicts)).toEqual([
        "new",
        "unchanged",
        "unchanged",
      ]);
    expect(Object.values((await project.check("s")).verdicts)).toEqual(Array(3).fill("unchanged"));
  },
);

test("a run that would check nothing is an error, and one on the demo says so", async () => {
  const skipped = await projectWith({ ...files, ...all(`-- planlab: skip\n${DEAR}`) }).run("check");
  expect([skipped.status, skipped.stderr]).toEqual([2, expect.stringContaining("nothing to check")]);
  const { report } = await projectWith({ "queries/a.sql": "SELECT 1" }).check();
  expect(report.notes).toEqual([expect.stringContaining("demo shop")]);
});
