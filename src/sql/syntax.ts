// A statement as it was written: the shape that PostgreSQL's grammar gives it, with no name looked up yet.
import type { Token } from "./tokens.ts";
import type { TypeName } from "./type-names.ts";

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";
export type Arithmetic = "+" | "-" | "*" | "/" | "%" | "||";
export type Geometric = "<->" | "<@" | "@>";
export type Test = "null" | "true" | "false" | "unknown";

/** What may stand before ANY or ALL. */
export type QuantifiedOperator =
  | { readonly kind: "compare"; readonly operator: Comparison }
  | { readonly kind: "like"; readonly negated: boolean; readonly ignoreCase: boolean };

/** `at` is the token that an error in the node points to. */
export type Syntax = { readonly at: Token } & (
  | { readonly kind: "column"; readonly path: readonly Token[] }
  /** A number, a string, TRUE, FALSE or NULL: the token itself. */
  | { readonly kind: "literal" }
  /** The token's value is its name. */
  | { readonly kind: "parameter" }
  | { readonly kind: "cast"; readonly operand: Syntax; readonly type: TypeName }
  | { readonly kind: "sign"; readonly operator: "+" | "-"; readonly operand: Syntax }
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic | Geometric | "^";
      readonly left: Syntax;
      readonly right: Syntax;
    }
  | { readonly kind: "compare"; readonly operator: Comparison; readonly left: Syntax; readonly right: Syntax }
  | { readonly kind: "distinct"; readonly negated: boolean; readonly left: Syntax; readonly right: Syntax }
  | { readonly kind: "and" | "or"; readonly operands: readonly Syntax[] }
  | { readonly kind: "not"; readonly operand: Syntax }
  | { readonly kind: "is"; readonly test: Test; readonly negated: boolean; readonly operand: Syntax }
  | {
      readonly kind: "in";
      readonly negated: boolean;
      readonly operand: Syntax;
      readonly list: readonly Syntax[];
    }
  | {
      readonly kind: "between";
      readonly negated: boolean;
      readonly symmetric: boolean;
      readonly operand: Syntax;
      readonly low: Syntax;
      readonly high: Syntax;
    }
  | {
      readonly kind: "like";
      readonly negated: boolean;
      readonly ignoreCase: boolean;
      readonly operand: Syntax;
      readonly pattern: Syntax;
      readonly escape?: Syntax;
    }
  /** `operand = ANY (set)`, where the set is a subquery or an array. IN with a subquery is read as this. */
  | {
      readonly kind: "quantified";
      readonly quantifier: "any" | "all";
      readonly operator: QuantifiedOperator;
      readonly operand: Syntax;
      readonly set: Syntax | QuerySyntax;
    }
  /** `text` is the same for two that were written alike. */
  | { readonly kind: "subquery" | "exists"; readonly query: QuerySyntax; readonly text: string }
  | {
      readonly kind: "case";
      readonly operand?: Syntax;
      readonly arms: readonly { readonly when: Syntax; readonly result: Syntax }[];
      readonly otherwise?: Syntax;
    }
  /** Forms such as `TRIM(LEADING x FROM y)` have the name and arguments that PostgreSQL gives them. */
  | ({ readonly kind: "call"; readonly args: readonly Syntax[] } & CallClauses)
  | { readonly kind: "row" | "array"; readonly elements: readonly Syntax[] }
  /** `*` or `t.*`: `path` is what stands before the star. */
  | { readonly kind: "star"; readonly path: readonly Token[] }
);

export type SyntaxOf<Kind extends Syntax["kind"]> = Syntax & { readonly kind: Kind };

export interface CallClauses {
  readonly name: string;
  readonly distinct: boolean;
  readonly filter?: Syntax;
  readonly over?: WindowSyntax;
}

export interface SortSyntax {
  readonly expression: Syntax;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface FrameBound {
  readonly at: Token;
  readonly side: "preceding" | "current row" | "following";
  /** Left out for UNBOUNDED. */
  readonly offset?: Syntax;
}

export interface FrameSyntax {
  readonly at: Token;
  readonly unit: "rows" | "range" | "groups";
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude?: "current row" | "group" | "ties";
}

export interface WindowSyntax {
  /** The window of the WINDOW clause that this one builds on. */
  readonly base?: Token;
  /** Set for `OVER w`, which unlike `OVER (w)` may take a frame from `w`. */
  readonly isReference?: true;
  readonly partitionBy: readonly Syntax[];
  readonly orderBy: readonly SortSyntax[];
  readonly frame?: FrameSyntax;
}

export interface Alias {
  readonly name: Token;
  /** New names for the first columns. */
  readonly columns: readonly Token[];
}

export type JoinType = "inner" | "left" | "right" | "full";

export type FromItem = { readonly at: Token; readonly alias?: Alias } & (
  | { readonly kind: "table"; readonly path: readonly Token[] }
  | { readonly kind: "subquery"; readonly query: QuerySyntax }
  | {
      readonly kind: "join";
      readonly type: JoinType;
      readonly left: FromItem;
      readonly right: FromItem;
      readonly natural: boolean;
      readonly on?: Syntax;
      readonly using?: readonly Token[];
      /** `USING (…) AS name`, which names the shared columns alone. */
      readonly usingAlias?: Token;
    }
);

export interface CommonTableSyntax extends Alias {
  readonly materialized?: boolean;
  readonly query: QuerySyntax;
}

export interface SelectClauses {
  readonly distinct: boolean;
  readonly distinctOn: readonly Syntax[];
  readonly outputs: readonly { readonly expression: Syntax; readonly alias?: Token }[];
  readonly from: readonly FromItem[];
  readonly where?: Syntax;
  readonly groupBy: readonly Syntax[];
  readonly having?: Syntax;
  readonly windows: readonly { readonly name: Token; readonly window: WindowSyntax }[];
}

export type QuerySyntax = {
  readonly at: Token;
  readonly with?: { readonly recursive: boolean; readonly tables: readonly CommonTableSyntax[] };
  readonly orderBy?: readonly SortSyntax[];
  readonly limit?: Syntax;
  readonly offset?: Syntax;
} & (
  | ({ readonly kind: "select" } & SelectClauses)
  | { readonly kind: "values"; readonly rows: readonly (readonly Syntax[])[] }
  /** A run of one kind of UNION is one node, so that a long run is not a deep tree. Others have two inputs. */
  | {
      readonly kind: "set-operation";
      readonly operator: "union" | "intersect" | "except";
      readonly all: boolean;
      readonly inputs: readonly QuerySyntax[];
    }
);

export type QuerySyntaxOf<Kind extends QuerySyntax["kind"]> = QuerySyntax & { readonly kind: Kind };

export const isGeometricOperator = (operator: string): operator is Geometric =>
  operator === "<->" || operator === "<@" || operator === "@>";

export const isQuery = (node: Syntax | QuerySyntax): node is QuerySyntax =>
  node.kind === "select" || node.kind === "values" || node.kind === "set-operation";

/** A literal that the grammar supplies, placed at a token that was written. */
export const impliedLiteral = (at: Token, kind: "number" | "string" | "word", value: string): Syntax => ({
  kind: "literal",
  at: { ...at, kind, value },
});
