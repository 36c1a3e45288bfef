// A plan as SQL that leaves SQLite no choice of join order or index. It is written from the plan's own
// conditions, so a condition that the planner lost or misplaced shows as a wrong result.
import { type BitSet, has } from "../../math/bit-set.ts";
import { isJoin, isScan, type Path, type Scan } from "../../planner/path.ts";
import { columnsPassedUp, neededColumns } from "../../planner/widths.ts";
import type { ColumnReference, Expression } from "../../sql/expression.ts";
import { quoteName } from "../../sql/keywords.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import {
  groupingClauses,
  type Naming,
  plainNaming,
  render,
  selectList,
  tableOf,
  whereClause,
  withClause,
} from "./render.ts";

export interface PinnedPlan {
  readonly sql: string;
  readonly pinned: readonly string[];
  readonly unpinned: readonly string[];
}

/** One left-deep run of joins: a FROM and WHERE. */
interface Pipeline {
  readonly loops: string[];
  /** With the relation whose index may be searched for it, if any. */
  readonly conditions: { readonly expression: Expression; readonly searches?: number }[];
  readonly stored: { readonly name: string; readonly relations: BitSet }[];
}

const storedName = ({ relation, column }: ColumnReference): string => `r${relation}c${column}`;

export function pinPlan(graph: QueryGraph, root: Path): PinnedPlan {
  const { query } = graph;
  const plain = plainNaming(query);
  const needed = neededColumns(graph);
  const tables: string[] = [];
  const pinned = new Set<string>();
  const unpinned = new Set<string>();

  /** A unary plus hides a column from SQLite's planner, which would otherwise search by rowid unasked. */
  const naming = ({ stored }: Pipeline, isVisible: (relation: number) => boolean): Naming => ({
    column(reference) {
      const source = stored.find(({ relations }) => has(relations, reference.relation));
      if (source) return `${source.name}.${storedName(reference)}`;
      return (isVisible(reference.relation) ? "" : "+") + plain.column(reference);
    },
  });

  function addScan(scan: Scan, into: Pipeline): void {
    const access = scan.kind === "seq-scan" ? undefined : scan.access;
    const index =
      access && (access.index.engineName === undefined ? access.index.name : access.index.engineName);
    into.loops.push(
      `${tableOf(query, scan.relation)} ${index ? `INDEXED BY ${quoteName(index)}` : "NOT INDEXED"}`,
    );
    into.conditions.push(
      ...(access?.conditions ?? []).map((expression) => ({ expression, searches: scan.relation })),
    );
    into.conditions.push(...scan.filter.conditions.map((expression) => ({ expression })));
    pinned.add("scans");
  }

  function add({ operator, inputs }: Path, into: Pipeline): Pipeline {
    if (isScan(operator)) addScan(operator, into);
    else if (operator.kind === "result")
      into.loops.push(...query.relations.map((_, relation) => tableOf(query, relation)));
    else add(inputs[0], into);
    if (!isJoin(operator)) return into;

    const inner = inputs[1];
    pinned.add("join order");
    if (operator.kind === "nested-loop" && isScan(inner.operator)) addScan(inner.operator, into);
    else store(inner, into);
    if (operator.kind !== "nested-loop")
      unpinned.add(operator.kind === "hash-join" ? "Hash Join" : "Merge Join");
    const equalities = operator.kind === "nested-loop" ? [] : operator.equalities.conditions;
    into.conditions.push(
      ...[...equalities, ...operator.filter.conditions].map((expression) => ({ expression })),
    );
    return into;
  }

  /** Computes an inner side once. SQLite then indexes it by itself, which is its nearest thing to hashing. */
  function store(inner: Path, into: Pipeline): void {
    const pipeline = add(inner, { loops: [], conditions: [], stored: [] });
    const hidden = naming(pipeline, () => false);
    const outputs = columnsPassedUp(needed, inner.relations).map(
      (column) => `${hidden.column(column)} AS ${storedName(column)}`,
    );
    const name = `planlab_inner${tables.length}`;
    tables.push(`${name} AS MATERIALIZED (SELECT ${outputs.join(", ") || 1}${body(pipeline)})`);
    into.loops.push(name);
    into.stored.push({ name, relations: inner.relations });
    pinned.add("inner sides computed once");
  }

  function body(pipeline: Pipeline): string {
    const conditions = pipeline.conditions.map(({ expression, searches }) =>
      render(
        expression,
        naming(pipeline, (relation) => relation === searches),
      ),
    );
    const from = pipeline.loops.length > 0 ? ` FROM ${pipeline.loops.join(" CROSS JOIN ")}` : "";
    return from + whereClause(graph.isEmpty ? ["0"] : conditions);
  }

  const pipeline = add(root, { loops: [], conditions: [], stored: [] });
  const visible = naming(pipeline, () => true);
  const order = query.orderBy
    .filter(({ expression }) => expression.kind !== "constant")
    .map(
      (key) =>
        `${render(key.expression, visible)}${key.descending ? " DESC" : ""} NULLS ${key.nullsFirst ? "FIRST" : "LAST"}`,
    );
  const clauses = [
    `${withClause(tables)}SELECT ${selectList(query, visible)}${body(pipeline)}${groupingClauses(query, visible)}`,
    order.length > 0 ? ` ORDER BY ${order.join(", ")}` : "",
    query.limit === undefined && query.offset === 0
      ? ""
      : ` LIMIT ${query.limit ?? -1} OFFSET ${query.offset}`,
  ];
  return { sql: clauses.join(""), pinned: [...pinned], unpinned: [...unpinned] };
}
