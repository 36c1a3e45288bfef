// EXPLAIN QUERY PLAN lists each SELECT's loops from the outermost in. Here they become a left-deep tree.
import { withoutUndefined } from "../../../explain/nodes.ts";
import type { RecordedNode } from "../../../explain/recorded-plan.ts";
import { remember } from "../../../math/remember.ts";
import type { Answer, Step } from "./ask.ts";
import { allSteps, definedBy, indexIn, type Loop, readLoops, termsOf } from "./loops.ts";
import { columnIn, type Outline } from "./outline.ts";
import { type LiveSchema, rowidKeyOf } from "./schema.ts";
import { fold } from "./words.ts";

type Fields = Partial<Omit<RecordedNode, "details">> & { details?: Record<string, string | undefined> };

const node = (operator: string, { details = {}, inputs = [], ...names }: Fields = {}): RecordedNode =>
  withoutUndefined({
    operator,
    ...names,
    details: withoutUndefined(details) as Record<string, string>,
    inputs,
  });

const capitalized = (words: string): string =>
  fold(words).replaceAll(/\b[a-z]/g, (first) => first.toUpperCase());

class Builder {
  readonly #schema: LiveSchema;
  readonly #outline: Outline;
  readonly #loops: ReadonlyMap<Step, Loop>;
  /** The MATERIALIZE and CO-ROUTINE lines that no loop has read yet. */
  readonly #unread: Step[] = [];
  readonly #defined: ReadonlySet<string>;
  /** Those whose own lines are being read. */
  readonly #defining: string[] = [];
  /** SQLite numbers every SELECT, so one that leaves no mark on the plan would move the others' numbers. */
  readonly #unnamed = new Map<string, string>();
  readonly #subplans = new Map<string, string>();
  #subplanCount = 0;

  constructor(answer: Answer, outline: Outline, schema: LiveSchema) {
    this.#schema = schema;
    this.#outline = outline;
    this.#loops = readLoops(answer, outline, schema);
    this.#defined = new Set(allSteps(answer.steps).flatMap((step) => definedBy(step) ?? []));
  }

  /** `writes` is set for the statement's own lines, if it changes rows. */
  block(steps: readonly Step[], writes = false): RecordedNode {
    let top: RecordedNode | undefined;
    const waiting: RecordedNode[] = [];
    const filters = new Map<string, string>();
    const seen = new Set<string>();
    const attach = (subplans: readonly RecordedNode[]) => {
      waiting.push(...subplans);
      if (top) top = { ...top, inputs: [...top.inputs, ...waiting.splice(0)] };
    };
    for (const [i, step] of steps.entries()) {
      const loop = this.#loopOf(step);
      const [, filtered, keys] = /^BLOOM FILTER ON (.*) (\([^(]*\))$/s.exec(step.detail) ?? [];
      const subplan = loop ? undefined : this.#subplan(step);
      if (loop) {
        const scan = this.#scan(step, loop, filters.get(loop.shown));
        const isNamed = this.#outline.sources.some(({ alias }) => alias === loop.shown) || !loop.table;
        // Any other loop of a statement that writes looks for the rows that refer to each changed one.
        if (writes && top && (!isNamed || seen.has(loop.shown)))
          attach([{ ...scan, subplan: this.#label("SubPlan") }]);
        else
          top = top
            ? node(`Nested Loop${loop.join ? ` ${loop.join} Join` : ""}`, { inputs: [top, scan] })
            : scan;
        seen.add(loop.shown);
        attach([]);
      } else if (subplan) attach([subplan]);
      else if (keys) filters.set(fold(filtered).replace(/^main\./, ""), keys);
      else if (definedBy(step) !== undefined) this.#unread.push(step);
      else if (step.detail === "SETUP") top = this.#branches("Recursive Union", steps.slice(i, i + 2));
      else if (!/^(RECURSIVE STEP|CREATE BLOOM FILTER)$/.test(step.detail)) top = this.#above(step, top);
    }
    top ??= node("Result");
    const unread = steps.filter((step) => this.#unread.includes(step));
    attach(unread.map((step) => ({ ...this.#definition(step), subplan: this.#label("InitPlan") })));
    return top;
  }

  #loopOf(step: Step): Loop | undefined {
    if (step.detail !== "MULTI-INDEX OR") return this.#loops.get(step);
    return step.children[0].children.map((child) => this.#loopOf(child)).find((loop) => loop !== undefined);
  }

  #branches(operator: string, branches: readonly Step[], fields: Fields = {}): RecordedNode {
    return node(operator, { ...fields, inputs: branches.map(({ children }) => this.block(children)) });
  }

  #scan(step: Step, loop: Loop, filter: string | undefined): RecordedNode {
    const { access, condition, table, index } = loop;
    const names = { table: table?.name, alias: this.#aliasOf(loop) };
    if (step.detail === "MULTI-INDEX OR") return this.#branches("Multi-Index Or", step.children, names);
    if (access === "virtual")
      return node("Virtual Table Scan", { ...names, details: { Strategy: condition } });
    const details = { "Index Cond": condition, "Bloom Filter": filter };
    if (access.endsWith("automatic")) {
      const input = table ? node("Seq Scan", names) : this.#derived(loop);
      const rows = access === "automatic" ? undefined : "the rows that pass its filters";
      return node("Automatic Index", { details: { ...details, Holds: rows }, inputs: [input] });
    }
    if (!table) return this.#derived(loop);
    const extreme = this.#extremeOf(loop);
    if (access === "table" && !extreme) return node("Seq Scan", { ...names, details });
    return node(access === "covering" ? "Index Only Scan" : "Index Scan", {
      index: (access === "table" ? rowidKeyOf(table) : index)?.name,
      ...names,
      details: { ...details, Finds: extreme },
    });
  }

  /** SQLite says SEARCH of any loop under a lone min or max. It stops early only if it reads in that order. */
  #extremeOf({ shown, isSearch, table, index, condition }: Loop): string | undefined {
    if (!isSearch || !table) return undefined;
    const fixed = termsOf(condition, table).filter(({ kind }) => kind !== "range").length;
    const next = [...(index?.columns ?? []), ...(rowidKeyOf(table)?.columns ?? ["rowid"])][fixed];
    if (index?.isUnique && fixed >= index.columns.length) return undefined;
    const found = this.#outline.sources.find(({ alias, table: own, select: { aggregates, isGrouped } }) => {
      if (alias !== shown || own !== table || isGrouped || aggregates.length !== 1) return false;
      const read = columnIn(aggregates[0].argument);
      return (
        /^m(in|ax)$/.test(aggregates[0].name) && read?.column === next && (read.alias ?? alias) === alias
      );
    });
    return found && `${found.select.aggregates[0].name}(${next})`;
  }

  /** Without an alias, a table goes by the catalog's name, as in planlab's plans. A bare count(*) shows none. */
  #aliasOf({ shown, table }: Loop): string {
    const { sources } = this.#outline;
    const isTable = table !== undefined && this.#schema.tables.get(shown) === table;
    if (!isTable) return this.#numbered(shown);
    const own = sources.filter((source) => source.table === table);
    const isRenamed = !this.#outline.writes && own.length === 1 && own[0].alias !== shown;
    return isRenamed ? own[0].alias : (table.known?.name ?? table.name);
  }

  #numbered(shown: string): string {
    const kind = /^\((subquery|join)-\d+\)$/.exec(shown)?.[1];
    return kind ? remember(this.#unnamed, shown, () => `${kind}_${this.#unnamed.size + 1}`) : shown;
  }

  #derived({ shown }: Loop): RecordedNode {
    if (shown === "constant row") return node("Result");
    const names = [
      ...this.#outline.sources.flatMap(({ alias, name }) => (alias === shown ? name : [])),
      shown,
    ];
    const unread = this.#unread.findLast((step) => names.includes(definedBy(step) ?? ""));
    const name = (unread && definedBy(unread)) ?? names.find((one) => this.#defined.has(one));
    if (name === undefined && /^\d+(-row values clause| constant rows)$/.test(shown))
      return node("Values Scan");
    const isRecursion = !unread && name !== undefined && this.#defining.includes(name);
    return node(isRecursion ? "WorkTable Scan" : "Subquery Scan", {
      alias: this.#numbered(shown),
      details: { Source: name === shown ? undefined : name },
      inputs: unread ? [this.#definition(unread)] : [],
    });
  }

  #definition(step: Step): RecordedNode {
    this.#unread.splice(this.#unread.indexOf(step), 1);
    this.#defining.push(definedBy(step) ?? "");
    const made = this.#branches(step.detail.startsWith("MATERIALIZE") ? "Materialize" : "Coroutine", [step]);
    this.#defining.pop();
    return made;
  }

  #label(kind: "InitPlan" | "SubPlan"): string {
    return `${kind} ${++this.#subplanCount}`;
  }

  /** A subquery in an expression. An InitPlan runs once, and a SubPlan for each row. */
  #subplan(step: Step): RecordedNode | undefined {
    const { detail, children } = step;
    const [, correlated, kind, id] = /^(CORRELATED )?(SCALAR|LIST) SUBQUERY (\d+)$/.exec(detail) ?? [];
    if (kind) {
      const subplan = this.#label(correlated ? "SubPlan" : "InitPlan");
      this.#subplans.set(id, subplan);
      const isFiltered = children.some((child) => child.detail === "CREATE BLOOM FILTER");
      const details = { "Bloom Filter": isFiltered ? "on its values" : undefined };
      return this.#branches(`${capitalized(kind)} Subquery`, [step], { subplan, details });
    }
    const reused = /^REUSE (?:LIST )?SUBQUERY (\d+)$/.exec(detail)?.[1];
    if (reused)
      return node("Reuse", {
        subplan: this.#label("InitPlan"),
        details: { Source: this.#subplans.get(reused) },
      });
    const [, of, name] = /^USING (INDEX|ROWID SEARCH ON TABLE) (.*) FOR IN-OPERATOR$/s.exec(detail) ?? [];
    if (!of) return undefined;
    const indexed = of === "INDEX" ? indexIn(name, this.#schema) : undefined;
    const table = indexed?.table ?? this.#schema.tables.get(fold(name));
    return node(indexed ? "Index Only Scan" : "Index Scan", {
      index: (indexed?.index ?? (table && rowidKeyOf(table)))?.name,
      table: table?.name,
      subplan: this.#label("SubPlan"),
      details: { "Index Cond": `(${indexed?.index.columns[0] ?? "rowid"}=?)`, For: "IN" },
    });
  }

  /** A line that takes the rows so far, if there are any. */
  #above(step: Step, top: RecordedNode | undefined): RecordedNode {
    const { detail, children } = step;
    const inputs = top ? [top] : [];
    const use = /^USE TEMP B-TREE FOR (.*)$/s.exec(detail)?.[1];
    if (use) {
      const sort = use.startsWith("LAST ") ? "Incremental Sort" : "Sort";
      return node(use.includes("DISTINCT") ? "B-Tree Unique" : sort, { details: { For: use }, inputs });
    }
    const merged = /^MERGE \(([A-Z ]+)\)$/.exec(detail)?.[1];
    if (!top && merged) return this.#branches(`Merge ${capitalized(merged)}`, children);
    const isAppend =
      detail === "COMPOUND QUERY" && children.slice(1).every((arm) => arm.detail === "UNION ALL");
    if (!top && isAppend) return this.#branches("Append", children);
    if (children.length > 0) inputs.push(this.block(children));
    // After the loops of a RIGHT JOIN, its table is read again for the rows that found no match.
    if (detail.startsWith("RIGHT-JOIN ")) return node("Right Join", { inputs });
    // A line of another version of SQLite is kept as it is, so that a change in it shows.
    return node("Step", { details: { Detail: detail }, inputs });
  }
}

export const treeOf = (answer: Answer, outline: Outline, schema: LiveSchema): RecordedNode =>
  new Builder(answer, outline, schema).block(answer.steps, outline.writes);
