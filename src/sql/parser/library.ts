// The one use of node-sql-parser. Its own types allow far more than masked text can produce.
import library from "node-sql-parser/build/postgresql.js";

interface Identifier {
  readonly value: string;
}

export type LibraryExpression =
  | { readonly type: "column_ref"; readonly column: { readonly expr: Identifier } }
  | { readonly type: "binary_expr"; readonly left: LibraryExpression; readonly right: LibraryExpression }
  | {
      readonly type: "function";
      readonly name: { readonly name: readonly Identifier[] };
      readonly args: { readonly value: readonly LibraryExpression[] };
    };

interface LibraryTable {
  readonly table?: string;
  readonly on?: LibraryExpression | null;
  readonly using?: readonly Identifier[];
}

export interface LibrarySelect {
  readonly columns: readonly { readonly expr: LibraryExpression; readonly as: string | null }[];
  readonly from: readonly LibraryTable[] | null;
  readonly where: LibraryExpression | null;
  readonly groupby: { readonly columns: readonly LibraryExpression[] | null } | null;
  readonly having: LibraryExpression | null;
  readonly orderby:
    | readonly {
        readonly expr: LibraryExpression;
        readonly type: string | null;
        readonly nulls?: string | null;
      }[]
    | null;
}

const parser = new library.Parser();

/** The tree, or the offset at which the text stopped making sense. */
export function parseMasked(text: string): LibrarySelect | { readonly failedAt: number } {
  try {
    return parser.astify(text, { database: "postgresql" }) as unknown as LibrarySelect;
  } catch (error) {
    const offset = (error as { location?: { start: { offset: number } } }).location?.start.offset;
    if (offset === undefined) throw error;
    return { failedAt: offset };
  }
}
