// Whether each hint was followed. It is read off the finished plan, so it cannot claim what did not happen.
import { type BitSet, isSingleton, lowest, union } from "../math/bit-set.ts";
import { isJoin, isScan, type Plan, type Scan } from "../planner/path.ts";
import { aliasesOf, leadingJoins, relationsNamed, scanMethodOf } from "../planner/rules.ts";
import type { Hint } from "../sql/hint.ts";
import type { HintOutcome } from "./explanation.ts";
import { indexesIn, pathsIn, plansIn } from "./plan-parts.ts";
import { settingFault } from "./request.ts";

export function reportHints(hints: readonly Hint[], root: Plan): HintOutcome[] {
  const plans = plansIn(root);
  const subject = (hint: Hint) =>
    `${hint.kind} ${hint.kind === "set" ? hint.name : aliasesOf(hint).toSorted().join()}`;
  return hints.map((hint, i) => {
    const later =
      hint.kind === "unusable"
        ? undefined
        : hints.slice(i + 1).find((other) => subject(other) === subject(hint));
    const reason =
      later && hint.kind !== "rows" ? `${later.text} comes later and replaces it` : faultOf(hint, plans);
    return reason === undefined
      ? { Hint: hint.text, Followed: true }
      : { Hint: hint.text, Followed: false, Reason: reason };
  });
}

function faultOf(hint: Hint, plans: readonly Plan[]): string | undefined {
  if (hint.kind === "unusable") return hint.reason;
  if (hint.kind === "set") return settingFault(hint);
  const aliases = aliasesOf(hint);
  const unknown = aliases.find((alias) =>
    plans.every(({ graph }) => relationsNamed(graph.query, [alias]) === undefined),
  );
  if (unknown !== undefined) return `the plan has no relation "${unknown}"`;
  if (new Set(aliases).size < aliases.length) return "it names a relation twice";
  const plan = plans.find(({ graph }) => relationsNamed(graph.query, aliases) !== undefined);
  if (!plan) return "its relations are in different subqueries";
  if (plan.graph.isEmpty) return "the conditions contradict each other, so nothing is read";
  const relations = relationsNamed(plan.graph.query, aliases) as BitSet;
  const paths = pathsIn(plan.path);
  const joinOf = (set: BitSet) => paths.find((path) => isJoin(path.operator) && path.relations === set);

  if (hint.kind === "rows") return isSingleton(relations) ? "it needs two or more relations" : undefined;
  if (hint.kind === "scan") {
    const scan = paths
      .map(({ operator }) => operator)
      .filter(isScan)
      .find(({ relation }) => relation === lowest(relations));
    return scanFault(hint, scan as Scan, plan);
  }
  if (hint.kind === "leading") {
    const isMade = leadingJoins(plan.graph.query, hint.tree, hint.fixesSides).every(
      ({ outer, inner, fixesSides }) => {
        const join = joinOf(union(outer, inner));
        return join && (!fixesSides || join.inputs[0].relations === outer);
      },
    );
    return isMade
      ? undefined
      : "an outer, semi or anti join, a setting or another hint does not allow that order";
  }
  const join = joinOf(relations);
  if (!join) return "the plan has no join of just these relations; Leading can ask for one";
  if (hint.kind === "memoize") {
    const isMemoized = join.inputs[1].operator.kind === "memoize";
    return isMemoized === hint.allowed
      ? undefined
      : "only a nested loop that searches an index for two or more rows can be memoized";
  }
  return hint.methods.some((method) => method === join.operator.kind)
    ? undefined
    : "the join's type, its conditions or a setting does not allow that method";
}

function scanFault(
  { methods, indexes }: Extract<Hint, { kind: "scan" }>,
  scan: Scan,
  { graph }: Plan,
): string | undefined {
  const { table } = graph.query.relations[scan.relation];
  const method = scanMethodOf(scan);
  if (!method) return "it is not a table";
  const missing = indexes.find(
    (name) =>
      ![...table.indexes, ...(table.rtrees ?? [])].some((index) => index.name === name && !index.hidden),
  );
  if (missing !== undefined) return `table "${table.name}" has no index "${missing}"`;
  const used =
    scan.kind === "index-scan"
      ? [scan.access.index.name]
      : scan.kind === "bitmap-scan"
        ? indexesIn(scan.bitmap)
        : [];
  const isFollowed =
    methods.includes(method) && (indexes.length === 0 || used.every((name) => indexes.includes(name)));
  return isFollowed
    ? undefined
    : `no ${indexes.length > 0 ? "such " : ""}index can serve the query in that way`;
}
