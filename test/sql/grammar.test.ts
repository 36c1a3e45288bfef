// The front end against libpg-query, which is PostgreSQL's own grammar. Both trees are written as nested lists.
import * as fc from "fast-check";
import { loadModule, parseSync } from "libpg-query";
import { beforeAll, expect, test } from "vitest";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { RESERVED } from "../../src/sql/keywords.ts";
import { parseStatement } from "../../src/sql/parse.ts";
import { SqlError } from "../../src/sql/sql-error.ts";
import { splitStatements } from "../../src/sql/tokens.ts";
import { TYPES_BY_NAME } from "../../src/sql/type-names.ts";
import { runs, seeds } from "../support/property.ts";

beforeAll(() => loadModule());

const flat = (kind, operands) => [
  kind,
  ...operands.flatMap((operand) => (operand[0] === kind ? operand.slice(1) : [operand])),
];
// PostgreSQL's grammar folds a minus into the number after it.
const signed = (sign, operand) =>
  sign === "-" && operand[0] === "number" ? ["number", 0 - operand[1]] : [sign, operand];
const typed = (name) => TYPES_BY_NAME.get(name) ?? name;

function ours(sql) {
  const names = (path) => path.map((token) => token.value);
  const e = (node) => {
    if (!node) return undefined;
    const { kind, at, negated, operand, left, right } = node;
    return {
      column: () => ["column", ...names(node.path)],
      star: () => ["column", ...names(node.path), "*"],
      literal: () =>
        at.kind === "word" ? [at.value] : [at.kind, at.kind === "number" ? Number(at.value) : at.value],
      cast: () => ["cast", typed(node.type.name), e(operand)],
      sign: () => signed(node.operator, e(operand)),
      arithmetic: () => [node.operator, e(left), e(right)],
      compare: () => [node.operator, e(left), e(right)],
      distinct: () => ["distinct", negated, e(left), e(right)],
      and: () => flat("and", node.operands.map(e)),
      or: () => flat("or", node.operands.map(e)),
      not: () => ["not", e(operand)],
      is: () => ["is", negated, node.test, e(operand)],
      in: () => ["in", negated, e(operand), node.list.map(e)],
      between: () => ["between", negated, e(operand), [e(node.low), e(node.high)]],
      like: () => [
        "like",
        negated,
        node.ignoreCase,
        e(operand),
        node.escape ? ["like_escape", false, e(node.pattern), e(node.escape)] : e(node.pattern),
      ],
      call: () => [at.value, node.distinct, ...node.args.map(e)],
    }[kind]();
  };
  const from = (item) =>
    item.kind === "table"
      ? [names(item.path), item.alias?.value]
      : [from(item.left), from(item.right), item.natural, e(item.on), item.using && names(item.using)];
  const { select: s } = parseStatement(splitStatements({ text: sql })[0]);
  return {
    distinct: s.distinct,
    outputs: s.outputs.map(({ expression, alias }) => [e(expression), alias?.value]),
    from: s.from.map(from),
    where: e(s.where),
    groupBy: s.groupBy.map(e),
    having: e(s.having),
    orderBy: s.orderBy.map(({ expression, descending, nullsFirst }) => [
      e(expression),
      descending,
      nullsFirst,
    ]),
    limit: s.limit,
    offset: s.offset,
  };
}

function theirs(sql) {
  const names = (list) => list.map((part) => (part.A_Star ? "*" : part.String.sval));
  const operation = ({ kind, name, lexpr, rexpr }) => {
    const [op] = names(name);
    if (kind === "AEXPR_OP") return lexpr ? [op, e(lexpr), e(rexpr)] : signed(op, e(rexpr));
    if (kind.endsWith("DISTINCT")) return ["distinct", kind.includes("NOT"), e(lexpr), e(rexpr)];
    if (kind === "AEXPR_IN") return ["in", op === "<>", e(lexpr), rexpr.List.items.map(e)];
    if (kind.endsWith("BETWEEN")) return ["between", kind.includes("NOT"), e(lexpr), rexpr.List.items.map(e)];
    return ["like", op.startsWith("!"), kind === "AEXPR_ILIKE", e(lexpr), e(rexpr)];
  };
  const constant = ({ isnull, sval, boolval, ival, fval }) =>
    isnull
      ? ["null"]
      : sval
        ? ["string", sval.sval ?? ""]
        : boolval
          ? [`${Boolean(boolval.boolval)}`]
          : ["number", ival ? (ival.ival ?? 0) : Number(fval.fval) + 0];
  const e = (wrapped) => {
    if (!wrapped) return undefined;
    const [[type, node]] = Object.entries(wrapped);
    return (
      {
        ColumnRef: () => ["column", ...names(node.fields)],
        A_Const: () => constant(node),
        A_Expr: () => operation(node),
        TypeCast: () => ["cast", typed(names(node.typeName.names).at(-1)), e(node.arg)],
        BoolExpr: () =>
          node.boolop === "NOT_EXPR"
            ? ["not", e(node.args[0])]
            : flat(node.boolop === "AND_EXPR" ? "and" : "or", node.args.map(e)),
        NullTest: () => ["is", node.nulltesttype.includes("NOT"), "null", e(node.arg)],
        BooleanTest: () => [
          "is",
          node.booltesttype.includes("NOT"),
          node.booltesttype.split("_").at(-1).toLowerCase(),
          e(node.arg),
        ],
        FuncCall: () => [
          names(node.funcname).at(-1),
          Boolean(node.agg_distinct),
          ...(node.agg_star ? [["column", "*"]] : (node.args ?? []).map(e)),
        ],
      }[type]?.() ?? [type]
    );
  };
  const from = ({ RangeVar: table, JoinExpr: join }) =>
    table
      ? [[table.catalogname, table.schemaname, table.relname].filter(Boolean), table.alias?.aliasname]
      : join && [
          from(join.larg),
          from(join.rarg),
          Boolean(join.isNatural),
          e(join.quals),
          join.usingClause && names(join.usingClause),
        ];
  const { stmt } = parseSync(sql).stmts[0];
  const s = (stmt.ExplainStmt?.query ?? stmt).SelectStmt;
  const count = (node) => (e(node)?.[0] === "number" ? Math.round(e(node)[1]) : undefined);
  return {
    distinct: Boolean(s.distinctClause),
    outputs: (s.targetList ?? []).map(({ ResTarget }) => [e(ResTarget.val), ResTarget.name]),
    from: (s.fromClause ?? []).map(from),
    where: e(s.whereClause),
    groupBy: (s.groupClause ?? []).map(e),
    having: e(s.havingClause),
    orderBy: (s.sortClause ?? []).map(({ SortBy: { node, sortby_dir, sortby_nulls } }) => {
      const descending = sortby_dir === "SORTBY_DESC";
      return [
        e(node),
        descending,
        sortby_nulls.endsWith("DEFAULT") ? descending : sortby_nulls.endsWith("FIRST"),
      ];
    }),
    limit: count(s.limitCount),
    offset: count(s.limitOffset) ?? 0,
  };
}

/** A statement as a list of tokens. Operators are mixed with few parentheses, so precedence decides. */
function randomTokens(seed) {
  const r = new Random(seed);
  const choose = (...options) => r.pick(options)();
  const optional = (p, make) => (r.next() < p ? make() : []);
  const words = (...phrases) => r.pick(phrases).split(" ").filter(Boolean);
  const list = (make, most) => range(1 + r.below(most)).flatMap((i) => [...(i > 0 ? [","] : []), ...make()]);
  const name = () =>
    r.pick(["a", "B", "at", "date", "count", "first", '"Select"', '"a""b"', "é_1", "key", "nulls", "rows"]);
  const alias = () =>
    choose(
      () => ["AS", name()],
      () => [r.pick(["z", "key", '"Q"'])],
    );
  const type = () =>
    words("int", "bigint", "text", "date", "timestamp", "numeric", "double precision", "boolean");
  const literal = () =>
    r.pick([
      "1",
      "20",
      "1e3",
      ".5",
      "2.",
      "1.5E-2",
      "0x1F",
      "1_000",
      "''",
      "'it''s'",
      "'c:\\'",
      "'--'",
      "E'a\\n\\''",
      "$$x'$$",
      "NULL",
      "true",
      "FALSE",
    ]);
  const operand = (depth) =>
    depth <= 0 || r.next() < 0.65
      ? choose(
          () => [name()],
          () => [name(), ".", name()],
          () => [literal()],
          () => [literal()],
          () => [r.pick(["DATE", "timestamp"]), "'2020-01-31'"],
        )
      : choose(
          () => ["(", ...expression(depth - 1), ")"],
          () => [r.pick(["NOT", "-", "+"]), ...operand(depth - 1)],
          () => ["CAST", "(", ...expression(depth - 1), "AS", ...type(), ")"],
          () => [
            r.pick(["sum", "MIN", "count"]),
            "(",
            ...words("", "DISTINCT"),
            ...expression(depth - 1),
            ")",
          ],
          () => ["count", "(", "*", ")"],
        );
  const tail = (depth) =>
    choose(
      () => [r.pick(["AND", "OR"]), ...operand(depth)],
      () => [r.pick(["AND", "OR"]), ...words("", "NOT"), ...operand(depth)],
      () => [r.pick(["+", "-", "*", "/", "%", "||"]), ...operand(depth)],
      () => [r.pick(["=", "<>", "!=", "<", "<=", ">", ">="]), ...operand(depth)],
      () => words("IS NULL", "IS NOT NULL", "IS TRUE", "IS NOT FALSE", "IS UNKNOWN", "ISNULL", "NOTNULL"),
      () => [...words("IS DISTINCT FROM", "IS NOT DISTINCT FROM"), ...operand(depth)],
      () => [
        ...words("BETWEEN", "NOT BETWEEN"),
        ...operand(0),
        ...optional(0.3, () => ["+", "1"]),
        "AND",
        ...operand(depth),
      ],
      () => [...words("IN", "NOT IN"), "(", ...list(() => expression(depth - 1), 3), ")"],
      () => [
        ...words("LIKE", "NOT LIKE", "ILIKE"),
        ...operand(depth),
        ...optional(0.2, () => ["ESCAPE", "'!'"]),
      ],
      () => ["::", ...type()],
    );
  const expression = (depth) => [
    ...operand(depth),
    ...range(r.below(depth > 0 ? 4 : 2)).flatMap(() => tail(depth - 1)),
  ];
  const table = (depth) =>
    depth > 0 && r.next() < 0.15
      ? ["(", ...table(0), ...join(depth - 1), ")"]
      : [...words("", "", "public ."), name(), ...optional(0.5, alias)];
  const join = (depth) =>
    choose(
      () => [...words("JOIN", "INNER JOIN"), ...table(depth), "ON", ...expression(1)],
      () => ["JOIN", ...table(depth), "USING", "(", ...list(() => [name()], 2), ")"],
      () => [...words("CROSS JOIN", "NATURAL JOIN", "NATURAL INNER JOIN"), ...table(depth)],
    );
  return [
    ...words("", "", "EXPLAIN", "explain analyze", "EXPLAIN ( ANALYZE )"),
    ...words("SELECT", "select DISTINCT", "SELECT ALL"),
    ...list(
      () =>
        choose(
          () => words("*", "a . *"),
          () => expression(1),
          () => [...expression(1), "AS", name()],
          () => [name(), ...alias()],
        ),
      2,
    ),
    "FROM",
    ...list(() => [...table(1), ...range(r.below(3)).flatMap(() => join(1))], 2),
    ...optional(0.8, () => ["WHERE", ...expression(2)]),
    ...optional(0.3, () => ["GROUP", "BY", ...list(() => expression(0), 2)]),
    ...optional(0.2, () => ["HAVING", ...expression(1)]),
    ...optional(0.3, () => [
      "ORDER",
      "BY",
      ...list(
        () => [...expression(0), ...words("", "ASC", "DESC"), ...words("", "NULLS FIRST", "NULLS LAST")],
        2,
      ),
    ]),
    ...words(
      "",
      "",
      "LIMIT 5",
      "LIMIT ALL OFFSET 2",
      "OFFSET 3 ROWS FETCH FIRST 2 ROWS ONLY",
      "FETCH NEXT ROW ONLY",
      "OFFSET 1 LIMIT 0",
    ),
  ];
}

function outcome(parse, sql, isRefusal) {
  try {
    return parse(sql);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return error;
  }
}
const both = (sql) => [
  outcome(ours, sql, (e) => e instanceof SqlError),
  outcome(theirs, sql, (e) => !(e instanceof TypeError)),
];

test.each([
  "SELECT 1 FROM t WHERE a OR b AND c",
  "SELECT 1 FROM a CROSS JOIN b",
  "SELECT 1 FROM a NATURAL JOIN b",
  "SELECT 1 FROM a JOIN b ON a.x = b.x, c",
  "SELECT 1 FROM t WHERE p = 'c:\\' AND q = 'it''s'",
  "SELECT 1 FROM t WHERE NOT (a = 1 OR b = 2) AND c",
  "SELECT 1e3, .5, 5., a<-1 FROM t",
  "EXPLAIN ANALYZE SELECT at.id FROM aka_title AS at",
  "SELECT 1 FROM t FETCH FIRST 3 ROWS ONLY",
  "SELECT 1 FROM t WHERE a IS NOT DISTINCT FROM b",
  "SELECT 1 FROM t GROUP BY a AND b ORDER BY a OR b",
  "SELECT 1 FROM t WHERE a IN (b, c OR d, e)",
  "SELECT sum(DISTINCT a), a = b IS NULL FROM t",
  "SELECT /* a /* nested */ comment */ 1 -- and ; another\nFROM t",
])("reads %j as PostgreSQL does", (sql) => {
  expect(ours(sql)).toEqual(theirs(sql));
});

test("generated statements get PostgreSQL's tree, or are rejected by both", () => {
  let accepted = 0;
  fc.assert(
    fc.property(seeds, (seed) => {
      const sql = randomTokens(seed).join(" ");
      const [mine, reference] = both(sql);
      if (reference instanceof Error) return void expect(mine, sql).toBeInstanceOf(SqlError);
      expect(mine, sql).toEqual(reference);
      accepted++;
    }),
    runs(1500),
  );
  expect(accepted).toBeGreaterThan(900);
});

test("a statement with a token lost, doubled or moved is never read as something else", () => {
  let rejected = 0;
  let lenient = 0;
  fc.assert(
    fc.property(seeds, (seed) => {
      const tokens = randomTokens(seed);
      const r = new Random(seed, "damage");
      tokens.splice(r.below(tokens.length), r.below(2), ...r.pick([[], [r.pick(tokens)]]));
      const sql = tokens.join(" ");
      const [mine, reference] = both(sql);
      if (mine instanceof Error) rejected++;
      // The binder refuses a stray star. A few keywords pass as names where PostgreSQL looks ahead and balks.
      else if (reference instanceof Error) lenient += Number(!JSON.stringify(mine).includes('"*"]'));
      else expect(mine, sql).toEqual(reference);
    }),
    runs(1500),
  );
  expect(rejected).toBeGreaterThan(700);
  expect(lenient).toBeLessThan(rejected / 200);
});

test("every word that planlab reserves, PostgreSQL reserves", () => {
  for (const word of RESERVED) expect(() => parseSync(`DROP TABLE ${word}`), word).toThrow("syntax error");
});
