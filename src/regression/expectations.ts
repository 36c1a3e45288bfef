// What a query's comments demand of its plan, whatever the baseline says.
import { didYouMean, PlanlabError } from "../errors.ts";
import { nodesIn, nodeTitle, type RecordedNode } from "../explain/recorded-plan.ts";
import type { PlanRecord } from "./baseline.ts";

export type Expectation =
  | { readonly kind: "index"; readonly index: string }
  /** Without a table, of any. */
  | { readonly kind: "no-seq-scan"; readonly table?: string }
  | { readonly kind: "no-sort" }
  | { readonly kind: "cost"; readonly limit: number; readonly isStrict: boolean };

const NAME = String.raw`((?:"(?:[^"]|"")+"|[^\s",;])+)`;
const INDEX = new RegExp(String.raw`^(?:uses?\s+)?index\s+${NAME}$`, "i");
const NO_SEQ_SCAN = new RegExp(
  String.raw`^no\s+seq(?:uential)?[\s_-]*scans?(?:\s+(?:on\s+|of\s+)?${NAME})?$`,
  "i",
);
const COST = /^cost\s*(<=?)\s*(\d[\d_]*(?:\.\d+)?(?:e\d{1,2})?)$/i;

const unquoted = (name: string): string =>
  name.replaceAll(/"((?:[^"]|"")+)"/g, (_, inside: string) => inside.replaceAll('""', '"'));

export function parseExpectation(text: string): Expectation {
  let match: RegExpExecArray | null;
  if ((match = INDEX.exec(text))) return { kind: "index", index: unquoted(match[1]) };
  if ((match = NO_SEQ_SCAN.exec(text))) return { kind: "no-seq-scan", table: match[1] && unquoted(match[1]) };
  if (/^no\s+sort$/i.test(text)) return { kind: "no-sort" };
  if ((match = COST.exec(text)))
    return { kind: "cost", limit: Number(match[2].replaceAll("_", "")), isStrict: match[1] === "<" };
  throw new PlanlabError(
    `cannot read the expectation "${text}"`,
    'Write one a line: "uses index NAME", "no seq scan on TABLE", "no sort" or "cost < 1000".',
  );
}

/** Whether a name in a comment is this one. Either may have a schema that the other leaves out. */
function means(written: string, name: string | undefined): boolean {
  if (name === undefined) return false;
  const [a, b] = [written, name].map((each) => each.toLowerCase());
  return a === b || a.endsWith(`.${b}`) || b.endsWith(`.${a}`);
}

const found = (nodes: readonly RecordedNode[]): string | undefined =>
  nodes.length === 0 ? undefined : `the plan has ${[...new Set(nodes.map(nodeTitle))].join(", and ")}`;

/** How a plan breaks an expectation, if it does. Throws for one that no plan of this query could break. */
export function breachOf(expectation: Expectation, { plan, tables, cost }: PlanRecord): string | undefined {
  const nodes = nodesIn(plan);
  switch (expectation.kind) {
    case "cost": {
      const holds = expectation.isStrict ? cost.mean < expectation.limit : cost.mean <= expectation.limit;
      return holds ? undefined : `the expected cost is ${cost.mean.toFixed(2)}`;
    }
    case "no-sort":
      return found(nodes.filter(({ operator }) => operator.endsWith("Sort")));
    case "index": {
      const { index } = expectation;
      if (nodes.some((node) => means(index, node.index))) return undefined;
      const owner = tables.find(({ indexes }) => Object.keys(indexes).some((name) => means(index, name)));
      if (owner)
        return (
          found(nodes.filter(({ table }) => table === owner.name)) ?? `the plan does not read ${owner.name}`
        );
      const slip = didYouMean(
        index,
        tables.flatMap(({ indexes }) => Object.keys(indexes)),
      );
      return `no table of the query has the index ${index}${slip ? `. ${slip}` : ""}`;
    }
    case "no-seq-scan": {
      const { table: written } = expectation;
      const known = [
        ...tables.map(({ name }) => name),
        ...nodes.flatMap(({ table, alias }) => (table ? [table, alias ?? table] : [])),
      ];
      if (written !== undefined && !known.some((name) => means(written, name)))
        throw new PlanlabError(`the query reads no table "${written}"`, didYouMean(written, known));
      const isMeant = ({ table, alias }: RecordedNode) =>
        written === undefined || means(written, table) || means(written, alias);
      return found(nodes.filter((node) => node.operator.endsWith("Seq Scan") && isMeant(node)));
    }
  }
}
