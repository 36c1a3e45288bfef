// planlab's syntax tree and libpg-query's, both written as the same nested lists.
import { parseSync } from "libpg-query";
import { readParameters } from "../../src/sql/parameters.ts";
import { parseStatement } from "../../src/sql/parser/parse.ts";
import { isQuery } from "../../src/sql/syntax.ts";
import { splitStatements } from "../../src/sql/tokens.ts";
import { TYPES_BY_NAME } from "../../src/sql/type-names.ts";

const flat = (kind, operands) => [
  kind,
  ...operands.flatMap((operand) => (operand[0] === kind ? operand.slice(1) : [operand])),
];
// PostgreSQL's grammar folds a minus into the number after it.
const signed = (sign, operand) =>
  sign === "-" && operand[0] === "number" ? ["number", 0 - operand[1]] : [sign, operand];
const typed = (name) => TYPES_BY_NAME.get(name) ?? name;
const likeOperator = ({ negated, ignoreCase }) => `${negated ? "!" : ""}~~${ignoreCase ? "*" : ""}`;
const call = (name, args, clauses = {}) => ["call", name, args, { distinct: false, ...clauses }];

export function ours(sql) {
  const names = (path) => path.map((token) => token.value);
  const sortKeys = (keys = []) => keys.map((key) => [e(key.expression), key.descending, key.nullsFirst]);
  const bound = ({ side, offset }) => [side, e(offset)];
  const window = ({ base, isReference = false, partitionBy, orderBy, frame }) => [
    base?.value,
    isReference,
    partitionBy.map(e),
    sortKeys(orderBy),
    frame && [frame.unit, bound(frame.start), bound(frame.end), frame.exclude],
  ];
  const e = (node) => {
    if (!node) return undefined;
    const { kind, at, negated, operand, operator, left, right } = node;
    return {
      column: () => ["column", ...names(node.path)],
      star: () => ["column", ...names(node.path), "*"],
      literal: () =>
        at.kind === "word" ? [at.value] : [at.kind, at.kind === "number" ? Number(at.value) : at.value],
      parameter: () => [at.value],
      cast: () => ["cast", typed(node.type.name), e(operand)],
      sign: () => signed(operator, e(operand)),
      arithmetic: () => [operator, e(left), e(right)],
      compare: () => [operator, e(left), e(right)],
      distinct: () => ["distinct", negated, e(left), e(right)],
      and: () => flat("and", node.operands.map(e)),
      or: () => flat("or", node.operands.map(e)),
      not: () => ["not", e(operand)],
      is: () => ["is", negated, node.test, e(operand)],
      in: () => ["in", negated, e(operand), node.list.map(e)],
      between: () => ["between", negated, node.symmetric, e(operand), [e(node.low), e(node.high)]],
      like: () => [
        likeOperator(node),
        e(operand),
        node.escape ? call("like_escape", [e(node.pattern), e(node.escape)]) : e(node.pattern),
      ],
      quantified: () => [
        node.quantifier,
        operator.operator ?? likeOperator(operator),
        e(operand),
        isQuery(node.set) ? query(node.set) : e(node.set),
      ],
      subquery: () => [kind, query(node.query)],
      exists: () => [kind, query(node.query)],
      case: () => [
        kind,
        e(operand),
        node.arms.map(({ when, result }) => [e(when), e(result)]),
        e(node.otherwise),
      ],
      row: () => [kind, node.elements.map(e)],
      array: () => [kind, node.elements.map(e)],
      call: () =>
        call(node.name, node.args.map(e), {
          distinct: node.distinct,
          filter: e(node.filter),
          over: node.over && window(node.over),
        }),
    }[kind]();
  };
  const alias = (written) => written && [written.name.value, ...names(written.columns)];
  const from = (item) => [
    {
      table: () => names(item.path),
      subquery: () => query(item.query),
      join: () => [
        item.type,
        from(item.left),
        from(item.right),
        item.natural,
        e(item.on),
        names(item.using ?? []),
        item.usingAlias?.value,
      ],
    }[item.kind](),
    alias(item.alias),
  ];
  const body = (q) => {
    if (q.kind === "values") return q.rows.map((row) => row.map(e));
    if (q.kind === "set-operation") {
      return q.inputs
        .map(query)
        .reduce((left, right) => ({ body: [q.operator, q.all, left, right], orderBy: [] })).body;
    }
    return {
      distinct: q.distinct && q.distinctOn.map(e),
      outputs: q.outputs.map((output) => [e(output.expression), output.alias?.value]),
      from: q.from.map(from),
      where: e(q.where),
      groupBy: q.groupBy.map(e),
      having: e(q.having),
      windows: q.windows.map((definition) => [definition.name.value, window(definition.window)]),
    };
  };
  const query = (q) => ({
    with: q.with && [
      q.with.recursive,
      q.with.tables.map((table) => [alias(table), table.materialized, query(table.query)]),
    ],
    body: body(q),
    orderBy: sortKeys(q.orderBy),
    limit: e(q.limit),
    offset: e(q.offset),
  });
  return query(parseStatement(readParameters(splitStatements({ text: sql })[0]).tokens).query);
}

export function theirs(sql) {
  const names = (list = []) => list.map((part) => (part.A_Star ? "*" : part.String.sval));
  const all = (list = []) => list.map(e);
  const operation = ({ kind, name, lexpr, rexpr }) => {
    const [op] = names(name);
    if (kind.endsWith("DISTINCT")) return ["distinct", kind.includes("NOT"), e(lexpr), e(rexpr)];
    if (kind === "AEXPR_IN") return ["in", op === "<>", e(lexpr), all(rexpr.List.items)];
    if (kind.includes("BETWEEN"))
      return ["between", kind.includes("NOT"), kind.endsWith("SYM"), e(lexpr), all(rexpr.List.items)];
    if (kind.startsWith("AEXPR_OP_")) return [kind.slice(-3).toLowerCase(), op, e(lexpr), e(rexpr)];
    return lexpr ? [op, e(lexpr), e(rexpr)] : signed(op, e(rexpr));
  };
  const constant = ({ isnull, sval, boolval, ival, fval }) => {
    if (isnull) return ["null"];
    if (sval) return ["string", sval.sval ?? ""];
    return boolval
      ? [`${Boolean(boolval.boolval)}`]
      : ["number", ival ? (ival.ival ?? 0) : Number(fval.fval) + 0];
  };
  const sortKeys = (keys = []) =>
    keys.map(({ SortBy: { node, sortby_dir, sortby_nulls } }) => {
      const descending = sortby_dir === "SORTBY_DESC";
      return [
        e(node),
        descending,
        sortby_nulls.endsWith("DEFAULT") ? descending : sortby_nulls.endsWith("FIRST"),
      ];
    });
  /** `frameOptions` is a set of flags. Each of the end's is twice the start's. */
  const frame = ({ frameOptions: flags, startOffset, endOffset }) => {
    const first = (choices, shift = 0) =>
      Object.keys(choices).find((name) => flags & (choices[name] << shift));
    const sides = { preceding: 0x820, following: 0x2080, "current row": 0x200 };
    return [
      first({ range: 2, rows: 4, groups: 8 }),
      [first(sides), e(startOffset)],
      [first(sides, 1), e(endOffset)],
      first({ "current row": 0x8000, group: 0x10000, ties: 0x20000 }),
    ];
  };
  const window = (node, reference) => [
    reference ?? node.refname,
    reference !== undefined,
    all(node.partitionClause),
    sortKeys(node.orderClause),
    node.frameOptions & 1 ? frame(node) : undefined,
  ];
  const sublink = ({ subLinkType, testexpr, operName, subselect }) => {
    const kind = subLinkType.split("_")[0].toLowerCase();
    if (testexpr) return [kind, names(operName)[0] ?? "=", e(testexpr), query(subselect.SelectStmt)];
    return [kind === "expr" ? "subquery" : kind, query(subselect.SelectStmt)];
  };
  const e = (wrapped) => {
    if (!wrapped) return undefined;
    const [[type, node]] = Object.entries(wrapped);
    const forms = {
      ColumnRef: () => ["column", ...names(node.fields)],
      A_Const: () => constant(node),
      ParamRef: () => [`$${node.number}`],
      A_Expr: () => operation(node),
      TypeCast: () => [
        "cast",
        typed(names(node.typeName.names).at(-1) + (node.typeName.arrayBounds ? "[]" : "")),
        e(node.arg),
      ],
      BoolExpr: () =>
        node.boolop === "NOT_EXPR"
          ? ["not", e(node.args[0])]
          : flat(node.boolop === "AND_EXPR" ? "and" : "or", all(node.args)),
      NullTest: () => ["is", node.nulltesttype.includes("NOT"), "null", e(node.arg)],
      BooleanTest: () => [
        "is",
        node.booltesttype.includes("NOT"),
        node.booltesttype.split("_").at(-1).toLowerCase(),
        e(node.arg),
      ],
      SubLink: () => sublink(node),
      CaseExpr: () => [
        "case",
        e(node.arg),
        node.args.map(({ CaseWhen }) => [e(CaseWhen.expr), e(CaseWhen.result)]),
        e(node.defresult),
      ],
      RowExpr: () => ["row", all(node.args)],
      A_ArrayExpr: () => ["array", all(node.elements)],
      SQLValueFunction: () => call(node.op.slice("SVFOP_".length).toLowerCase(), []),
      FuncCall: () =>
        call(
          names(node.funcname).join(".").replace("pg_catalog.", ""),
          node.agg_star ? [["column", "*"]] : all(node.args),
          {
            distinct: Boolean(node.agg_distinct),
            filter: e(node.agg_filter),
            over: node.over && window(node.over, node.over.name),
          },
        ),
    };
    return forms[type]?.() ?? [type];
  };
  const from = (wrapped) => {
    const [[type, node]] = Object.entries(wrapped);
    const forms = {
      RangeVar: () => [node.catalogname, node.schemaname, node.relname].filter(Boolean),
      RangeSubselect: () => query(node.subquery.SelectStmt),
      JoinExpr: () => [
        node.jointype.slice("JOIN_".length).toLowerCase(),
        from(node.larg),
        from(node.rarg),
        Boolean(node.isNatural),
        e(node.quals),
        names(node.usingClause),
        node.join_using_alias?.aliasname,
      ],
    };
    return [forms[type]?.() ?? type, node.alias && [node.alias.aliasname, ...names(node.alias.colnames)]];
  };
  const body = (s) => {
    if (s.valuesLists) return s.valuesLists.map((row) => all(row.List.items));
    if (s.larg)
      return [s.op.slice("SETOP_".length).toLowerCase(), Boolean(s.all), query(s.larg), query(s.rarg)];
    return {
      distinct:
        Boolean(s.distinctClause) && all(s.distinctClause.filter((key) => Object.keys(key).length > 0)),
      outputs: (s.targetList ?? []).map(({ ResTarget }) => [e(ResTarget.val), ResTarget.name]),
      from: (s.fromClause ?? []).map(from),
      where: e(s.whereClause),
      groupBy: all(s.groupClause),
      having: e(s.havingClause),
      windows: (s.windowClause ?? []).map(({ WindowDef }) => [WindowDef.name, window(WindowDef)]),
    };
  };
  const commonTable = ({ CommonTableExpr: { ctename, aliascolnames, ctematerialized, ctequery } }) => [
    [ctename, ...names(aliascolnames)],
    { CTEMaterializeAlways: true, CTEMaterializeNever: false }[ctematerialized],
    query(ctequery.SelectStmt),
  ];
  const query = (s) => ({
    with: s.withClause && [Boolean(s.withClause.recursive), s.withClause.ctes.map(commonTable)],
    body: body(s),
    orderBy: sortKeys(s.sortClause),
    limit: e(s.limitCount),
    offset: e(s.limitOffset),
  });
  const { stmt } = parseSync(sql).stmts[0];
  return query((stmt.ExplainStmt?.query ?? stmt).SelectStmt);
}
