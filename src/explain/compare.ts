// planlab's plan against a server's.
import type { Explanation } from "./explanation.ts";
import { differ, innerOf, joinDifference, pairSteps, type Placed } from "./matching.ts";
import { operatorOf } from "./text.ts";

/** The fields of EXPLAIN's JSON that a comparison reads. A server's nodes have more. */
export interface ComparedNode {
  readonly "Node Type": string;
  readonly Strategy?: string;
  readonly "Parent Relationship"?: string;
  readonly "Join Type"?: string;
  readonly "Scan Direction"?: string;
  readonly "Index Name"?: string;
  readonly "Relation Name"?: string;
  readonly Alias?: string;
  readonly "Total Cost": number;
  readonly "Plan Rows": number;
  readonly Plans?: readonly ComparedNode[];
}

export interface Difference {
  readonly Kind:
    "join order" | "join sides" | "join method" | "scan" | "operator" | "partitions" | "rows" | "cost";
  /** The aliases beneath the node. */
  readonly Relations: readonly string[];
  /** What each plan has there. One is left out where that plan has nothing. */
  readonly Planlab?: string;
  readonly Server?: string;
}

export interface Comparison {
  /** Such as "PostgreSQL 15.8". */
  readonly Server: string;
  /** As the server's EXPLAIN gives it. */
  readonly Plan: ComparedNode;
  /** Whether the two have the same operators in the same places. Rows and costs may still differ. */
  readonly "Same Plan": boolean;
  readonly Differences: readonly Difference[];
}

export interface ComparedExplanation extends Explanation {
  readonly Comparison?: Comparison;
}

/** Estimates that are nearer than these shares count as the same. */
const TOLERANCE = { rows: 0.01, cost: 0.02 };

/** A node in the order that EXPLAIN prints. */
export interface Step extends Placed {
  readonly node: ComparedNode;
  readonly depth: number;
  readonly role: "scan" | "join" | "partitions" | "other";
  /** What it does, as EXPLAIN would begin its line. */
  readonly label: string;
  /** The other plan's node that does the same job. */
  partner?: Step;
  difference?: Difference;
}

function labelOf(node: ComparedNode): string {
  const { "Node Type": type, "Index Name": index, Alias } = node;
  if (type === "SetOp") return node.Strategy === "Hashed" ? "HashSetOp" : type;
  const using = index === undefined ? "" : ` ${Alias === undefined ? "on" : "using"} ${index}`;
  return `${operatorOf(node)}${using}${Alias === undefined ? "" : ` on ${Alias}`}`;
}

const isInput = (node: ComparedNode): boolean => !/^(Init|Sub)Plan$/.test(node["Parent Relationship"] ?? "");

const scansIn = (node: ComparedNode): ComparedNode[] => [
  ...(node.Alias === undefined ? [] : [node]),
  ...(node.Plans ?? []).flatMap(scansIn),
];

/** planlab's table for each alias. */
type Tables = ReadonlyMap<string, string | undefined>;

/** If a node only scans partitions of one table, that table's alias. Each has it, perhaps with a number. */
function partitioned(node: ComparedNode, tables: Tables): string | undefined {
  if (node.Alias === undefined && !node["Node Type"].endsWith("Append")) return undefined;
  const scans = node.Alias === undefined ? scansIn(node) : [node];
  const [whole, ...others] = new Set(
    scans.map(({ Alias = "" }) => (tables.has(Alias) ? Alias : Alias.replace(/_\d+$/, ""))),
  );
  const table = others.length === 0 ? tables.get(whole) : undefined;
  return table !== undefined && scans.some((scan) => (scan["Relation Name"] ?? table) !== table)
    ? whole
    : undefined;
}

function relationsOf(node: ComparedNode, tables: Tables): string[] {
  const alias = partitioned(node, tables) ?? node.Alias;
  if (alias !== undefined) return [alias];
  return [...new Set(node.Plans?.filter(isInput).flatMap((input) => relationsOf(input, tables)))].toSorted();
}

function stepsOf(node: ComparedNode, tables: Tables, parent?: Step): Step[] {
  const first = node.Plans?.find(isInput);
  // A bitmap's nodes do not name their table.
  const isBitmap = node.Alias === undefined && node["Node Type"].startsWith("Bitmap");
  const step = {
    node,
    depth: parent ? parent.depth + 1 : 0,
    relations: parent && isBitmap ? parent.relations : relationsOf(node, tables),
    outer: first ? relationsOf(first, tables) : [],
  };
  const whole = partitioned(node, tables);
  if (whole !== undefined) {
    const parts =
      node.Alias === undefined
        ? ` of ${scansIn(node).length} partitions on ${whole}`
        : `, partition ${node["Relation Name"]}`;
    return [{ ...step, role: "partitions", label: labelOf(node) + parts }];
  }
  const role = node.Alias !== undefined ? "scan" : node["Join Type"] === undefined ? "other" : "join";
  const own: Step = { ...step, role, label: labelOf(node) };
  return [own, ...(node.Plans ?? []).flatMap((child) => stepsOf(child, tables, own))];
}

/** Steps with the same job are partners. */
function jobOf({ role, node, relations }: Step): string {
  const operator = node["Node Type"].replace("Incremental Sort", "Sort");
  return JSON.stringify([role === "other" ? operator : role === "join", relations]);
}

function differenceOf(ours: Step, theirs: Step): Difference | undefined {
  const found = (Kind: Difference["Kind"], describe: (step: Step) => string) => ({
    Kind,
    Relations: ours.relations,
    Planlab: describe(ours),
    Server: describe(theirs),
  });
  const label = (step: Step) => step.label;
  const sides = (step: Step) =>
    `${step.label} of (${step.outer.join(", ")}) with (${innerOf(step).join(", ")})`;
  if (theirs.role === "partitions") return found("partitions", label);
  if (ours.role === "join") {
    const kind = joinDifference(ours, theirs, ours.node["Node Type"] === theirs.node["Node Type"]);
    if (kind) return found(kind, sides);
  }
  if (ours.label !== theirs.label) return found(ours.role === "scan" ? "scan" : "operator", label);
  const rows = (step: Step) => step.node["Plan Rows"];
  return differ(rows(ours), rows(theirs), TOLERANCE.rows)
    ? found("rows", (step) => `${rows(step)}`)
    : undefined;
}

/** Both plans' steps, each with its partner and how it differs from that. */
export function matchSteps(planlab: ComparedNode, server: ComparedNode): [Step[], Step[]] {
  const tables = new Map(scansIn(planlab).map((node) => [node.Alias ?? "", node["Relation Name"]]));
  const [ours, theirs] = [stepsOf(planlab, tables), stepsOf(server, tables)];
  pairSteps(ours, theirs, jobOf);
  for (const step of ours) {
    if (step.partner) step.difference = step.partner.difference = differenceOf(step, step.partner);
  }
  for (const [side, steps] of Object.entries({ Planlab: ours, Server: theirs })) {
    for (const step of steps.filter(({ partner }) => !partner)) {
      const Kind = step.role === "join" ? "join order" : step.role === "other" ? "operator" : step.role;
      step.difference = { Kind, Relations: step.relations, [side]: step.label };
    }
  }
  return [ours, theirs];
}

export const isEstimate = ({ Kind }: Difference): boolean => Kind === "rows" || Kind === "cost";

export function comparePlans(planlab: ComparedNode, server: ComparedNode, serverName: string): Comparison {
  const steps = matchSteps(planlab, server).flat();
  const differences = [...new Set(steps.flatMap(({ difference }) => difference ?? []))];
  const [ours, theirs] = [planlab, server].map((node) => node["Total Cost"]);
  if (differ(ours, theirs, TOLERANCE.cost))
    differences.push({
      Kind: "cost",
      Relations: steps[0].relations,
      Planlab: ours.toFixed(2),
      Server: theirs.toFixed(2),
    });
  return {
    Server: serverName,
    Plan: server,
    "Same Plan": differences.every(isEstimate),
    Differences: differences,
  };
}
