// A statement as it was written: the shape that PostgreSQL's grammar gives it, with no name looked up yet.
import type { Token } from "./tokens.ts";
import type { TypeName } from "./type-names.ts";

export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";
export type Arithmetic = "+" | "-" | "*" | "/" | "%" | "||";
export type Test = "null" | "true" | "false" | "unknown";

/** `at` is the token that an error in the node points to. */
export type Syntax = { readonly at: Token } & (
  | { readonly kind: "column"; readonly path: readonly Token[] }
  /** A number, a string, TRUE, FALSE or NULL: the token itself. */
  | { readonly kind: "literal" }
  | { readonly kind: "cast"; readonly operand: Syntax; readonly type: TypeName }
  | { readonly kind: "sign"; readonly operator: "+" | "-"; readonly operand: Syntax }
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic;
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
  | { readonly kind: "call"; readonly distinct: boolean; readonly args: readonly Syntax[] }
  /** `*` or `t.*`: `path` is what stands before the star. */
  | { readonly kind: "star"; readonly path: readonly Token[] }
);

export type SyntaxOf<Kind extends Syntax["kind"]> = Syntax & { readonly kind: Kind };

export type FromItem =
  | { readonly kind: "table"; readonly path: readonly Token[]; readonly alias?: Token }
  | {
      readonly kind: "join";
      readonly at: Token;
      readonly left: FromItem;
      readonly right: FromItem;
      readonly natural: boolean;
      readonly on?: Syntax;
      readonly using?: readonly Token[];
    };

export interface SelectSyntax {
  readonly at: Token;
  readonly distinct: boolean;
  readonly outputs: readonly { readonly expression: Syntax; readonly alias?: Token }[];
  readonly from: readonly FromItem[];
  readonly where?: Syntax;
  readonly groupBy: readonly Syntax[];
  readonly having?: Syntax;
  readonly orderBy: readonly {
    readonly expression: Syntax;
    readonly descending: boolean;
    readonly nullsFirst: boolean;
  }[];
  readonly limit?: number;
  readonly offset: number;
}
