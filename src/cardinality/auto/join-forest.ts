// Which of a set's equalities the sketches' keys hold. They are kept free of cycles, so that counts can be
// passed along them. Sets are plain numbers here: the first 30 relations of a query can take part.
import { intersection, lowest, membersOf, SMALL_SET_CAPACITY } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { comparison, type Expression } from "../../sql/expression.ts";
import type { EquivalenceClass, QueryGraph } from "../../sql/query-graph.ts";
import { membersIn } from "../../sql/sub-query.ts";
import { type Key, sketchedOf } from "./sketched.ts";

/** Keys of one domain that the query makes equal. */
export interface Variable {
  /** By relation. */
  readonly keys: readonly Key[];
  readonly relations: number;
  readonly classes: readonly EquivalenceClass[];
}

/** The relations of a set that are joined through a variable. */
export interface Link {
  readonly variable: Variable;
  readonly relations: number;
}

export interface Forest {
  readonly links: readonly Link[];
  /** The sets of two or more relations that the links connect. */
  readonly trees: readonly number[];
}

const ALL = 2 ** SMALL_SET_CAPACITY - 1;

export const smallPart = (set: number | bigint): number => Number(intersection(set, ALL));

function variablesOf({ query, classes }: QueryGraph): Variable[] {
  const found = new Map<
    string,
    { keys: Key[]; relations: number; classes: EquivalenceClass[]; name: string; size: number }
  >();
  const classOf = (relation: number, column: number) =>
    classes.findIndex(({ members }) =>
      members.some(
        (member) =>
          member.relation === relation &&
          member.expression.kind === "column" &&
          member.expression.column === column,
      ),
    );
  for (let relation = 0; relation < Math.min(query.relations.length, SMALL_SET_CAPACITY); relation++) {
    const { table, alias } = query.relations[relation];
    for (const key of sketchedOf(query, relation)?.keys ?? []) {
      const positions = key.columns.map((column) => classOf(relation, column));
      if (positions.includes(-1) || positions.every((position) => classes[position].isConstant)) continue;
      const variable = remember(found, `${key.domain} ${positions.join()}`, () => ({
        keys: [] as Key[],
        relations: 0,
        classes: positions.map((position) => classes[position]),
        name: "",
        size: 0,
      }));
      variable.keys[relation] ??= key;
      variable.relations |= 1 << relation;
      variable.size = Math.max(variable.size, table.columns[key.columns[0]].distinct);
      if (`${alias} ${key.position}` > variable.name) variable.name = `${alias} ${key.position}`;
    }
  }
  // Of the links of a cycle, the least selective is left out. Names settle ties, whatever the order of FROM.
  return [...found.values()]
    .filter(({ relations }) => (relations & (relations - 1)) !== 0)
    .toSorted((a, b) => b.classes.length - a.classes.length || b.size - a.size || (a.name < b.name ? -1 : 1));
}

/** Merges the sets that `joined` touches. */
function connect(sets: readonly number[], joined: number): number[] {
  let merged = joined;
  const others: number[] = [];
  for (const set of sets) {
    if (set & joined) merged |= set;
    else others.push(set);
  }
  others.push(merged);
  return others;
}

/** What can be reached from some relations along the links, but for one. */
export function reach(links: readonly Link[], from: number, barred?: Link): number {
  let reached = from;
  for (let before = 0; before !== reached;) {
    before = reached;
    for (const link of links) if (link !== barred && link.relations & reached) reached |= link.relations;
  }
  return reached;
}

export class JoinForests {
  readonly variables: readonly Variable[];
  /** The relations in the order of their aliases. */
  readonly ranked: readonly number[];
  readonly #graph: QueryGraph;
  /** Those that one variable does not hold whole, in every set. */
  readonly #openClasses: readonly EquivalenceClass[];
  readonly #forests = new Map<number, Forest>();

  constructor(graph: QueryGraph) {
    const { relations } = graph.query;
    this.#graph = graph;
    this.variables = variablesOf(graph);
    this.ranked = membersOf(this.variables.reduce((all, variable) => all | variable.relations, 0)).toSorted(
      (a, b) => (relations[a].alias < relations[b].alias ? -1 : 1),
    );
    const { links } = this.of(ALL);
    const isTree = this.variables.every((variable, i) => links[i]?.relations === variable.relations);
    this.#openClasses = graph.classes.filter(
      (equal) =>
        !equal.isConstant &&
        !(
          isTree &&
          this.variables.some(
            ({ classes, relations: held }) => held === equal.relations && classes.includes(equal),
          )
        ),
    );
  }

  of(set: number): Forest {
    let forest = this.#forests.get(set);
    if (forest) return forest;
    const links: Link[] = [];
    let trees: number[] = [];
    for (const variable of this.variables) {
      let relations = variable.relations & set;
      for (const tree of trees) {
        const shared = relations & tree;
        if (shared & (shared - 1)) relations ^= shared ^ (1 << this.first(shared));
      }
      if ((relations & (relations - 1)) === 0) continue;
      links.push({ variable, relations });
      trees = connect(trees, relations);
    }
    this.#forests.set(set, (forest = { links, trees }));
    return forest;
  }

  first(set: number): number {
    for (const relation of this.ranked) if (set & (1 << relation)) return relation;
    return lowest(set);
  }

  /** The conditions within a tree that its links do not stand for. */
  residuals(tree: number): Expression[] {
    const conditions: Expression[] = [];
    for (const equal of this.#openClasses) {
      const members = membersIn(equal, tree);
      if (members.length < 2) continue;
      const groups = this.of(tree)
        .links.filter(({ variable }) => variable.classes.includes(equal))
        .reduce(
          (sets, link) => connect(sets, link.relations),
          members.map(({ relation }) => 1 << relation),
        );
      const [first, ...others] = groups
        .map((group) => this.first(group))
        .toSorted((a, b) => this.ranked.indexOf(a) - this.ranked.indexOf(b))
        .map((relation) => membersIn(equal, 1 << relation)[0].expression);
      for (const other of others) conditions.push(comparison(first, "=", other));
    }
    for (const { relations, join, expression } of this.#graph.predicates) {
      const isOfSeveral = typeof relations === "number" && (relations & (relations - 1)) !== 0;
      if (isOfSeveral && !join && (relations & ~tree) === 0) conditions.push(expression);
    }
    return conditions;
  }
}
