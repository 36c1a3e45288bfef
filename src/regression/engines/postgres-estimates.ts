// A server's own estimates, read off its plan.
import { nodesIn, type RecordedNode } from "../../explain/recorded-plan.ts";
import { is, tokenize } from "../../sql/tokens.ts";
import type { RecordedEstimate } from "../baseline.ts";

const isJoin = ({ operator }: RecordedNode): boolean => /^Nested Loop|Join$/.test(operator);

/** `*SELECT* 1` is the server's name for an input of a set operation. */
const isScan = ({ operator, alias }: RecordedNode): boolean =>
  alias !== undefined && /\bScan\b/.test(operator) && !alias.startsWith("*SELECT*");

const inputsOf = ({ inputs }: RecordedNode): RecordedNode[] =>
  inputs.filter(({ subplan }) => subplan === undefined);

/** If a node appends the partitions or children of some tables, their aliases. The server numbers each part's. */
function wholeOf(node: RecordedNode): string[] | undefined {
  if (!node.operator.endsWith("Append")) return undefined;
  const parts = inputsOf(node).map(aliasesIn);
  if (!parts.flat().every((alias) => /_\d+$/.test(alias))) return undefined;
  const stems = parts.map((aliases) => aliases.map((alias) => alias.replace(/_\d+$/, "")).toSorted());
  return stems.every((aliases) => `${aliases}` === `${stems[0]}`) ? stems[0] : undefined;
}

function aliasesIn(node: RecordedNode): string[] {
  if (node.alias !== undefined && isScan(node)) return [node.alias];
  return wholeOf(node) ?? inputsOf(node).flatMap(aliasesIn);
}

/** A scan's conditions name its own columns bare, and those of an outer row with their alias. */
const readsOuterRow = ({ details }: RecordedNode): boolean =>
  Object.entries(details).some(
    ([name, text]) => name !== "Partition" && tokenize({ text }).some((token) => is(token, ".")),
  );

/** Whether the inner side of a nested loop is sure to have the same rows in every loop. */
const isRepeated = (inner: RecordedNode): boolean =>
  inner.operator === "Materialize" || (inner.table !== undefined && !nodesIn(inner).some(readsOuterRow));

function estimatesIn(node: RecordedNode): RecordedEstimate[] {
  // A SubPlan's rows are for one call.
  if (node.subplan?.startsWith("SubPlan")) return [];
  const whole = wholeOf(node);
  const inner = node.operator.startsWith("Nested Loop") ? inputsOf(node)[1] : undefined;
  const beneath = node.inputs
    .filter((input) => (whole ? input.subplan !== undefined : input !== inner || isRepeated(input)))
    .flatMap(estimatesIn);
  const aliases = whole || isJoin(node) || isScan(node) ? aliasesIn(node).toSorted() : [];
  return aliases.length > 0 && node.rows !== undefined ? [...beneath, { aliases, rows: node.rows }] : beneath;
}

/** Of the scans and joins whose rows are not for one loop, inputs first. */
export const serverEstimates = (plan: RecordedNode): RecordedEstimate[] => [
  ...new Map(estimatesIn(plan).map((estimate) => [JSON.stringify(estimate.aliases), estimate])).values(),
];
