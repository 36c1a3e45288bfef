import * as fc from "fast-check";
import { readdirSync, readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { choosePlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { costLines, deriveCosts, formatFigure } from "../../src/explain/why/costs.ts";
import { demoCatalog } from "../../src/index.ts";
import { Random } from "../../src/math/random.ts";
import { remember } from "../../src/math/remember.ts";
import { demoSets } from "../fidelity/corpus.ts";
import { changingTables, randomSpatialQuery, spatialWorld } from "../spatial/world.ts";
import { runs, seeds } from "../support/property.ts";
import { randomSettings, smallWorld } from "../support/small-world.ts";
import { randomJoins, randomStatement } from "../support/statements.ts";
import { RARE_CASES } from "./why-costs-cases.ts";

const PLAIN = { node: String, quiet: String, good: String, fair: String, bad: String };

const demo = demoCatalog();
let small;
let spatial;
beforeAll(async () => {
  [{ catalog: small }, { catalog: spatial }] = await Promise.all([smallWorld(), spatialWorld()]);
});

// JavaScript reads the formulas, so that nothing is shared with planlab's own reader.
const FUNCTIONS = {
  ...Object.fromEntries(
    ["ceil", "floor", "min", "max", "sqrt", "exp", "log2"].map((name) => [name, Math[name]]),
  ),
  ln: Math.log,
  round: (x) => (x % 1 === 0.5 ? 2 * Math.round(x / 2) : Math.round(x)),
  next_power_of_2: (x) => 2 ** Math.max(0, Math.ceil(Math.log2(x))),
};
const results = new Map();
const calculate = (numbers) =>
  remember(results, numbers, () => {
    const source = `return ${numbers.replaceAll("×", "*").replaceAll("^", "**")}`;
    return new Function(...Object.keys(FUNCTIONS), source)(...Object.values(FUNCTIONS));
  });

/** Half a unit of the last place that is printed: the fourth digit, or the second decimal. */
const rounding = (x) =>
  Math.min(0.005, 0.5 * 10 ** (Math.floor(Math.log10(Math.abs(x))) - 3)) + 1e-12 * Math.abs(x);
const tokensOf = (text) =>
  text
    .match(/(?<!\w)\(-[\d.e-]+\)|[\d.]+(?:e[-+]\d+)?|\w+|\S/g)
    .map((token) => token.replace(/^\((.+)\)$/, "$1"));
const flatten = (node, depth = 0) => [
  [node, depth],
  ...(node.Plans ?? []).flatMap((child) => flatten(child, depth + 1)),
];

function faultsOfLine({ Formula, Numbers, Value }, known) {
  if (!Number.isFinite(Value)) return ["is not a number"];
  const printed = Number(formatFigure(Value));
  if (Math.abs(printed - Value) > rounding(Value)) return [`is printed as ${printed}`];
  if (Formula === undefined) return [];
  if (!(Math.abs(calculate(Numbers) - printed) <= rounding(printed)))
    return [`comes to ${calculate(Numbers)}`];
  const [names, numbers] = [Formula, Numbers].map(tokensOf);
  if (names.length !== numbers.length) return ["has numbers of another shape"];
  return names.flatMap((name, i) => {
    if (!/^[a-z]/.test(name) || name in FUNCTIONS)
      return name === numbers[i] ? [] : `has ${numbers[i]} for ${name}`;
    const isWrong = name in known && Math.abs(known[name] - Number(numbers[i])) > rounding(known[name]);
    return isWrong ? `has ${numbers[i]} for ${name}, which is ${known[name]}` : [];
  });
}

function faultsOfNode({ Quantities, Terms, ...node }, settings) {
  const known = { ...settings, ...Object.fromEntries(Quantities.map(({ Name, Value }) => [Name, Value])) };
  const faults = [...Quantities, ...Terms].flatMap((line) =>
    faultsOfLine(line, known).map((fault) => `${JSON.stringify(line)} ${fault}`),
  );
  for (const { Label, Value } of Terms) if (Value < -1e-9) faults.push(`${Label} is negative`);
  const startup = Terms.filter(({ Part }) => Part === "Startup");
  for (const [key, terms] of Object.entries({ "Startup Cost": startup, "Total Cost": Terms })) {
    const total = terms.reduce((sum, { Value }) => sum + Value, 0);
    if (Math.abs(total - node[key]) > 0.005 + 1e-12 * (1 + total))
      faults.push(`${key} is ${node[key]}, not ${total}`);
  }
  return faults.map((fault) => `${node.Title}: ${fault}`);
}

const seen = { types: new Set(), texts: new Set() };

function derive(catalog, sql, given = {}) {
  const { statement, options } = prepareFor(catalog, sql, given);
  const choice = choosePlan(statement, options, () => 0);
  return { derivations: deriveCosts(choice), plan: describeChoice(statement, choice).Plan, options };
}

function expectDerived(catalog, sql, given) {
  const { derivations, plan, options } = derive(catalog, sql, given);
  const context = `${sql} ${JSON.stringify(given)}`;
  const nodes = flatten(plan);
  expect(
    derivations.map((each) => [
      each.Depth,
      each["Startup Cost"],
      each["Total Cost"],
      each["Expected Cost"] ?? each["Total Cost"],
    ]),
    context,
  ).toEqual(
    nodes.map(([node, depth]) => [depth, node["Startup Cost"], node["Total Cost"], node["Expected Cost"]]),
  );
  expect(
    derivations.flatMap((each) => faultsOfNode(each, options.settings)),
    context,
  ).toEqual([]);
  for (const [node] of nodes) seen.types.add([node["Node Type"], node.Strategy].join(" ").trim());
  for (const { Notes, Quantities, Terms } of derivations) {
    for (const note of Notes) seen.texts.add(note);
    for (const { Label, Formula = "" } of [...Quantities, ...Terms]) seen.texts.add(Label).add(Formula);
  }
  return derivations;
}

/** Operators turned off, little memory, and costs that are not round. */
function awkwardSettings(seed) {
  const r = new Random(seed, "costs");
  return {
    ...randomSettings(seed),
    // Any plan will do, so a large join is left to the greedy search.
    join_pair_limit: 40,
    work_mem: r.pick(["64kB", "64kB", "200kB", "4MB"]),
    effective_cache_size: r.pick(["64kB", "1MB", "4GB"]),
    hash_mem_multiplier: r.pick([1, 2.5]),
    seq_page_cost: r.pick([1, 0.73]),
    random_page_cost: r.pick([4, 1.1]),
    // Large, so that a term of a few operators shows in a cost of two decimals.
    ...(r.next() < 0.7 && { cpu_operator_cost: 0.31, cpu_tuple_cost: 0.83, cpu_index_tuple_cost: 0.57 }),
  };
}

const POINT = { estimator: "postgres", distribution: "point" };

/** SQLite's constants are tiny, and would hide a missing term behind the rounding. */
const magnified = Object.fromEntries(
  Object.entries(prepareFor(demo, "SELECT 1").options.settings)
    .filter(([name]) => name.startsWith("sqlite_"))
    .map(([name, value]) => [name, value * 1000]),
);

describe.each(["postgres", "sqlite"])(
  "under the %s cost model, the formulas give the plan's costs",
  (costModel) => {
    const drawn = (seed) => ({ ...POINT, costModel, settings: { ...awkwardSettings(seed), ...magnified } });
    const expectForSeeds = (count, run) =>
      fc.assert(
        fc.property(seeds, (seed) => void run(seed)),
        runs(count),
      );

    test("for the demo's queries, with every default", () => {
      expect.hasAssertions();
      for (const file of readdirSync("queries"))
        expectDerived(demo, readFileSync(`queries/${file}`, "utf8"), { costModel });
    });

    test("for the queries that are compared with PostgreSQL", () => {
      expect.hasAssertions();
      const queries = demoSets()[0].queries.filter(({ sql }) => !sql.includes("open_orders"));
      const written = queries.filter(({ family }) => family === "written");
      for (const [i, { sql }] of written.entries()) expectDerived(demo, sql, drawn(i));
      expectForSeeds(costModel === "postgres" ? 200 : 60, (seed) =>
        expectDerived(demo, queries[seed % queries.length].sql, drawn(seed)),
      );
    });

    test("for generated statements", () => {
      expect.hasAssertions();
      expectForSeeds(100, (seed) => expectDerived(small, randomStatement(seed, 1 + (seed % 5)), drawn(seed)));
      expectForSeeds(40, (seed) => expectDerived(small, randomJoins(seed, 2 + (seed % 3)), drawn(seed)));
    });

    test("for searches of an R-tree", () => {
      expect.hasAssertions();
      expectForSeeds(40, (seed) => expectDerived(spatial, randomSpatialQuery(seed, 2), drawn(seed)));
    });
  },
);

test.each(RARE_CASES.map((each) => [each[0], each]))(
  "the formulas give the costs of %s",
  (_, [, sql, given, change]) => {
    expect.hasAssertions();
    expectDerived(change ? changingTables(demo, change) : demo, sql, {
      ...POINT,
      ...given,
      settings: { ...magnified, ...given?.settings },
    });
  },
);

test("a scan's text can be checked by hand", () => {
  const { pages, rows } = demo.tables.find(({ name }) => name === "orders");
  const { derivations } = derive(demo, "SELECT * FROM orders", { settings: { seq_page_cost: 2 } });
  expect(costLines(derivations, PLAIN).map((line) => line.trim().split(/  +/))).toEqual([
    ["1. Seq Scan on orders", `(cost=0.00..${(2 * pages + rows / 100).toFixed(2)})`],
    ["To run"],
    ["read the pages", `table_pages × seq_page_cost = ${pages} × 2`, `${2 * pages}`],
    ["handle each row", `table_rows × cpu_tuple_cost = ${rows} × 0.01`, `${rows / 100}`],
    ["Total cost", (2 * pages + rows / 100).toFixed(2)],
  ]);
});

test("the text fits a terminal and loses no word, and the JSON is plain", () => {
  for (const costModel of ["postgres", "sqlite"]) {
    for (const file of readdirSync("queries").slice(-7)) {
      const given = { ...POINT, costModel, settings: { work_mem: "64kB" } };
      const { derivations } = derive(demo, readFileSync(`queries/${file}`, "utf8"), given);
      expect(JSON.parse(JSON.stringify(derivations))).toStrictEqual(derivations);
      const lines = costLines(derivations, PLAIN).filter((line) => line.startsWith(" "));
      expect(lines.filter((line) => line.length > 102)).toEqual([]);
      const column = lines.map((line) => line.slice(34, 88).trim()).join(" ");
      for (const { Formula = "" } of derivations.flatMap((each) => [...each.Quantities, ...each.Terms]))
        expect(column).toContain(Formula);
    }
  }
});

test("the manual's example is what is printed", () => {
  const sql = "SELECT * FROM orders WHERE total > 100 ORDER BY coupon";
  const lines = costLines(derive(demo, sql, { settings: { work_mem: "64kB" } }).derivations, PLAIN);
  expect(readFileSync("docs/why/costs.md", "utf8")).toContain(lines.join("\n"));
});

test("the user's names stay text", () => {
  const name = `"</script><img src=x>{rows}\u001b[2J\n"`;
  const sql = `WITH ${name} AS MATERIALIZED (SELECT id FROM regions) SELECT * FROM ${name}`;
  const lines = costLines(expectDerived(demo, sql), PLAIN);
  expect(lines.join("")).not.toMatch(/\p{Cc}/u);
  expect(lines.join("")).toContain("</script><img src=x>{rows}\\x1b[2J");
});

// These two read what the tests above have seen.
test("every kind of node was met", () => {
  const types = `Seq Scan, Index Scan, Index Only Scan, Bitmap Heap Scan, Bitmap Index Scan, BitmapAnd, BitmapOr,
    Subquery Scan, CTE Scan, WorkTable Scan, Values Scan, Nested Loop, Hash Join, Hash, Merge Join, Materialize,
    Memoize, Sort, Incremental Sort, Unique, Group, Aggregate Plain, Aggregate Sorted, Aggregate Hashed, WindowAgg,
    Result, Limit, Append, Merge Append, SetOp Hashed, SetOp Sorted, Recursive Union, Automatic Index, B-Tree Unique`;
  expect([...seen.types].toSorted()).toEqual(types.split(/,\s+/).toSorted());
});

test("every label, formula and note in the source was printed, and so checked", () => {
  const folder = "src/explain/why/costs";
  const machinery = ["arithmetic.ts", "derivation.ts", "lines.ts", "sheet.ts", "tape.ts"];
  const literals = readdirSync(folder)
    .filter((file) => !machinery.includes(file))
    .flatMap((file) =>
      readFileSync(`${folder}/${file}`, "utf8")
        .replaceAll(/\/\/.*|\/\*.*/g, "")
        .match(/"[^"\n]*"|`[^`]*`/g),
    )
    .map((literal) => literal.slice(1, -1))
    .filter((literal) => literal.includes(" "));
  // A name may be printed as one that it stands for, and a guard that changes nothing is left out.
  const aliases =
    "T N tree_rows entry_bytes together loops starts passed ordered_pages rescan_run index_reads sorted_rows entries_read fetched_rows outer_read inner_read";
  const pieceOf = (piece) => {
    if (piece.includes("{")) return ".*";
    if (/^(max|round)\(/.test(piece)) return `(?:${piece.replace("(", "")})?`;
    if (aliases.split(" ").includes(piece)) return "\\w+";
    return { "[": "(?:", "]": ")?", "(": "", ")": "" }[piece] ?? piece.replace(/[+.^]/, "\\$&");
  };
  const patternOf = (literal) =>
    literal
      .match(/\$?\{[^}]*\}|max\([012], |round\(|\w+|./g)
      .map(pieceOf)
      .join("");
  const texts = [...seen.texts].join("\n").replaceAll(/[()]/g, "");
  expect(literals.length).toBeGreaterThan(400);
  expect(literals.filter((literal) => !new RegExp(patternOf(literal)).test(texts))).toEqual([]);
});
