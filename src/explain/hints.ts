// The pg_hint_plan comment that asks PostgreSQL for a plan.
import { membersOf } from "../math/bit-set.ts";
import { isJoin, isScan, type Path, type Plan, type Scan } from "../planner/path.ts";
import { JOIN_HINTS, SCAN_HINTS } from "../sql/hint-parser.ts";
import { quoteName } from "../sql/keywords.ts";
import { indexesIn, pathsIn, plansIn } from "./plan-parts.ts";

/** PostgreSQL's defaults. Past them it keeps joins as written, or searches at random and ignores Leading. */
const COLLAPSE_LIMIT = 8;
const GEQO_THRESHOLD = 12;

const word = (name: string): string => (/^[\p{L}\p{N}_]+$/u.test(name) ? name : quoteName(name));

function scanHint(scan: Scan, alias: string): string[] {
  const hint = (name: string, indexes: readonly string[]) => [
    `${name}(${[alias, ...new Set(indexes.map(word))].join(" ")})`,
  ];
  if (scan.kind === "derived-scan") return [];
  if (scan.kind === "index-scan")
    return hint(SCAN_HINTS[scan.indexOnly ? "index-only-scan" : scan.kind], [scan.access.index.name]);
  return hint(SCAN_HINTS[scan.kind], scan.kind === "bitmap-scan" ? indexesIn(scan.bitmap) : []);
}

/** One query's hints: the join order, then the joins from the lowest up, then the scans. */
function hintsOf({ graph, path }: Plan): string[] {
  const alias = (relation: number) => word(graph.query.relations[relation].alias);
  const pairs = ({ operator, inputs, relations }: Path): string => {
    if (isJoin(operator)) return `(${inputs.map(pairs).join(" ")})`;
    return inputs.length > 0 ? pairs(inputs[0]) : membersOf(relations).map(alias).join(" ");
  };
  const steps = pathsIn(path);
  const joins = steps.flatMap(({ operator, inputs, relations }) => {
    if (!isJoin(operator)) return [];
    const aliases = `(${membersOf(relations).map(alias).join(" ")})`;
    const memoize = inputs[1].operator.kind === "memoize" ? "Memoize" : "NoMemoize";
    // Only an inner side that takes values from the outer can be memoized.
    const isSearched = pathsIn(inputs[1]).some(
      (step) => isScan(step.operator) && step.operator.parameters !== 0,
    );
    return (
      JOIN_HINTS[operator.kind] +
      aliases +
      (operator.kind === "nested-loop" && isSearched ? ` ${memoize}${aliases}` : "")
    );
  });
  const scans = steps.flatMap(({ operator }) =>
    isScan(operator) ? scanHint(operator, alias(operator.relation)) : [],
  );
  return [...(joins.length > 0 ? [`Leading(${pairs(path)})`] : []), ...joins, ...scans];
}

export function hintsFor(plan: Plan): string {
  const plans = plansIn(plan);
  const most = Math.max(...plans.map(({ graph }) => graph.query.relations.length));
  const limits =
    most > COLLAPSE_LIMIT ? ["from", "join"].map((list) => `Set(${list}_collapse_limit ${most})`) : [];
  const hints = [
    ...limits,
    ...(most >= GEQO_THRESHOLD ? ["Set(geqo off)"] : []),
    ...new Set(plans.flatMap(hintsOf)),
  ];
  // A name that would open or close a comment cannot be written in one.
  const lines = hints.filter((hint) => !/\/\*|\*\//.test(hint));
  return lines.length > 0 ? `/*+\n${lines.map((line) => `  ${line}\n`).join("")}*/` : "/*+ */";
}
