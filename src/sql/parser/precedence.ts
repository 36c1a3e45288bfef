// node-sql-parser gives AND and OR one precedence, among other slips. So its grouping of operators is
// thrown away, and each run of them is grouped again by the table in PostgreSQL's manual, 4.1.6.
import { SqlError } from "../sql-error.ts";
import { type Comparison, isGeometricOperator, type Syntax, type SyntaxOf, type Test } from "../syntax.ts";
import { spelling, type Token } from "../tokens.ts";
import type { TypeName } from "../type-names.ts";

export type Operator = { readonly at: Token } & (
  | { readonly kind: "prefix" | "infix" | "escape" }
  | { readonly kind: "cast"; readonly type: TypeName }
  | { readonly kind: "is"; readonly test: Test; readonly negated: boolean }
  | { readonly kind: "distinct" | "in"; readonly negated: boolean }
  | { readonly kind: "between"; readonly negated: boolean; readonly symmetric: boolean }
  /** It is `negated` for NOT IN. */
  | ({ readonly negated: boolean } & Pick<SyntaxOf<"quantified">, "kind" | "quantifier" | "operator" | "set">)
  | { readonly kind: "like"; readonly negated: boolean; readonly ignoreCase: boolean }
);

/** One element of a run, in the order written. Only IN's operand holds several values. */
export type Item = { readonly operator: Operator } | { readonly values: readonly Syntax[] };

const LEVELS = {
  or: 1,
  and: 2,
  not: 3,
  is: 4,
  compare: 5,
  like: 6,
  other: 7,
  add: 8,
  multiply: 9,
  power: 10,
  sign: 11,
  cast: 12,
};

/** Deeper trees would overflow the stack of the code that walks them, or SQLite's limit. */
const MOST_OPERATORS = 400;

function levelOf({ kind, at }: Operator): number {
  if (kind === "cast") return LEVELS.cast;
  if (kind === "is" || kind === "distinct") return LEVELS.is;
  // ESCAPE is taken by its LIKE, and is an error anywhere else.
  if (kind === "escape") return 0;
  if (at.value === "and" || at.value === "or") return LEVELS[at.value];
  if (at.kind === "word") return LEVELS.like;
  if (at.value === "||" || at.value.includes("~") || isGeometricOperator(at.value)) return LEVELS.other;
  if (at.value === "^") return LEVELS.power;
  return "+-".includes(at.value) ? LEVELS.add : "*/%".includes(at.value) ? LEVELS.multiply : LEVELS.compare;
}

const misplaced = (at: Token, hint?: string) =>
  new SqlError(`syntax error at or near "${spelling(at)}"`, at, hint);

export function groupByPrecedence(items: readonly Item[]): Syntax {
  let position = 0;
  let depth = 0;
  const nextOperator = () => {
    const item = items.at(position);
    return item && "operator" in item ? item.operator : undefined;
  };
  const takeValues = () => (items[position++] as { values: readonly Syntax[] }).values;
  const deepen = (at: Token) => {
    if (++depth > MOST_OPERATORS)
      throw new SqlError(`more than ${MOST_OPERATORS} operators are nested here`, at);
  };

  function operand(): Syntax {
    const prefix = nextOperator();
    if (!prefix) return takeValues()[0];
    position++;
    const { at } = prefix;
    deepen(at);
    if (at.value === "not") return { kind: "not", at, operand: above(LEVELS.not) };
    return { kind: "sign", at, operator: at.value as "+" | "-", operand: above(LEVELS.sign) };
  }

  /** An expression of the operators that bind tighter than `floor`. */
  function above(floor: number): Syntax {
    const depthBefore = depth;
    let left = operand();
    for (let operator = nextOperator(); operator && levelOf(operator) > floor; operator = nextOperator()) {
      position++;
      deepen(operator.at);
      left = apply(operator, left);
      // `a < b < c` and `a LIKE b LIKE c` have no meaning. An operator that ends in a keyword or `)` may repeat.
      const isOpen =
        ["compare", "like", "between", "distinct"].includes(left.kind) && levelOf(operator) < LEVELS.other;
      const following = nextOperator();
      if (isOpen && following && levelOf(following) === levelOf(operator)) throw misplaced(following.at);
    }
    depth = depthBefore;
    return left;
  }

  function apply(operator: Operator, left: Syntax): Syntax {
    const { at } = operator;
    const level = levelOf(operator);
    switch (operator.kind) {
      case "cast":
      case "is":
        return { ...operator, operand: left };
      case "in":
        return { ...operator, kind: "in", operand: left, list: takeValues() };
      case "quantified": {
        const { negated, ...rest } = operator;
        const test: Syntax = { ...rest, operand: left };
        return negated ? { kind: "not", at, operand: test } : test;
      }
      case "distinct":
        return { ...operator, kind: "distinct", left, right: above(level) };
      case "like": {
        const like = { ...operator, operand: left, pattern: above(level) };
        if (at.kind !== "word" || nextOperator()?.kind !== "escape") return like;
        position++;
        return { ...like, escape: above(level) };
      }
      case "between": {
        const low = above(LEVELS.not);
        if (nextOperator()?.at.value !== "and")
          throw misplaced(nextOperator()?.at ?? at, "BETWEEN needs AND.");
        position++;
        return { ...operator, kind: "between", operand: left, low, high: above(level) };
      }
      default:
    }
    if (at.value === "and" || at.value === "or") {
      const operands = [left, above(level)];
      while (nextOperator()?.at.value === at.value) operands.push((position++, above(level)));
      return { kind: at.value, at, operands };
    }
    return level === LEVELS.compare
      ? { kind: "compare", at, operator: at.value as Comparison, left, right: above(level) }
      : {
          kind: "arithmetic",
          at,
          operator: at.value as SyntaxOf<"arithmetic">["operator"],
          left,
          right: above(level),
        };
  }

  const tree = above(0);
  const stray = nextOperator();
  if (stray) throw misplaced(stray.at);
  return tree;
}
