// The decisions that make a plan what it is, and how the planner is kept from making some of them.
import type { Settings } from "../../../cost/settings.ts";
import { sum } from "../../../math/numbers.ts";
import { isJoin, isScan, type Path, type Plan, type Scan } from "../../../planner/path.ts";
import type { Hint, JoinMethod, ScanMethod } from "../../../sql/hint.ts";
import type { Statement } from "../../../sql/statement.ts";
import { aliasesOf } from "../../estimates.ts";
import type { ResolvedOptions } from "../../options.ts";
import { indexesIn, pathsIn, plansIn } from "../../plan-parts.ts";

/**
 * Plans that make the same decisions are twins. They may still differ in a join's sides, a Memoize or
 * Materialize, a scan's direction, or whether an index scan visits the table.
 */
export interface Decision {
  /** `order` is that these relations are joined before any other is added. */
  readonly kind: "order" | "join" | "scan" | "index" | "sort" | "hash-aggregate";
  readonly aliases: readonly string[];
  /** The method, or the index's name. */
  readonly value: string;
  readonly key: string;
}

const decision = (kind: Decision["kind"], aliases: readonly string[] = [], value = ""): Decision => ({
  kind,
  aliases,
  value,
  key: JSON.stringify([kind, aliases, value]),
});

export const indexesOf = (scan: Scan): string[] =>
  scan.kind === "index-scan"
    ? [scan.access.index.name]
    : scan.kind === "bitmap-scan"
      ? [...new Set(indexesIn(scan.bitmap))]
      : [];

function decisionsAt({ graph, costing }: Plan, { operator, relations }: Path): Decision[] {
  const aliases = aliasesOf({ graph, relations }).toSorted();
  if (isJoin(operator)) {
    const method = decision("join", aliases, operator.kind);
    return relations === costing.allRelations ? [method] : [decision("order", aliases), method];
  }
  if (isScan(operator)) {
    const indexes = indexesOf(operator).map((name) => decision("index", aliases, name));
    return operator.kind === "derived-scan" ? [] : [decision("scan", aliases, operator.kind), ...indexes];
  }
  if (operator.kind === "sort" && operator.presorted === 0) return [decision("sort")];
  return "strategy" in operator && operator.strategy === "hashed" ? [decision("hash-aggregate")] : [];
}

const decisionsByStep = (root: Plan): Decision[][] =>
  plansIn(root).flatMap((plan) => pathsIn(plan.path).map((path) => decisionsAt(plan, path)));

/** By their keys. */
export const decisionsOf = (root: Plan): Map<string, Decision> =>
  new Map(
    decisionsByStep(root)
      .flat()
      .map((made) => [made.key, made]),
  );

/** Each step's decisions as one: a scan with its indexes, or a join's relations with its method. */
export const movesOf = (root: Plan): Set<string> =>
  new Set(
    decisionsByStep(root).flatMap((made) =>
      made.length > 0 ? `${made.map(({ key }) => key).toSorted()}` : [],
    ),
  );

/** How often a plan breaks a setting or a hint. */
export const disabledIn = (root: Plan): number => sum(plansIn(root).map(({ path }) => path.disabled));

/** Equal for two plans of one statement just if they have the same operators in the same places. */
export function shapeOf(root: Plan): string {
  const step = ({ operator, inputs }: Path): unknown => [
    operator.kind,
    isScan(operator) && [operator.relation, indexesOf(operator), operator.joined.length],
    isJoin(operator) && operator.type,
    operator.kind === "index-scan" && [operator.backward, operator.indexOnly],
    operator.kind === "derived-scan" && operator.hashes,
    operator.kind === "sort" && operator.presorted,
    "strategy" in operator && operator.strategy,
    inputs.map(step),
  ];
  const modes = ({ subplans }: Plan) => [...subplans.values()].map(({ mode }) => mode);
  return JSON.stringify(plansIn(root).map((plan) => [step(plan.path), modes(plan)]));
}

const enabled = <Method>(switches: readonly (readonly [Method, boolean])[]): Method[] =>
  switches.flatMap(([method, isOn]) => (isOn ? [method] : []));

const joinMethods = (settings: Settings) =>
  enabled<JoinMethod>([
    ["nested-loop", settings.enable_nestloop],
    ["hash-join", settings.enable_hashjoin],
    ["merge-join", settings.enable_mergejoin],
  ]);

const scanMethods = (settings: Settings) =>
  enabled<ScanMethod>([
    ["seq-scan", settings.enable_seqscan],
    ["bitmap-scan", settings.enable_bitmapscan],
    ["index-scan", settings.enable_indexscan],
    ["index-only-scan", settings.enable_indexscan && settings.enable_indexonlyscan],
  ]);

/** The later of two hints counts, so this one allows only what the hints and settings so far do. */
function hintAgainst(banned: Decision, hints: readonly Hint[], settings: Settings, root: Plan): Hint {
  const { kind, aliases, value } = banned;
  if (kind === "order" || kind === "join") {
    const earlier = hints
      .filter((hint) => hint.kind === "join")
      .findLast((hint) => JSON.stringify([...new Set(hint.aliases)].toSorted()) === JSON.stringify(aliases));
    const allowed = earlier?.methods ?? joinMethods(settings);
    const methods = kind === "order" ? [] : allowed.filter((method) => method !== value);
    return { kind: "join", text: "", aliases, methods };
  }
  const [alias] = aliases;
  const earlier = hints.filter((hint) => hint.kind === "scan").findLast((hint) => hint.alias === alias);
  const { methods = scanMethods(settings), indexes = [] } = earlier ?? {};
  if (kind === "scan") {
    const others = methods.filter((method) => method.replace("-only", "") !== value);
    return { kind, text: "", alias, methods: others, indexes };
  }
  const named = plansIn(root)
    .flatMap(({ graph }) => graph.query.relations.filter((relation) => relation.alias === alias))
    .flatMap(({ table }) => [...table.indexes, ...(table.rtrees ?? [])].map(({ name }) => name));
  // An empty list would allow them all, and no index has an empty name.
  const others = ["", ...(indexes.length > 0 ? indexes : named).filter((name) => name !== value)];
  return { kind: "scan", text: "", alias, methods, indexes: others };
}

/** The statement and options under which these decisions are switched off. `root` is any of its plans. */
export function forbidding(
  bans: readonly Decision[],
  statement: Statement,
  options: ResolvedOptions,
  root: Plan,
): [Statement, ResolvedOptions] {
  const hints = [...statement.hints];
  const settings = { ...options.settings };
  for (const banned of bans) {
    if (banned.kind === "sort") settings.enable_sort = false;
    else if (banned.kind === "hash-aggregate") settings.enable_hashagg = false;
    else hints.push(hintAgainst(banned, hints, settings, root));
  }
  return [
    { ...statement, hints },
    { ...options, settings },
  ];
}
