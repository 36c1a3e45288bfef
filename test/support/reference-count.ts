// A quantity as the plainest SQL for PostgreSQL: the join tree as it stands, cut down and produced in full.
// It shares the SQL writer with the counts, and nothing of how they place conditions or avoid the join.
import { asWritten } from "../../src/engines/sql/row-source.ts";
import { newStatement } from "../../src/engines/sql/select.ts";
import { has, isSubset, singleton, union, unionOf, without } from "../../src/math/bit-set.ts";
import { comparison, keyOf, relationsOf, substitute } from "../../src/sql/expression.ts";
import { relationsIn } from "../../src/sql/join-tree.ts";
import { graphOf } from "../../src/sql/query-graph.ts";

const inner = (inputs, conditions = []) => ({ kind: "inner", inputs, conditions });

/** The rows of a sub-query, and the relations that can be read above them. */
function cutDown(graph, { relations, predicates, equalities }) {
  let waiting = [
    ...predicates,
    ...equalities.flatMap((members) =>
      members.flatMap((a, i) =>
        members.slice(0, i).map((b) => ({
          expression: comparison(a.expression, "=", b.expression),
          relations: union(singleton(a.relation), singleton(b.relation)),
          isImplied: true,
        })),
      ),
    ),
  ];
  const take = (joined, visible, isWanted = () => true) => {
    const ready = waiting.filter((condition) => isSubset(condition.relations, joined) && isWanted(condition));
    waiting = waiting.filter((condition) => !ready.includes(condition));
    return ready
      .filter((one) => !one.isImplied || isSubset(one.relations, visible))
      .map((one) => one.expression);
  };
  const over = (parts, visible = unionOf(parts.map((part) => part.visible))) => {
    const joined = unionOf(parts.map((part) => part.joined));
    const inputs = parts.map(({ rows }) => rows);
    return { rows: inner(inputs, take(joined, visible)), joined, visible };
  };
  const cut = (tree) => {
    if (tree.kind === "relation") {
      const own = singleton(tree.relation);
      return over(has(relations, tree.relation) ? [{ rows: tree, joined: own, visible: own }] : []);
    }
    if (tree.kind === "inner") return over(tree.inputs.map(cut));
    const [left, right] = [cut(tree.left), cut(tree.right)];
    const join = graph.specialJoins.find((special) => special.right === relationsIn(tree.right));
    if (right.joined !== join.right || relations === join.right) return over([left, right]);
    if (!isSubset(join.left, relations)) {
      const distinct = { kind: "distinct", input: right.rows, keys: join.uniqueKeys };
      return over([left, tree.kind === "semi" ? { ...right, rows: distinct } : right]);
    }
    const [joined, both] = [union(left.joined, right.joined), union(left.visible, right.visible)];
    const conditions = take(joined, both, (condition) => tree.kind === "semi" || condition.join === join);
    const rows = { kind: tree.kind, left: left.rows, right: right.rows, conditions };
    return over([{ rows, joined, visible: tree.kind === "semi" ? left.visible : both }]);
  };
  return cut(graph.query.from);
}

/** A class is named by any of its members, even one that a semi join has dropped. */
const readable = ({ classes }, expression, sides) =>
  substitute(expression, (node) => {
    const side = sides.find(({ joined, visible }) => {
      return relationsOf(node) !== 0 && isSubset(relationsOf(node), without(joined, visible));
    });
    const equal =
      side && classes.find(({ members }) => members.some((m) => keyOf(m.expression) === keyOf(node)));
    return equal?.members.findLast(({ relation }) => has(side.visible, relation)).expression;
  });

function layoutOf(query, quantity) {
  if (typeof quantity === "string") {
    const dropped = {
      groups: { having: undefined, distinct: false, outputs: [] },
      having: { distinct: false },
      distinct: {},
    }[quantity];
    return asWritten(dropped ? { ...query, ...dropped, orderBy: [], limit: undefined, offset: 0 } : query);
  }
  const graph = graphOf(query);
  const plain = { relations: query.relations, outputs: [], groupBy: [], orderBy: [], offset: 0 };
  const layout = (from, fields) => ({ query: { ...plain, ...fields }, from, nested: asWritten });
  if (!quantity.kind) return layout(cutDown(graph, quantity).rows);
  if (quantity.kind === "values") {
    const side = cutDown(graph, quantity.of);
    const outputs = quantity.keys.map((key) => ({ expression: readable(graph, key, [side]) }));
    return layout(side.rows, { outputs, distinct: true });
  }
  const sides = [cutDown(graph, quantity.outer), cutDown(graph, quantity.inner)];
  const [left, right] = sides.map(({ rows }) => rows);
  const conditions = quantity.conditions.map((condition) => readable(graph, condition, sides));
  return layout(
    quantity.kind === "matched"
      ? { kind: "semi", left, right, conditions }
      : inner([left, right], conditions),
  );
}

/** `slots` are the caller's values, as SQL. */
export function referenceCountSql(query, quantity, slots = []) {
  const root = newStatement({ dialect: "postgres" });
  const scope = root.called(slots);
  const select = scope.close(scope.select(layoutOf(query, quantity)));
  return root.close(`SELECT count(*) FROM (${select}) AS counted`);
}
