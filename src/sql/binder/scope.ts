import type { Expression } from "../expression.ts";
import { displayName } from "../keywords.ts";
import { SqlError } from "../sql-error.ts";
import type { Token } from "../tokens.ts";

export interface NamedColumn {
  readonly name: string;
  /** The alias of the relation that it comes from. */
  readonly owner: string;
  readonly expression: Expression;
}

export interface NamedRelation {
  readonly name: string;
  readonly at: Token;
  /** The name of the table or view, which an alias hides. */
  readonly table?: string;
  /** Set for a table or view that has no alias. */
  readonly schema?: string;
  readonly columns: readonly NamedColumn[];
  /** A column that is NULL only where the row itself is missing. */
  readonly witness?: Expression;
  /** Set if an outer join can leave the row missing. */
  readonly isNullable?: boolean;
}

/** The names that a part of FROM makes visible. */
export interface Scope {
  readonly relations: readonly NamedRelation[];
  /** What a bare name or `*` can refer to. USING and NATURAL list a shared column once. */
  readonly columns: readonly NamedColumn[];
}

export const EMPTY_SCOPE: Scope = { relations: [], columns: [] };

/**
 * The items that a name refers to. A bare name that matches nothing in lower case is tried in any case,
 * because SQLite and CSV files keep the capitals that PostgreSQL would have folded.
 */
export function named<T extends { readonly name: string }>(token: Token, items: readonly T[]): T[] {
  const exact = items.filter(({ name }) => name === token.value);
  if (exact.length > 0 || token.kind !== "word") return exact;
  const folded = token.value.toLowerCase();
  return items.filter(({ name }) => name.toLowerCase() === folded);
}

export const spell = (path: readonly Token[]): string => path.map((token) => token.value).join(".");

export const qualifiedName = ({ owner, name }: NamedColumn): string =>
  `${displayName(owner)}.${displayName(name)}`;

/** Of items with the name that ends `path`, those in the schema before it. SQLite calls public `main`. */
export function inSchema<T extends { readonly schema?: string }>(
  path: readonly Token[],
  items: readonly T[],
): T[] {
  if (path.length > 2)
    throw new SqlError(`cross-database references are not implemented: ${spell(path)}`, path[0]);
  const schemas = items.map((item) => ({ item, name: item.schema ?? "public" }));
  const found = named(path[0], schemas).map(({ item }) => item);
  if (found.length > 0 || path[0].value !== "main") return found;
  return items.filter(({ schema = "public" }) => schema === "public");
}

export function findRelation(scope: Scope, path: readonly Token[]): NamedRelation | undefined {
  const name = path[path.length - 1];
  const all = named(name, scope.relations);
  const matches =
    path.length === 1
      ? all
      : inSchema(
          path,
          all.filter(({ schema }) => schema),
        );
  if (matches.length > 1) throw new SqlError(`table reference "${name.value}" is ambiguous`, path[0]);
  return matches.at(0);
}

/** Two parts of one FROM, side by side. */
export function merge(left: Scope, right: Scope): Scope {
  for (const { name, at, schema } of right.relations) {
    const clashes = (other: NamedRelation) =>
      other.name === name && (!schema || !other.schema || other.schema === schema);
    if (left.relations.some(clashes)) {
      throw new SqlError(`table name "${name}" specified more than once`, at, "Give each an alias.");
    }
  }
  return { relations: left.relations.concat(right.relations), columns: left.columns.concat(right.columns) };
}

/** Gives the first columns new names. `what` is how an error names their owner. */
export function renamed<T extends { readonly name: string }>(
  columns: readonly T[],
  names: readonly Token[],
  what: string,
): T[] {
  if (names.length > columns.length) {
    const message = `${what} has ${columns.length} columns available but ${names.length} columns specified`;
    throw new SqlError(message, names[columns.length]);
  }
  return columns.map((column, i) => (i < names.length ? { ...column, name: names[i].value } : column));
}
