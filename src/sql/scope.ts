import { didYouMean, nearest } from "../errors.ts";
import type { Expression } from "./expression.ts";
import { displayName } from "./keywords.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import type { Token } from "./tokens.ts";

export interface NamedColumn {
  readonly name: string;
  /** The alias of the relation that it comes from. */
  readonly owner: string;
  readonly expression: Expression;
}

export interface NamedRelation {
  readonly name: string;
  readonly table: string;
  readonly columns: readonly NamedColumn[];
}

/**
 * The items that a name refers to. A bare name that matches nothing in lower case is tried in any case,
 * because SQLite and CSV files keep the capitals that PostgreSQL would have folded.
 */
export function named<T extends { readonly name: string }>(token: Token, items: readonly T[]): T[] {
  const exact = items.filter(({ name }) => name === token.value);
  if (exact.length > 0 || token.kind !== "word") return exact;
  return items.filter(({ name }) => name.toLowerCase() === token.value.toLowerCase());
}

export function checkSchema(qualifiers: readonly Token[]): void {
  if (
    qualifiers.length > 1 ||
    (qualifiers.length === 1 && !["public", "main"].includes(qualifiers[0].value))
  ) {
    throw unsupported("a schema other than public", qualifiers[0]);
  }
}

/** The names that a part of FROM makes visible. */
export class Scope {
  readonly relations: readonly NamedRelation[];
  /** What a bare name or `*` can refer to. USING and NATURAL list a shared column once. */
  readonly columns: readonly NamedColumn[];

  constructor(relations: readonly NamedRelation[], columns: readonly NamedColumn[]) {
    this.relations = relations;
    this.columns = columns;
  }

  /** The columns that `*` stands for after these qualifiers. */
  columnsOf(qualifiers: readonly Token[]): readonly NamedColumn[] {
    const name = qualifiers.at(-1);
    if (!name) return this.columns;
    checkSchema(qualifiers.slice(0, -1));
    const [relation] = named(name, this.relations);
    if (relation) return relation.columns;
    const aliased = this.relations.find(({ table }) => table.toLowerCase() === name.value.toLowerCase());
    const names = this.relations.map((other) => other.name);
    const hint = aliased ? `Did you mean its alias, "${aliased.name}"?` : didYouMean(name.value, names);
    throw new SqlError(`missing FROM-clause entry for table "${name.value}"`, name, hint);
  }

  column(path: readonly Token[]): Expression {
    const name = path[path.length - 1];
    const candidates = this.columnsOf(path.slice(0, -1));
    const matches = named(name, candidates);
    if (matches.length === 1) return matches[0].expression;
    const written = path.map((token) => token.value).join(".");
    const qualified = (column: NamedColumn) => `${displayName(column.owner)}.${displayName(column.name)}`;
    if (matches.length > 1) {
      throw new SqlError(
        `column reference "${written}" is ambiguous`,
        path[0],
        `Write ${matches.map(qualified).join(" or ")}.`,
      );
    }
    const closest = (columns: readonly NamedColumn[]) => {
      const guess = nearest(
        name.value,
        columns.map((column) => column.name),
      );
      return columns.find((column) => column.name === guess);
    };
    const guess = closest(candidates) ?? closest(this.relations.flatMap((relation) => relation.columns));
    const quoting =
      name.kind === "name" ? `Double quotes make a name. For text, write '${name.value}'.` : undefined;
    throw new SqlError(
      `column "${written}" does not exist`,
      path[0],
      [guess && `Did you mean ${qualified(guess)}?`, quoting].filter(Boolean).join(" ") || undefined,
    );
  }
}
