// The row counts that the nodes of one query's plan show, each after those that it is made from.
import { collect } from "../../../sql/expression.ts";
import { type Account, calc, chain, times } from "../../../cardinality/account/account.ts";
import { rowsOf, type Sized } from "../../../cardinality/row-model.ts";
import { type BitSet, membersOf, singleton } from "../../../math/bit-set.ts";
import { sum } from "../../../math/numbers.ts";
import type { Costing } from "../../../planner/costing.ts";
import {
  type Bitmap,
  isJoin,
  isScan,
  type Path,
  type Restriction,
  type Scan,
} from "../../../planner/path.ts";
import { isSingleSearch, priceBitmap, scanEstimates, searchedRelation } from "../../../planner/price/scan.ts";
import { leadingSearch, outerOfInput, scanScope } from "../../../planner/scans/scope.ts";
import type { Expression } from "../../../sql/expression.ts";
import { displayName } from "../../../sql/keywords.ts";
import { filteredRelation } from "../../../sql/sub-query.ts";
import type { Block } from "./blocks.ts";
import type { EstimateDerivation } from "./derivation.ts";

export interface Subject {
  readonly kind: EstimateDerivation["Kind"];
  readonly relations: BitSet;
  readonly title: string;
  /** What the point estimates were asked, or how the planner made the rows from their answers. */
  readonly source: Sized | ((account: Account, rows: number) => void);
  /** As the node has them, under any row model. */
  rows(costing: Costing): readonly number[];
  /** Set if the truth does not know them. */
  readonly isDerived?: boolean;
}

const asked = (kind: Subject["kind"], relations: BitSet, title: string, source: Sized): Subject => ({
  kind,
  relations,
  title,
  source,
  rows: ({ model }) => rowsOf(model, source),
});

/** The block's plan is priced at the point estimates. */
export const subjectsOf = (block: Block): Subject[] => new Subjects(block).of(block.plan.path, 0);

class Subjects {
  readonly #block: Block;
  readonly #costing: Costing;

  constructor(block: Block) {
    this.#block = block;
    this.#costing = block.plan.costing;
  }

  of(path: Path, outer: BitSet): Subject[] {
    const { operator, inputs } = path;
    const below = inputs.map((input, i) => this.of(input, outerOfInput(path, i, outer)));
    // Within a join that is run for each outer row, a search is counted over all rows and not just those reached.
    if (isJoin(operator) && leadingSearch(path) && leadingSearch(inputs[1]))
      below[1] = below[1].map((one) => (one.kind === "Table" ? one : { ...one, isDerived: true }));
    return [...below.flat(), ...this.#own(path, outer)];
  }

  #own(path: Path, outer: BitSet): Subject[] {
    const { operator, relations } = path;
    const costing = this.#costing;
    const { query, graph } = costing;
    if (isScan(operator)) return this.#scan(operator, outer);
    if (isJoin(operator))
      return this.#join(path, operator.type.replace(/^right-/, "").replace("right", "left"), outer);
    switch (operator.kind) {
      case "result": {
        const why = graph.isEmpty
          ? "the conditions contradict each other"
          : query.outputs.some(({ expression }) => collect(expression, "subquery").length > 0)
            ? "one row holds what the subqueries find, as when min or max is read from an index"
            : "a query with no FROM has one row";
        const subject = asked("Result", relations, graph.isEmpty ? "No rows" : "Result", relations);
        return [{ ...subject, source: (account, rows) => account.fact(why, rows) }];
      }
      case "unique": {
        const title = `${this.#names(relations)}, made distinct on ${this.#list(operator.keys)}`;
        return [
          asked("Unique", relations, title, {
            kind: "values",
            of: costing.subQuery(relations),
            keys: operator.keys,
          }),
        ];
      }
      case "aggregate": {
        if (operator.stage === "distinct") return [asked("Distinct", relations, "DISTINCT", "distinct")];
        const groups = query.groupBy.length > 0 ? `GROUP BY ${this.#list(query.groupBy)}` : "Aggregate";
        return [asked("Groups", relations, `${groups}${query.having ? `, with HAVING` : ""}`, "having")];
      }
      case "limit":
        return [
          asked(
            "Limit",
            relations,
            query.limit === undefined && !query.unknownLimit ? "OFFSET" : "LIMIT",
            "result",
          ),
        ];
      default:
        return [];
    }
  }

  #join(path: Path, type: string, outer: BitSet): Subject[] {
    const { relations } = path;
    const costing = this.#costing;
    const title = `${type === "inner" ? "Join" : `${type[0].toUpperCase()}${type.slice(1)} join`} of ${this.#names(relations)}`;
    const whole = asked("Join", relations, title, relations);
    const search = leadingSearch(path);
    if (!search) return [whole];
    const scaled = (account: Account, rows: number) => {
      const [found] = scanEstimates(costing, search, scanScope(costing, search, outer));
      const [all, own] = [relations, singleton(search.relation)].map((set) => costing.model.joinRows(set)[0]);
      account.step(
        "the whole join × the rows that its first search finds / all of that table's",
        calc`${all} × ${found} / ${Math.max(1, own)}`,
        rows,
      );
    };
    const [sides, conditions] = [
      { outer: costing.subQuery(outer), inner: costing.subQuery(relations) },
      search.joined,
    ];
    return [
      whole,
      {
        kind: "Search",
        relations,
        title: `${title}, for each row of ${this.#names(outer)}`,
        source: costing.model.searchesVary ? { kind: "search", ...sides, conditions } : scaled,
        rows: (under) => searchedRelation(under, relations, search, outer).estimates,
      },
    ];
  }

  #scan(scan: Scan, outer: BitSet): Subject[] {
    const { relation, joined } = scan;
    const costing = this.#costing;
    const own = singleton(relation);
    const { table, alias, source } = costing.query.relations[relation];
    const name = [...new Set(source ? [alias] : [table.name, alias])].map(displayName).join(" ");
    const filters = costing.filtersOf(relation);
    const subjects: Subject[] = [];
    if (scan.kind === "derived-scan" && source?.kind === "set-operation") {
      const { plans } = scan;
      const inputs = ({ model }: Costing) => plans.map(({ graph }) => model.of(graph.query).rows("result"));
      if (source.operator === "union" && !source.all && source.recursive === undefined)
        subjects.push({
          kind: "Append",
          relations: own,
          title: "The inputs of UNION",
          source: (account, rows) =>
            account.step(
              "the sum of their rows",
              chain(
                " + ",
                inputs(costing).map(([first]) => first),
              ),
              rows,
            ),
          rows: (under) => under.zeros.map((_, s) => sum(inputs(under).map((rows) => rows[s]))),
        });
      if (filters.length > 0)
        subjects.push(asked("Table", own, `${name}, before its filters`, filteredRelation(relation, [])));
    }
    subjects.push(asked("Table", own, filters.length > 0 ? `${name}, filtered` : name, own));
    if (joined.length > 0) {
      subjects.push({
        kind: "Search",
        relations: own,
        title: `${name}, searched for each row of ${this.#names(outer)}`,
        source: this.#question(scan, { filters, joined }, outer),
        rows: (under) => scanEstimates(under, scan, scanScope(under, scan, outer)),
      });
    }
    return scan.kind === "bitmap-scan" ? [...subjects, ...this.#bitmap(scan, scan.bitmap, outer)] : subjects;
  }

  #bitmap(scan: Scan, bitmap: Bitmap, outer: BitSet): Subject[] {
    const costing = this.#costing;
    const rowsIn = (part: Bitmap) => (under: Costing) =>
      priceBitmap(under, scan, part, scanScope(under, scan, outer)).matches;
    const common = { kind: "Index", relations: singleton(scan.relation), rows: rowsIn(bitmap) } as const;
    if (bitmap.kind === "index") {
      const { access } = bitmap;
      const source: Subject["source"] = isSingleSearch(costing, access)
        ? (account, rows) => account.fact("a search of a whole unique key is priced at one row", rows)
        : this.#question(scan, access.matches, outer);
      const conditions = this.#block.printer.conditions(access.conditions);
      return [
        {
          ...common,
          title: `Index ${displayName(access.index.name)}${conditions ? ` for ${conditions}` : ""}`,
          source,
        },
      ];
    }
    const matches = bitmap.inputs.flatMap((input) => (input.kind === "index" ? input.access.matches : []));
    const isDerived = bitmap.kind === "or" || matches.length < bitmap.inputs.length;
    const combined = (account: Account, rows: number) => {
      const size = Math.max(1, costing.query.relations[scan.relation].table.rows);
      const found = bitmap.inputs.map((input) => rowsIn(input)(costing)[0]);
      if (bitmap.kind === "or")
        account.step(
          "the sum of the bitmaps' rows, and at most the table's",
          calc`min(${chain(" + ", found)}, ${size})`,
          rows,
        );
      else
        account.step(
          "rows × each bitmap's share, taken as independent",
          times(size, ...found.map((one) => calc`(${one} / ${size})`)),
          rows,
        );
    };
    const all = {
      filters: matches.flatMap(({ filters }) => filters),
      joined: matches.flatMap(({ joined }) => joined),
    };
    return [
      ...bitmap.inputs.flatMap((input) => this.#bitmap(scan, input, outer)),
      {
        ...common,
        title: `${bitmap.kind === "or" ? "BitmapOr" : "BitmapAnd"} on ${this.#names(common.relations)}`,
        source: isDerived || costing.model.joinShare ? combined : this.#question(scan, all, outer),
        isDerived,
      },
    ];
  }

  #question(scan: Scan, { filters, joined }: Restriction, outer: BitSet): Sized {
    const costing = this.#costing;
    const inner = filteredRelation(scan.relation, filters);
    if (joined.length === 0) return inner;
    return {
      kind: "search",
      outer: costing.subQuery(scanScope(costing, scan, outer)),
      inner,
      conditions: joined,
    };
  }

  #names(relations: BitSet): string {
    return membersOf(relations)
      .map((relation) => displayName(this.#costing.query.relations[relation].alias))
      .join(", ");
  }

  #list(keys: readonly Expression[]): string {
    return keys.map((key) => this.#block.printer.expression(key)).join(", ");
  }
}
