// A statement's filters on one table, as boxes over two of its columns.
import { qualifiedName, type Table } from "../../catalog/catalog.ts";
import {
  complement,
  EVERY_VALUE,
  intersectionOfSets,
  isEmptySet,
  NO_VALUE,
  unionOfSets,
  type ValueSet,
} from "../../catalog/value-set.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";
import { singleton } from "../../math/bit-set.ts";
import { minBy } from "../../math/numbers.ts";
import { graphOf } from "../../sql/query-graph.ts";
import { boxFilters, type Region } from "../../sql/regions.ts";
import { allQueries } from "../../sql/rewrite/edit.ts";
import type { Statement } from "../../sql/statement.ts";
import { shortened } from "./values.ts";

/** One place where a statement reads a table. */
export interface Reading {
  readonly table: Table;
  readonly alias: string;
  readonly region: Region;
  /** Whether it has filters that no boxes describe. */
  readonly hasRest: boolean;
}

/** In subqueries and views too, with the filters that rewriting has moved or implied. */
export const readingsOf = ({ graph }: Statement): Reading[] =>
  allQueries(graph.query).flatMap((query) => {
    const { predicates, isEmpty } = graphOf(query);
    return query.relations.flatMap(({ table, alias, source }, relation) => {
      if (source) return [];
      const filters = predicates.filter(({ relations, join }) => relations === singleton(relation) && !join);
      const { region, rest } = boxFilters(filters.map(({ expression }) => expression));
      return { table, alias, region: isEmpty ? [] : region, hasRest: rest.length > 0 };
    });
  });

export const restricts = ({ region }: Reading, column: number): boolean =>
  region.some((box) => box.has(column));

export interface ValueRectangle {
  readonly x: ValueSet;
  readonly y: ValueSet;
}

/** Boxes that are disjoint may overlap once their other columns are dropped, so they are cut into strips again. */
function project(region: Region, x: number, y: number): ValueRectangle[] {
  let strips: ValueRectangle[] = [{ x: EVERY_VALUE, y: NO_VALUE }];
  for (const box of region) {
    const [across, up] = [box.get(x) ?? EVERY_VALUE, box.get(y) ?? EVERY_VALUE];
    const byHeight = new Map<string, ValueRectangle>();
    for (const piece of strips.flatMap((strip) => [
      { x: intersectionOfSets([strip.x, across]), y: unionOfSets([strip.y, up]) },
      { x: intersectionOfSets([strip.x, complement(across)]), y: strip.y },
    ])) {
      if (isEmptySet(piece.x)) continue;
      const key = JSON.stringify(piece.y, (_, part: unknown) =>
        typeof part === "bigint" ? `${part}` : part,
      );
      byHeight.set(key, { x: unionOfSets([byHeight.get(key)?.x ?? NO_VALUE, piece.x]), y: piece.y });
    }
    strips = [...byHeight.values()];
  }
  return strips.filter((strip) => !isEmptySet(strip.y));
}

export interface ValueQuery {
  readonly isFiltered: boolean;
  readonly alias?: string;
  readonly aliases: readonly string[];
  readonly rectangles: readonly ValueRectangle[];
  readonly notes: readonly string[];
}

const WHOLE = { isFiltered: false, rectangles: [{ x: EVERY_VALUE, y: EVERY_VALUE }] };
const isEverything = (set: ValueSet): boolean => isEmptySet(complement(set));

export function queryOn(
  table: Table,
  x: number,
  y: number,
  statement?: Statement,
  wanted?: string,
): ValueQuery {
  if (!statement) return { ...WHOLE, aliases: [], notes: [] };
  const name = qualifiedName(table);
  const readings = readingsOf(statement).filter((reading) => qualifiedName(reading.table) === name);
  const aliases = readings.map(({ alias }) => alias);
  if (wanted !== undefined && !aliases.includes(wanted))
    throw new PlanlabError(`the statement does not read ${name} as "${wanted}"`, didYouMean(wanted, aliases));
  if (readings.length === 0)
    return {
      ...WHOLE,
      aliases,
      notes: [`The query does not read ${shortened(name, 63)}, so there is no box.`],
    };

  const reading = minBy(readings, (one) =>
    one.alias === wanted ? -3 : -[x, y].filter((j) => restricts(one, j)).length,
  );
  const { alias, region, hasRest } = reading;
  const rectangles = project(region, x, y);
  const isFiltered = !rectangles.some((box) => isEverything(box.x) && isEverything(box.y));
  const hasOthers = table.columns.some((_, j) => j !== x && j !== y && restricts(reading, j));
  const notes = [
    readings.length > 1 &&
      `The query reads the table ${readings.length} times. These are the filters of ${shortened(alias, 63)}.`,
    region.length === 0 && "No row can meet the query's conditions, so its box is empty.",
    !isFiltered && "No filter of the query confines these columns to a box.",
    isFiltered &&
      hasOthers &&
      "Filters on other columns are left out, so the box may hold more rows than the query keeps.",
    hasRest && "Filters that are not ranges or lists of constants have no box, and are left out.",
  ];
  return { isFiltered, alias, aliases, rectangles, notes: notes.filter((note) => note !== false) };
}
