import { describe, expect, test } from "vitest";
import { range } from "../../src/math/numbers.ts";
import { renderReport } from "../../src/regression/report/report.ts";
import { renderQuery } from "../../src/regression/report/text.ts";
import { checked, query, readCommands, readMarkdown, readXml, scan, search } from "./report-support.ts";

const cost = (before, after, chance = 1) => ({ before, after, ratio: after / before, chance });
const dropped = { kind: "index", subject: "by_day", message: "the index by_day on orders (day) was dropped" };
const regressed = (name, fields = {}) =>
  query(name, "regressed", {
    recorded: cost(8.3, 1660),
    decidedBy: "recorded",
    causes: [dropped],
    before: search("orders", "by_day", { cost: 8.3, details: { "Index Cond": "(day = 5)" } }),
    after: scan("orders", { cost: 1660, details: { Filter: "(day = 5)" } }),
    ...fields,
  });
const fault = {
  source: "query",
  message: 'column "dya" does not exist',
  hint: "Did you mean orders.day?",
  line: 9,
  column: 8,
  excerpt: "LINE 9: SELECT dya FROM orders\n               ^",
};
const broken = [{ expectation: "no seq scan", line: 1, message: "the plan has Seq Scan on orders" }];
const other = { file: "queries/other.sql" };

const mixed = checked(
  [
    query("same", "unchanged", { recorded: cost(5, 5, 0), decidedBy: "recorded" }),
    query("equal", "changed", { repriced: cost(100, 99, 0.3), decidedBy: "repriced" }),
    query("gone", "missing"),
    query("stale", "unchanged", { drift: [{ subject: "the table orders", estimate: 100, actual: 2500 }] }),
    query("fresh", "new", { ...other, after: scan("orders") }),
    query("strict", "unchanged", { ...other, broken, before: scan("orders"), after: scan("orders") }),
    regressed("by-day"),
    query("typo", "invalid", { line: 8, fault }),
  ],
  { whatIf: ["--apply drop.sql"], notes: ["GRANT was passed over."] },
);
const many = (count, make) => range(count).map((i) => make(`q${i}`, i));

describe("text", () => {
  test("is one line when all is well", () => {
    const quiet = checked(many(19, (name) => query(name, "unchanged")));
    expect(renderReport(quiet, "text")).toBe("19 queries passed: 19 unchanged.\n");
    expect(renderReport(quiet, "text", { verbose: true }).match(/: unchanged$/gm)).toHaveLength(19);
    expect(renderReport(checked([], { engine: "sqlite" }), "text")).toBe("0 queries passed on SQLite.\n");
  });

  test("says that there are notes which it does not show", () => {
    const result = checked([query("q", "unchanged", { notes: ["A hint was not followed."] })]);
    expect(renderReport(result, "text")).toBe(
      "1 query passed: 1 unchanged; notes on 1 query (see --verbose).\n",
    );
    expect(renderReport(result, "text", { verbose: true })).toContain("Note:   A hint was not followed.");
  });

  test("has the failures first, and then the summary and the next step", () => {
    expect(renderReport(mixed, "text")).toMatchInlineSnapshot(`
      "queries/shop.sql:8: typo: invalid
        ERROR:  column "dya" does not exist
        LINE 9: SELECT dya FROM orders
                       ^
        HINT:  Did you mean orders.day?

      queries/shop.sql:3: by-day: regressed
        Cost:   8.30 -> 1,660.00 (200x); the chance that it is worse is 100%
                The cost that the baseline recorded against today's.
        Cause:  the index by_day on orders (day) was dropped
        The baseline's plan:
      -   Index Scan using by_day on orders  (cost=8.30 rows=10)  [operator]
      -       Index Cond: (day = 5)
        Today's plan:
      +   Seq Scan on orders  (cost=1660.00 rows=10)  [operator]
      +       Filter: (day = 5)

      queries/other.sql:3: strict: unchanged, with a broken expectation
        Broken: no seq scan (line 1): the plan has Seq Scan on orders
        The plan, which is the baseline's:
          Seq Scan on orders  (cost=100.00 rows=10)

      queries/other.sql:3: fresh: new
      plans/gone.plan: gone: missing

      queries/shop.sql:3: equal: changed but equal
        Cost:   100.00 -> 99.00 (0.99x); the chance that the new plan is worse is 30%
                The old plan against the new, both under today's statistics.

      queries/shop.sql:3: stale: unchanged, with drift
        Drift:  the table orders: rows=100 estimated, and 2,500 counted (off by 25.0x)

      Assuming: --apply drop.sql
      Note: GRANT was passed over.
      4 of 7 queries failed.
      Verdicts: 1 invalid, 1 regressed, 1 new, 1 missing, 1 changed but equal, 3 unchanged; 1 broken
        expectation; drift in 1 query.
      An invalid query fails until its error is fixed.
      A broken expectation fails until the plan or the comment is changed.
      A new query fails until it has a baseline.
      A missing query is a baseline whose query is gone. It does not fail.
      To accept today's plans, record the new queries and remove the baselines of missing queries, run
        \`planlab check --update\` with the same options.
      "
    `);
  });

  test("says what was compared with what, and which gave the verdict", () => {
    const both = { repriced: cost(100, 90, 0.004), recorded: cost(10, 90, 0.996) };
    expect(renderQuery(query("q", "regressed", { ...both, decidedBy: "recorded" }))).toMatchInlineSnapshot(`
      "queries/shop.sql:3: q: regressed
        Cost:   10.00 -> 90.00 (9.00x); the chance that it is worse is 99%
                The cost that the baseline recorded against today's. This gave the verdict.
        Cost:   100.00 -> 90.00 (0.90x); the chance that the new plan is worse is 1%
                The old plan against the new, both under today's statistics.
      "
    `);
  });

  test("has the worst regression first", () => {
    const result = checked([2, 50, 7].map((n) => regressed(`x${n}`, { recorded: cost(1, n) })));
    expect(renderReport(result, "text").match(/x\d+(?=: regressed)/g)).toEqual(["x50", "x7", "x2"]);
  });

  test("names a common cause at its start and its end", () => {
    const edited = { kind: "query", subject: "text", message: "the query's text changed" };
    const result = checked([
      ...many(80, (name) => regressed(name)),
      ...many(2, (name) => query(name, "invalid", { fault })),
      ...many(3, (name) => regressed(name, { causes: [edited] })),
      query("passes", "changed", { causes: [dropped] }),
    ]);
    const common = [
      `Common to 80 of 85 failures: ${dropped.message}`,
      `Common to 2 of 85 failures: ${fault.message}`,
    ];
    const lines = renderReport(result, "text").split("\n");
    expect(lines.slice(0, 3)).toEqual([...common, ""]);
    expect(lines.slice(-6).filter((line) => line.startsWith("Common"))).toEqual(common);
    expect(readCommands(renderReport(result, "github"))[0].message).toBe(common.join("\n"));
    expect(readMarkdown(renderReport(result, "markdown")).querySelector("li").textContent).toBe(common[0]);
  });

  test("is brief after an update, but lists every regression that was accepted", () => {
    const written = { failed: false, update: "written" };
    const fresh = many(200, (name) => query(name, "new", written));
    const gone = query("gone", "missing", { update: "removed" });
    const report = (queries) => renderReport(checked(queries, { updated: true }), "text");
    expect(report([...fresh, regressed("by-day", written), gone])).toMatchInlineSnapshot(`
      "Wrote 201 baselines, and removed 1.
        written plans/by-day.plan (regressed, 200x)
        written plans/q0.plan (new)
        written plans/q1.plan (new)
        written plans/q2.plan (new)
        written plans/q3.plan (new)
        written plans/q4.plan (new)
        written plans/q5.plan (new)
        written plans/q6.plan (new)
        written plans/q7.plan (new)
        written plans/q8.plan (new)
        and 191 more
        removed plans/gone.plan (missing)
      201 queries passed: 1 regressed and accepted, 200 new, 1 missing.
      "
    `);
    expect(report([...fresh, ...many(30, (name) => regressed(name, written))]).match(/200x/g)).toHaveLength(
      30,
    );
    expect(report([query("q", "unchanged")])).toContain("No baseline was written or removed.");
  });
});

test("JSON begins with its format and version", () => {
  expect(Object.entries(JSON.parse(renderReport(mixed, "json"))).slice(0, 2)).toEqual([
    ["format", "planlab-check"],
    ["version", 1],
  ]);
});

test("JUnit has a suite for each file, and a case for each query", () => {
  const root = readXml(renderReport(mixed, "junit"));
  expect(root.attributes).toEqual({
    name: "planlab check",
    tests: "8",
    failures: "3",
    errors: "1",
    time: "0",
  });
  const suites = root.children.map(({ attributes: { name, tests, failures, errors, skipped }, children }) => [
    `${name} ${[tests, failures, errors, skipped]}`,
    children.map((each) =>
      [each.attributes.name ?? each.text, ...each.children.map((child) => child.name)].join(" "),
    ),
  ]);
  expect(suites).toEqual([
    [
      "queries/shop.sql 5,1,1,0",
      [
        "same",
        "equal system-out",
        "stale system-out",
        "by-day failure",
        "typo error",
        "Assuming: --apply drop.sql\nNote: GRANT was passed over.\n",
      ],
    ],
    ["plans/gone.plan 1,0,0,1", ["gone skipped"]],
    ["queries/other.sql 2,2,0,0", ["fresh failure", "strict failure"]],
  ]);
  const { attributes, children } = root.children[0].children[3];
  expect(attributes).toMatchObject({ classname: "queries.shop", file: "queries/shop.sql", line: "3" });
  expect(children[0].attributes).toEqual({
    type: "regressed",
    message: `regressed (200x): ${dropped.message}`,
  });
  expect(children[0].text).toBe(renderQuery(regressed("by-day")));
});

describe("Markdown", () => {
  test("has a marker, a table of what is not unchanged, and folded plans", () => {
    const report = renderReport(mixed, "markdown");
    expect(report).toMatch(/^<!-- planlab-check -->\n/);
    const body = readMarkdown(report);
    expect(body.querySelector("h3").textContent).toContain("4 of 7 queries failed");
    const rows = [...body.querySelectorAll("tbody tr")].map((row) =>
      [...row.children].map((cell) => cell.textContent).join("|"),
    );
    expect(rows).toMatchInlineSnapshot(`
      [
        "typo|invalid||||column "dya" does not exist",
        "by-day|regressed|8.30 → 1,660.00|200x|100%|the index by_day on orders (day) was dropped",
        "strict|unchanged, with a broken expectation||||no seq scan (line 1): the plan has Seq Scan on orders",
        "fresh|new||||it had no baseline",
        "gone|missing||||its query is gone",
        "equal|changed but equal|100.00 → 99.00|0.99x|30%|",
        "stale|unchanged, with drift||||the table orders: rows=100 estimated, and 2,500 counted (off by 25.0x)",
      ]
    `);
    expect(body.querySelector("details .language-diff").textContent).toMatch(
      /^- +Index Scan using by_day[^]*^\+ +Seq Scan/m,
    );
    expect(report).not.toContain("leaves out");
  });

  test.each([
    ["many failures", 1500, "a"],
    ["huge failures", 12, "`|<\x1b ".repeat(3000)],
  ])("fits in a comment with %s, and says what it leaves out", (_, count, text) => {
    const wide = (make) => ({ ...scan("a"), inputs: many(text.length > 1 ? 60 : 0, make) });
    const fields = {
      sql: text,
      file: text,
      notes: many(20, () => text),
      causes: many(8, (name) => ({ ...dropped, message: name + text })),
      after: wide((name) => scan(name, { details: { Filter: text } })),
    };
    const run = { notes: many(300, () => text), whatIf: [text] };
    const report = renderReport(
      checked(
        many(count, (name) => regressed(name + text, fields)),
        run,
      ),
      "markdown",
    );
    expect(report.length).toBeLessThan(65_536);
    const figure = (pattern) => Number(pattern.exec(report)?.[1].replace(",", "") ?? 0);
    const [rows, details] = [/^\| `+ ?q\d/gm, /^<details>/gm].map((pattern) => report.match(pattern).length);
    expect(rows + figure(/leaves out ([\d,]+) rows/)).toBe(count);
    expect(details + figure(/the details of ([\d,]+) quer/)).toBe(count);
    expect(details).toBeLessThan(count);
    expect(report).toMatch(/```\n\n<\/details>\n$/);
  });
});

describe("GitHub", () => {
  const annotations = (result) =>
    readCommands(renderReport(result, "github")).map(
      ({ name, file, line, col, title }) => `${name} ${[file, line, col].filter(Boolean).join(":")} ${title}`,
    );

  test("annotates each place, failures first", () => {
    expect(annotations(mixed)).toEqual([
      "error queries/shop.sql:9:8 typo: invalid",
      "error queries/shop.sql:3 by-day: regressed",
      "error queries/other.sql:1 strict: broken expectation",
      "error queries/other.sql:3 fresh: new",
      "warning plans/gone.plan gone: missing",
      "notice queries/shop.sql:3 equal: changed but equal",
      "warning queries/shop.sql:3 stale: drift",
    ]);
    expect(renderReport(mixed, "github")).toMatch(/^\+ +Seq Scan on orders[^]*^4 of 7 queries failed/m);
  });

  test("blames a damaged baseline, and not its query", () => {
    const damaged = query("q", "invalid", { fault: { source: "baseline", message: "it is cut short" } });
    expect(annotations(checked([damaged]))).toEqual(["error plans/q.plan q: invalid"]);
  });

  test("calls an accepted regression no error", () => {
    expect(annotations(checked([regressed("q", { broken, update: "written" })], { updated: true }))).toEqual([
      "notice queries/shop.sql:3 q: regressed",
      "error queries/shop.sql:1 q: broken expectation",
    ]);
  });

  test("gives the causes of a broken expectation", () => {
    const result = checked([query("q", "unchanged", { broken, causes: [dropped] })]);
    expect(readCommands(renderReport(result, "github"))[0].message).toContain(dropped.message);
  });

  test("keeps a message within what the runner takes", () => {
    const result = checked([regressed("q", { notes: many(500, () => "A sentence of some length.") })]);
    const [{ message }] = readCommands(renderReport(result, "github"));
    expect(message.length).toBeLessThanOrEqual(4096);
    expect(message).toMatch(/\.\.\. and \d+ more lines$/);
  });
});
