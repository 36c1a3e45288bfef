import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

/** A statement as a list of tokens. Operators are mixed with few parentheses, so precedence decides. */
export function randomTokens(seed) {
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
      "$1",
      "CURRENT_DATE",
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
          () => ["count", "(", "*", ")", ...callClauses(depth - 1)],
          () => [
            r.pick(["lower", "left", "f"]),
            "(",
            ...optional(0.8, () => values(depth - 1)),
            ")",
            ...callClauses(depth - 1),
          ],
          () => [...words("", "EXISTS"), ...subquery()],
          () => [...words("", "ROW"), "(", ...operand(0), ",", ...values(depth - 1), ")"],
          () => [
            "CASE",
            ...optional(0.4, () => expression(0)),
            ...range(1 + r.below(2)).flatMap(() => [
              "WHEN",
              ...expression(depth - 1),
              "THEN",
              ...expression(0),
            ]),
            ...optional(0.5, () => ["ELSE", ...expression(0)]),
            "END",
          ],
          () =>
            words(
              "EXTRACT ( year FROM _ )",
              "POSITION ( 'a' || b IN c )",
              "SUBSTRING ( _ FROM _ FOR _ )",
              "SUBSTRING ( _ FOR _ FROM _ )",
              "SUBSTRING ( _ FROM _ )",
              "SUBSTRING ( _ , _ )",
              "TRIM ( _ )",
              "TRIM ( LEADING _ FROM _ )",
              "TRIM ( TRAILING FROM _ , _ )",
              "TRIM ( BOTH _ , _ )",
            ).flatMap((word) => (word === "_" ? expression(0) : [word])),
        );
  const values = (depth) => list(() => expression(depth), 2);
  const names = () => ["(", ...list(() => [name()], 2), ")"];
  const sortKeys = () => [
    "ORDER",
    "BY",
    ...list(
      () => [...expression(0), ...words("", "ASC", "DESC"), ...words("", "NULLS FIRST", "NULLS LAST")],
      2,
    ),
  ];
  const bound = () =>
    words("UNBOUNDED PRECEDING", "2 PRECEDING", "CURRENT ROW", "1 + 1 FOLLOWING", "UNBOUNDED FOLLOWING");
  const window = () => [
    "(",
    ...words("", "", "w"),
    ...optional(0.4, () => ["PARTITION", "BY", ...values(0)]),
    ...optional(0.4, sortKeys),
    ...optional(0.3, () => [
      r.pick(["ROWS", "RANGE", "GROUPS"]),
      ...choose(bound, () => ["BETWEEN", ...bound(), "AND", ...bound()]),
      ...words("", "", "EXCLUDE TIES", "EXCLUDE GROUP", "EXCLUDE CURRENT ROW", "EXCLUDE NO OTHERS"),
    ]),
    ")",
  ];
  const callClauses = (depth) => [
    ...optional(0.3, () => ["FILTER", "(", "WHERE", ...expression(depth), ")"]),
    ...optional(0.5, () => ["OVER", ...choose(window, window, () => ["w"])]),
  ];
  // Only the first few nested queries are long, so that a statement ends.
  let longOnes = 2;
  const subquery = () => [
    "(",
    ...(longOnes-- > 0 ? query(0) : words("SELECT a", "VALUES ( 1 )", "TABLE t")),
    ")",
  ];
  const tail = (depth) =>
    choose(
      () => [r.pick(["AND", "OR"]), ...operand(depth)],
      () => [r.pick(["AND", "OR"]), ...words("", "NOT"), ...operand(depth)],
      () => [r.pick(["+", "-", "*", "/", "%", "||", "^", "~~", "!~~*"]), ...operand(depth)],
      () => [r.pick(["=", "<>", "!=", "<", "<=", ">", ">="]), ...operand(depth)],
      () => words("IS NULL", "IS NOT NULL", "IS TRUE", "IS NOT FALSE", "IS UNKNOWN", "ISNULL", "NOTNULL"),
      () => [...words("IS DISTINCT FROM", "IS NOT DISTINCT FROM"), ...operand(depth)],
      () => [
        ...words("BETWEEN", "NOT BETWEEN", "BETWEEN SYMMETRIC"),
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
      () => [...words("IN", "NOT IN"), ...subquery()],
      () => [
        ...words("= ANY", "< SOME", "<> ALL", "NOT LIKE ALL", "~~* ANY"),
        ...choose(
          subquery,
          () => ["(", "ARRAY", "[", ...values(0), "]", ")"],
          () => words("( '{1}' )"),
        ),
      ],
    );
  const expression = (depth) => [
    ...operand(depth),
    ...range(r.below(depth > 0 ? 4 : 2)).flatMap(() => tail(depth - 1)),
  ];
  const tableAlias = () => optional(0.5, () => [...alias(), ...optional(0.2, names)]);
  const table = (depth) =>
    depth > 0 && r.next() < 0.3
      ? [...choose(subquery, () => ["(", ...table(depth - 1), ...join(depth - 1), ")"]), ...tableAlias()]
      : [...words("", "", "public ."), name(), ...tableAlias()];
  const joinType = () => words("JOIN", "INNER JOIN", "LEFT JOIN", "RIGHT OUTER JOIN", "FULL JOIN");
  const join = (depth) =>
    choose(
      () => [...joinType(), ...table(depth), "ON", ...expression(depth)],
      () => [...joinType(), ...table(0), ...(depth > 0 ? join(depth - 1) : []), "ON", ...expression(0)],
      () => [...joinType(), ...table(depth), "USING", ...names(), ...words("", "", "AS j")],
      () => [
        ...choose(
          () => ["CROSS", "JOIN"],
          () => ["NATURAL", ...joinType()],
        ),
        ...table(depth),
      ],
    );
  const output = (depth) =>
    choose(
      () => words("*", "a . *"),
      () => expression(depth),
      () => [...expression(depth), "AS", name()],
      () => [name(), ...alias()],
    );
  const select = (depth) => [
    ...words("SELECT", "SELECT", "select DISTINCT", "SELECT ALL", "SELECT DISTINCT ON ( a , b )"),
    ...list(() => output(depth), 1 + depth),
    ...optional(0.9, () => [
      "FROM",
      ...list(
        () => [...table(2 * depth), ...range(r.below(2 + depth)).flatMap(() => join(depth))],
        1 + depth,
      ),
    ]),
    ...optional(0.3 + depth / 2, () => ["WHERE", ...expression(2 * depth)]),
    ...optional(0.2, () => ["GROUP", "BY", ...values(0)]),
    ...optional(0.1, () => ["HAVING", ...expression(depth)]),
    ...optional(0.1, () => ["WINDOW", ...list(() => [name(), "AS", ...window()], 2)]),
  ];
  const term = () =>
    choose(
      () => select(0),
      () => select(0),
      subquery,
      () => ["VALUES", ...list(() => ["(", ...values(0), ")"], 2)],
    );
  const commonTable = () => [
    name(),
    ...optional(0.3, names),
    ...words("AS", "AS MATERIALIZED", "AS NOT MATERIALIZED"),
    ...subquery(),
  ];
  const query = (depth) => [
    ...optional(0.15, () => [...words("WITH", "WITH RECURSIVE"), ...list(commonTable, 2)]),
    ...(depth > 0 ? select(depth) : term()),
    ...optional(0.2, () =>
      range(1 + r.below(3)).flatMap(() => [
        r.pick(["UNION", "UNION", "INTERSECT", "EXCEPT"]),
        ...words("", "ALL", "DISTINCT"),
        ...term(),
      ]),
    ),
    ...optional(0.2, sortKeys),
    ...optional(0.3, () =>
      words(
        "LIMIT 5",
        "LIMIT ALL OFFSET 2",
        "OFFSET 3 ROWS FETCH FIRST 2 ROWS ONLY",
        "FETCH NEXT ROW ONLY",
        "OFFSET $1 LIMIT 1 + 1",
      ),
    ),
  ];
  return [...words("", "", "EXPLAIN", "explain analyze", "EXPLAIN ( ANALYZE )"), ...query(1)];
}
