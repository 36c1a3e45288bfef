// Prints how often planlab agrees with PostgreSQL, and the plans where it does not. See test/bench/fidelity.js.
import { parseArgs } from "node:util";
import { agreement, compare, MEASURES } from "./compare.ts";
import { demoSets, sharedSets } from "./corpus.ts";
import { recordCached } from "./record.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    misses: { type: "string" },
    only: { type: "string", default: "" },
    most: { type: "string", default: "10" },
    stride: { type: "string", default: "1" },
    seed: { type: "string", default: "0" },
    set: { type: "string", multiple: true },
    fresh: { type: "boolean" },
    conditions: { type: "boolean" },
  },
});

const WIDTH = 92;
const CONDITIONS = [
  "Index Cond",
  "Hash Cond",
  "Merge Cond",
  "Join Filter",
  "Filter",
  "Sort Key",
  "Group Key",
];

function linesOf(node, depth = 0) {
  const indent = " ".repeat(depth);
  const joinType = node["Join Type"] === "Inner" ? undefined : node["Join Type"];
  const label = [
    node["Subplan Name"],
    node.Strategy,
    node["Node Type"],
    joinType,
    node["Index Name"],
    node.Alias,
  ];
  const figures = `${node["Startup Cost"]}..${node["Total Cost"]} r=${node["Plan Rows"]} w=${node["Plan Width"]}`;
  const conditions = values.conditions ? CONDITIONS.filter((name) => node[name]) : [];
  return [
    `${indent}${label.filter(Boolean).join(" ")} ${figures}`,
    ...conditions.map((name) => `${indent}  ${name}: ${node[name]}`.slice(0, WIDTH)),
    ...(node.Plans ?? []).flatMap((child) => linesOf(child, depth + 1)),
  ];
}

function show({ id, family, misses, sql, settings, ours, theirs, error, isCrash }) {
  console.log(
    `\n${id} (${family}) misses: ${misses.join(", ")}\n${sql} ${settings ? JSON.stringify(settings) : ""}`,
  );
  if (error) return console.log(isCrash ? error.stack.split("\n", 4).join("\n") : error.message);
  const [left, right] = [linesOf(theirs), linesOf(ours)];
  const width = Math.max(...left.map((line) => line.length));
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    console.log(`${(left[i] ?? "").padEnd(width)} ${left[i] === right[i] ? "=" : `| ${right[i] ?? ""}`}`);
  }
}

const isAsked = ({ name }) => new RegExp(positionals[0] ?? "").test(name);
const groups = [demoSets(Number(values.seed)), ...sharedSets(1).map((set) => [set])];
const results = [];
for (const sets of groups.filter((group) => group.some(isAsked))) {
  for (const set of (
    await recordCached(
      sets.map((own) => ({ ...own, assignments: values.set })),
      values.fresh,
    )
  ).filter(isAsked)) {
    const stride = set.name.startsWith("demo") ? 1 : Number(values.stride);
    const isWanted = ({ id, family, sql }, i) =>
      i % stride === 0 && [id, family, sql].some((text) => new RegExp(values.only).test(text));
    results.push(...compare({ ...set, queries: set.queries.filter(isWanted) }));
  }
}

if (values.misses) {
  const measures = values.misses.split(",");
  const isShown = ({ misses, error }) =>
    measures.some((measure) => measure === "all" || (error ? measure === "error" : misses.includes(measure)));
  const shortest = results.filter(isShown).toSorted((a, b) => a.sql.length - b.sql.length);
  console.log("PostgreSQL is on the left, and planlab on the right where it differs.");
  shortest.slice(0, Number(values.most)).forEach(show);
}

console.log(
  `\n${"".padEnd(16)}${["queries", ...Object.keys(MEASURES), "errors"].map((name) => name.padStart(8)).join("")}`,
);
const families = [...new Set(results.map(({ family }) => family))];
const rows = [
  ...families.map((name) => [name, results.filter(({ family }) => family === name)]),
  ["all demo", results.filter(({ set }) => set.startsWith("demo"))],
  ["all", results],
];
for (const [name, own] of rows.filter((row) => row[1].length > 0)) {
  const shares = Object.keys(MEASURES).map((measure) => `${(100 * agreement(own, measure)).toFixed(1)}%`);
  const cells = [own.length, ...shares, own.filter(({ error }) => error).length];
  console.log(name.padEnd(16) + cells.map((cell) => `${cell}`.padStart(8)).join(""));
}
