// As much of a statement as can be read without binding it: each SELECT's tables, conditions and LIMIT.
// SQLite has accepted the text, so nothing here needs to refuse any.
import type { LiveSchema, LiveTable } from "./schema.ts";
import { isWord, nameOf, nest, type Part, split, wordsIn } from "./words.ts";

/** One entry of a FROM. Its names are folded. */
export interface Source {
  /** Of a table, a view or a WITH query. A subquery goes by its alias. */
  readonly name: string;
  readonly alias: string;
  readonly table?: LiveTable;
  readonly select: Select;
}

/** One SELECT, or the statement that an UPDATE or a DELETE is. */
export interface Select {
  readonly parent?: Select;
  readonly sources: Source[];
  /** Its WHERE and each ON. */
  readonly conditions: (readonly Part[])[];
  /** The columns of each USING. */
  readonly shared: string[];
  readonly aggregates: { readonly name: string; readonly argument: readonly Part[] }[];
  isGrouped: boolean;
  /** The LIMIT and any OFFSET. */
  limit: readonly Part[];
}

export interface Outline {
  /** Of a compound statement, its last SELECT, which has the LIMIT. */
  readonly top: Select;
  /** With those of the views that it reads. */
  readonly selects: readonly Select[];
  readonly sources: readonly Source[];
  readonly views: ReadonlySet<string>;
  readonly writes: boolean;
}

const CLAUSES =
  "select from join on using where group having window order limit update into set values returning";
const JOIN_WORDS = ["natural", "left", "right", "full", "outer", "inner", "cross"];
const AGGREGATES = ["count", "sum", "total", "avg", "min", "max", "group_concat", "string_agg"];

export const isSubquery = (part: Part | undefined): boolean =>
  part?.kind === "group" && isWord(part.parts[0], "select", "with", "values");

/** Each clause's first word and the rest of it. What follows a comma after ON or USING is a FROM again. */
function clausesOf(parts: readonly Part[], first: string): { keyword: string; body: Part[] }[] {
  const clauses = [{ keyword: first, body: [] as Part[] }];
  for (const [i, part] of parts.entries()) {
    const last = clauses[clauses.length - 1];
    const isOperator = isWord(part, "from") && isWord(parts[i - 1], "distinct");
    const isJoining = /^(from|join|on|using)$/.test(last.keyword);
    if (part.kind === "word" && CLAUSES.split(" ").includes(part.value) && !isOperator)
      clauses.push({ keyword: part.value, body: [] });
    else if (isJoining && isWord(part, ",")) clauses.push({ keyword: "from", body: [] });
    else if (!isJoining || !isWord(part, ...JOIN_WORDS)) last.body.push(part);
  }
  return clauses;
}

class Reader {
  readonly selects: Select[] = [];
  readonly views = new Set<string>();
  writes = false;
  readonly #schema: LiveSchema;

  constructor(schema: LiveSchema) {
    this.#schema = schema;
  }

  statement(parts: readonly Part[], parent?: Select): Select {
    const arms = split(parts, (part) => isWord(part, "union", "intersect", "except")).map((arm) => {
      const lists = { sources: [], conditions: [], shared: [], aggregates: [], limit: [] };
      const select: Select = { parent, isGrouped: false, ...lists };
      this.selects.push(select);
      this.#clauses(arm, "with", select);
      return select;
    });
    return arms[arms.length - 1];
  }

  #clauses(parts: readonly Part[], first: string, select: Select): void {
    for (const { keyword, body } of clausesOf(parts, first)) {
      this.writes ||=
        /^(update|into)$/.test(keyword) || (keyword === "with" && isWord(body.at(-1), "delete"));
      if (/^(from|join|update|into)$/.test(keyword)) this.#source(body, select);
      else this.#within(body, select);
      if (keyword === "where" || keyword === "on") select.conditions.push(body);
      if (keyword === "using" && body[0]?.kind === "group")
        select.shared.push(...body[0].parts.flatMap((part) => nameOf(part) ?? []));
      if (keyword === "group") select.isGrouped = true;
      if (keyword === "limit") select.limit = body;
    }
  }

  /** Finds the subqueries and aggregates in an expression. */
  #within(parts: readonly Part[], select: Select): void {
    for (const [i, part] of parts.entries()) {
      if (part.kind !== "group") continue;
      const name = nameOf(parts[i - 1]) ?? "";
      const isScalar = /^m(in|ax)$/.test(name) && part.parts.some((inner) => isWord(inner, ","));
      if (AGGREGATES.includes(name) && !isScalar && !isWord(parts[i + 1], "over"))
        select.aggregates.push({ name, argument: part.parts });
      if (isSubquery(part)) this.statement(part.parts, select);
      else this.#within(part.parts, select);
    }
  }

  /** `[OR IGNORE] [main.]name [(arguments)] [[AS] alias]`, or a subquery or join in parentheses. */
  #source(body: readonly Part[], select: Select): void {
    let parts = isWord(body[0], "or") ? body.slice(2) : body;
    if (isWord(parts[1], ".")) parts = parts.slice(2);
    const [head, ...tail] = parts as readonly (Part | undefined)[];
    const next = tail.find((part) => part?.kind !== "group" && !isWord(part, "as"));
    const alias = isWord(next, "indexed", "not", "default") ? undefined : nameOf(next);
    let name = nameOf(head);
    if (head?.kind === "group" && !isSubquery(head)) {
      // SQLite takes the parentheses off a single table.
      if (head.parts.length === 1) name = nameOf(head.parts[0]);
      if (name === undefined) this.#clauses(head.parts, "from", select);
    } else this.#within(parts, select);
    if (name === undefined) {
      if (alias !== undefined) select.sources.push({ name: alias, alias, select });
      return;
    }
    select.sources.push({ name, alias: alias ?? name, table: this.#schema.tables.get(name), select });
    const view = this.#schema.views.get(name);
    if (view === undefined || this.views.has(name)) return;
    this.views.add(name);
    this.statement(nest(wordsIn(view)));
  }
}

export function outlineOf(sql: string, schema: LiveSchema): Outline {
  const reader = new Reader(schema);
  const top = reader.statement(nest(wordsIn(sql)));
  const { selects, views, writes } = reader;
  return { top, selects, sources: selects.flatMap(({ sources }) => sources), views, writes };
}

/** The name in `column` or `alias.column`, if the parts are no more than that. */
export function columnIn(parts: readonly Part[]): { alias?: string; column: string } | undefined {
  const [first, last] = [parts[0], parts.at(-1)];
  if (last?.kind !== "word" && last?.kind !== "name") return undefined;
  if (parts.length === 1) return { column: last.value };
  return parts.length === 3 && isWord(parts[1], ".")
    ? { alias: nameOf(first), column: last.value }
    : undefined;
}
