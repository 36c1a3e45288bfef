// A row source as FROM and WHERE. Semi and anti joins become conditions, and a side that cannot be written
// in line becomes a table of its own, with the columns that are still to be read.
import { type BitSet, isSubset, overlaps, singleton, unionOf } from "../../math/bit-set.ts";
import { type ColumnReference, type Expression, relationsOf } from "../../sql/expression.ts";
import { sidesOf } from "../../sql/graph/special-join.ts";
import { joinTerms } from "../sqlite/render.ts";
import { type Block, Blocks, NOTHING, weightOf } from "./blocks.ts";
import { unreachableColumn } from "./columns.ts";
import { derivedTable } from "./derived.ts";
import { type Layout, relationsUnder, type RowSource } from "./row-source.ts";
import type { Scope } from "./scope.ts";
import { inTree, searched } from "./searched.ts";
import { namingIn, rowOf } from "./subquery.ts";
import { accessTo } from "./table-access.ts";

type SpecialJoin = Extract<RowSource, { readonly left: RowSource }>;

/** SQLite joins at most 64. */
const MOST_TABLES = 60;

export interface From {
  /** From the space before FROM to the end of WHERE. */
  readonly sql: string;
  /** The rows that each row stands for, if not one. */
  readonly weight: string | undefined;
  column(reference: ColumnReference): string;
}

/** `read` is all that will be computed from the rows. */
export const writeFrom = (layout: Layout, scope: Scope, read: readonly Expression[]): From =>
  new FromWriter(layout, scope, read).from();

/** The same, with the SQL for each of `read`. */
export function writeValues(
  layout: Layout,
  scope: Scope,
  read: readonly Expression[],
): From & { values: string[] } {
  const from = writeFrom(layout, scope, read);
  const naming = namingIn(scope, layout, { column: from.column });
  return { ...from, values: read.map((value) => scope.spelling.render(value, naming)) };
}

const setOf = (relations: readonly number[]): BitSet => unionOf(relations.map(singleton));

class FromWriter {
  readonly #layout: Layout;
  readonly #scope: Scope;
  readonly #blocks: Blocks;
  readonly #aliases = new Map<number, string>();

  constructor(layout: Layout, scope: Scope, read: readonly Expression[]) {
    this.#layout = layout;
    this.#scope = scope;
    this.#blocks = new Blocks(layout, scope, read);
  }

  from(): From {
    const block = this.#write(this.#layout.from);
    return {
      sql: this.#blocks.body(block),
      weight: weightOf(block),
      column: (reference) => this.#blocks.columns.read(reference),
    };
  }

  #write(source: RowSource): Block {
    switch (source.kind) {
      case "relation":
        return this.#relation(source);
      case "inner":
        return this.#inner(source.inputs, source.conditions);
      case "left":
        return this.#left(source);
      case "full":
        return this.#full(source);
      case "semi":
      case "anti":
        return this.#semi(source);
      case "pin":
        return this.#pin(source.isLarge);
      case "searched":
        return searched(
          this.#blocks,
          this.#write(source.input),
          source.search,
          this.#aliases.get(source.search.relation),
        );
      case "stored":
        return this.#blocks.store(this.#write(source.input));
      case "summed":
        return this.#blocks.sum(this.#write(source.input));
      case "distinct":
        return this.#blocks.distinct(this.#write(source.input), source.keys);
      case "empty":
        this.#blocks.nullify(source.relations);
        return { ...NOTHING, where: [this.#scope.spelling.false], relations: source.relations };
    }
  }

  #pin(isLarge: boolean, alias = this.#scope.alias("pin")): Block {
    const table = isLarge ? this.#scope.root.pinTable() : "(SELECT 1 AS one)";
    return { ...NOTHING, items: [`${table} AS ${alias}`], tables: 1 };
  }

  #relation({ relation, access }: Extract<RowSource, { kind: "relation" }>): Block {
    const { table, source, alias: wanted } = this.#layout.query.relations[relation];
    const { spelling } = this.#scope;
    const alias = this.#scope.alias(wanted);
    this.#aliases.set(relation, alias);
    const block = { ...NOTHING, tables: 1, relations: [relation] };
    if (source) {
      this.#blocks.columns.place([relation], ({ column }) => `${alias}.c${column}`);
      return { ...block, items: [`${derivedTable(source, this.#layout, this.#scope)} AS ${alias}`] };
    }
    this.#blocks.columns.place(
      [relation],
      ({ column }) => spelling.column(table.columns[column], alias),
      true,
    );
    if (!access) return { ...block, items: [`${spelling.table(table)} AS ${alias}`] };
    const { item, where } = accessTo(table, alias, access, ({ conditions, search }) =>
      search
        ? [inTree(this.#blocks, search, alias), ...this.#blocks.render(conditions)]
        : this.#blocks.render(conditions, relation),
    );
    return { ...block, items: [item], where };
  }

  #inner(inputs: readonly RowSource[], conditions: readonly Expression[]): Block {
    let block = NOTHING;
    let waiting = conditions;
    for (const input of inputs) {
      if (block.tables >= MOST_TABLES) {
        const joined = setOf(block.relations);
        const ready = waiting.filter((condition) => isSubset(relationsOf(condition), joined));
        waiting = waiting.filter((condition) => !ready.includes(condition));
        block = this.#blocks.store(this.#blocks.filtered(block, ready));
      }
      let next = this.#write(input);
      if (block.tables > 0 && block.tables + next.tables > MOST_TABLES) next = this.#blocks.store(next);
      block = {
        items: [...block.items, ...next.items],
        tables: block.tables + next.tables,
        where: [...block.where, ...next.where],
        weights: [...block.weights, ...next.weights],
        relations: [...block.relations, ...next.relations],
      };
    }
    return this.#blocks.filtered(block, waiting);
  }

  #on(conditions: readonly string[]): string {
    return ` ON ${joinTerms(conditions, "AND") || this.#scope.spelling.true}`;
  }

  #left({ left, right, conditions }: SpecialJoin): Block {
    let kept = this.#write(left);
    if (kept.tables === 0 || kept.tables >= MOST_TABLES) kept = this.#blocks.store(kept);
    let nulled = this.#write(right);
    if (nulled.tables !== 1) nulled = this.#blocks.store(nulled);
    // In PostgreSQL a comma binds less tightly than JOIN.
    const before = this.#blocks.list(kept.items, !this.#scope.isSqlite || this.#scope.options.isPinned);
    const on = this.#on([...nulled.where, ...this.#blocks.render(conditions)]);
    return {
      items: [`${before} LEFT JOIN ${nulled.items[0]}${on}`],
      tables: kept.tables + 1,
      where: kept.where,
      weights: [...kept.weights, ...nulled.weights.map((weight) => `coalesce(${weight}, 1)`)],
      relations: [...kept.relations, ...nulled.relations],
    };
  }

  /** As two left joins: SQLite builds no index for its own FULL JOIN, and PostgreSQL's needs an equality. */
  #full({ left, right, conditions }: SpecialJoin): Block {
    const [a, b] = [left, right].map((side) => {
      const block = this.#write(side);
      return this.#blocks.table(
        "side",
        block,
        (outputs) => `SELECT ${outputs}, 1 AS present${this.#blocks.body(block)}`,
      );
    });
    const on = this.#on(this.#blocks.render(conditions));
    const both = {
      ...NOTHING,
      weights: [...a.weights, ...b.weights].map((weight) => `coalesce(${weight}, 1)`),
      relations: [...a.relations, ...b.relations],
    };
    const unmatched = `${b.items[0]} LEFT JOIN ${a.items[0]}${on} WHERE ${a.name}.present IS NULL`;
    return this.#blocks.table(
      "full",
      both,
      (outputs) =>
        `SELECT ${outputs} FROM ${a.items[0]} LEFT JOIN ${b.items[0]}${on} UNION ALL SELECT ${outputs} FROM ${unmatched}`,
    );
  }

  #semi({ kind, left, right, conditions, isPlaced }: SpecialJoin): Block {
    let kept = this.#write(left);
    if (isPlaced && kept.tables >= MOST_TABLES) kept = this.#blocks.store(kept);
    const tested = relationsUnder(right);
    const test =
      this.#lookUp(right, conditions) ??
      `EXISTS (SELECT 1${this.#blocks.body(this.#blocks.filtered(this.#write(right), conditions))})`;
    // To an anti join, a NULL from IN is no match. PostgreSQL would not see the join in that form.
    const failed = this.#scope.isSqlite ? `CASE WHEN ${test} THEN 0 ELSE 1 END` : `NOT ${test}`;
    if (kind === "anti") this.#blocks.nullify(tested);
    else this.#blocks.columns.place(tested, unreachableColumn);
    const condition = kind === "semi" ? test : failed;
    if (!isPlaced) return { ...kept, where: [...kept.where, condition] };
    // A condition waits for the last table that it reads.
    const alias = this.#scope.alias("pin");
    return {
      ...kept,
      items: [...kept.items, ...this.#pin(false, alias).items],
      tables: kept.tables + 1,
      where: [...kept.where, `CASE WHEN ${alias}.one THEN ${condition} END`],
    };
  }

  /** Where the sides meet in equalities alone, an IN, whose values SQLite indexes once. */
  #lookUp(right: RowSource, conditions: readonly Expression[]): string | undefined {
    if (!this.#scope.isSqlite || (this.#scope.options.isPinned && right.kind !== "stored")) return undefined;
    const tested = setOf(relationsUnder(right));
    const own = conditions.filter((condition) => isSubset(relationsOf(condition), tested));
    const others = conditions.filter(
      (condition) => !overlaps(relationsOf(condition), tested) && !own.includes(condition),
    );
    const keys = conditions.flatMap((condition) =>
      own.includes(condition) ? [] : (sidesOf(condition, tested) ?? []),
    );
    if (keys.length === 0 || own.length + others.length + keys.length < conditions.length) return undefined;
    const block = this.#blocks.filtered(this.#write(right.kind === "stored" ? right.input : right), own);
    const values = `SELECT ${this.#blocks.render(keys.map(({ inner }) => inner)).join(", ")}${this.#blocks.body(block)}`;
    const row = rowOf(this.#blocks.render(keys.map(({ outer }) => outer)));
    return joinTerms([...this.#blocks.render(others), `${row} IN (${values})`], "AND");
  }
}
