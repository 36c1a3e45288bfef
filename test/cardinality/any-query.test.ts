import * as fc from "fast-check";
import { expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { isSubset, union } from "../../src/math/bit-set.ts";
import { range } from "../../src/math/numbers.ts";
import { collect } from "../../src/sql/expression.ts";
import { conditionsIn } from "../../src/sql/join-tree.ts";
import { graphOf } from "../../src/sql/query-graph.ts";
import { queriesOf, upperExpressions } from "../../src/sql/query.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { runs, seeds } from "../support/property.ts";
import { smallWorld } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const { catalog } = await smallWorld();

function queriesIn(query) {
  const calls = [...conditionsIn(query.from), ...upperExpressions(query)].flatMap((root) =>
    collect(root, "subquery"),
  );
  const sources = query.relations.flatMap(({ source }) => (source ? queriesOf(source) : []));
  return [query, ...[...sources, ...calls.map((call) => call.query)].flatMap(queriesIn)];
}

/** In every scenario, but for rounding. */
const isAtMost = (a, b) => a.every((rows, s) => rows <= Math.max(1, b[s]) * (1 + 1e-9) + 0.5);

test.each([{ isAuto: true }, { method: "sec+" }, {}])(
  "estimator %j: every count of any statement is a number, and in bounds",
  (estimator) => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const sql = randomStatement(seed, 1 + (seed % 6));
        const { graph } = prepareOne(sql, catalog);
        const top = rowModelOf(graph, { ...estimator, distribution: "uniformity", seed: 1 });
        for (const query of queriesIn(graph.query)) {
          for (const [model, scenarios] of [
            [top.of(query), top.scenarios],
            [top.point.of(query), 1],
          ]) {
            const stages = ["groups", "having", "distinct", "result"].map((stage) => model.rows(stage));
            const sets = range(2 ** Math.min(6, query.relations.length)).map((set) => model.joinRows(set));
            const isCount = (rows) =>
              rows.length === scenarios && rows.every((value) => value >= 0 && value < Infinity);
            expect(
              [...stages, ...sets].filter((rows) => !isCount(rows)),
              sql,
            ).toEqual([]);
            expect(
              stages.slice(1).every((rows, i) => isAtMost(rows, stages[i])),
              sql,
            ).toBe(true);
          }
          if (!estimator.method && !estimator.isAuto) continue;
          const model = top.of(query);
          const { specialJoins, predicates } = graphOf(query);
          for (const { kind, left, right } of specialJoins) {
            const both = union(left, right);
            const isFiltered = predicates.some(
              ({ relations, join }) =>
                !join &&
                isSubset(relations, both) &&
                !isSubset(relations, left) &&
                !isSubset(relations, right),
            );
            const [before, after] = [model.joinRows(left), model.joinRows(both)];
            if (kind === "semi" || kind === "anti") expect(isAtMost(after, before), sql).toBe(true);
            else if (!isFiltered) expect(isAtMost(before, after), sql).toBe(true);
          }
        }
      }),
      runs(120),
    );
  },
);
