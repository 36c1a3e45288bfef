// Guesses how many rows a statement's conditions keep, from their form and the columns' distinct counts.
import { product, sum } from "../../../math/numbers.ts";
import { columnIn, isSubquery, type Select, type Source } from "./outline.ts";
import { EXPRESSION, type LiveTable } from "./schema.ts";
import { fold, isWord, type Part, split } from "./words.ts";

/** A condition on one table. */
export interface Restriction {
  /** Folded. */
  readonly columns: readonly string[];
  /** Of the table's rows, those that pass. */
  readonly share: number;
  /** Set for an equality with a column of this one, which applies only once that has a row. */
  readonly other?: Source;
  /** Set where it is an IN of a subquery, which planlab would make a join. */
  readonly isJoinToSubquery?: boolean;
}

/** Each bound of a range. With more, a scan would seem to beat every index, and a lost one would pass. */
export const RANGE_SHARE = 1 / 20;
const OTHER_SHARE = 1 / 2;
/** The values of an IN whose list is a subquery. SQLite assumes the same. */
const LISTED = 25;
const UNKNOWN_DISTINCT = 200;
const UNKNOWN_ROWS = 1000;

export const rowsIn = (table: LiveTable | undefined): number => Math.max(1, table?.rows ?? UNKNOWN_ROWS);

const statisticsOf = (table: LiveTable | undefined, column: string) =>
  table?.known?.columns.find(({ name, unanalyzed }) => fold(name) === column && !unanalyzed);

export function distinctIn(table: LiveTable | undefined, column: string): number {
  const isKey = table?.indexes.some(({ isUnique, columns }) => isUnique && `${columns}` === column);
  const guess = isKey || column === "rowid" ? Infinity : UNKNOWN_DISTINCT;
  return Math.max(1, Math.min(rowsIn(table), statisticsOf(table, column)?.distinct ?? guess));
}

interface Reference {
  readonly source: Source;
  readonly column: string;
}

function resolve(parts: readonly Part[], select: Select | undefined): Reference | undefined {
  const named = columnIn(parts);
  if (!named || !select) return undefined;
  const source = select.sources.find(({ alias, table }) =>
    named.alias === undefined ? table?.columns.includes(named.column) : alias === named.alias,
  );
  return source ? { source, column: named.column } : resolve(parts, select.parent);
}

/** Outside any subquery. */
const referencesIn = (parts: readonly Part[], select: Select): Reference[] =>
  parts.flatMap((part, i) => {
    if (part.kind === "group") return isSubquery(part) ? [] : referencesIn(part.parts, select);
    if (isWord(parts[i + 1], ".") || parts[i + 1]?.kind === "group") return [];
    return resolve(parts.slice(isWord(parts[i - 1], ".") ? i - 2 : i, i + 1), select) ?? [];
  });

function conjunctsOf(parts: readonly Part[]): (readonly Part[])[] {
  const [only] = parts;
  if (parts.length === 1 && only.kind === "group" && !isSubquery(only)) return conjunctsOf(only.parts);
  if (parts.some((part) => isWord(part, "or"))) return [parts];
  let isBetween = false;
  const runs = split(parts, (part) => {
    const ends = isWord(part, "and") && !isBetween;
    if (isWord(part, "and", "between")) isBetween = isWord(part, "between");
    return ends;
  });
  return runs.length > 1 ? runs.flatMap(conjunctsOf) : runs;
}

const OPERATORS = ["=", "==", "is", "in", "<", "<=", ">", ">=", "between", "like", "glob", "not", "<>", "!="];

function comparisonIn(parts: readonly Part[]) {
  const at = parts.findIndex((part) => isWord(part, ...OPERATORS));
  const sides = at < 0 ? [parts, []] : [parts.slice(0, at), parts.slice(at + 1)];
  return { operator: parts[at] as Part | undefined, sides };
}

function shareOf(parts: readonly Part[], select: Select): number {
  const arms = split(parts, (part) => isWord(part, "or"));
  if (arms.length > 1)
    return Math.min(
      1,
      sum(arms.map((arm) => product(conjunctsOf(arm).map((each) => shareOf(each, select))))),
    );
  const { operator, sides } = comparisonIn(parts);
  const [reference] = referencesIn(parts, select) as (Reference | undefined)[];
  if (!reference) return 0;
  const [{ table }, [value]] = [reference.source, sides[1]];
  const isBare = sides.some((side) => resolve(side, select));
  const distinct = Math.min(distinctIn(table, reference.column), isBare ? Infinity : UNKNOWN_DISTINCT);
  if (isWord(operator, "is") && isWord(value, "null"))
    return statisticsOf(table, reference.column)?.nullShare ?? 1 / distinct;
  if (isWord(operator, "=", "==", "is") && !isWord(value, "not")) return 1 / distinct;
  if (isWord(operator, "in")) {
    const isList = value?.kind === "group" && !isSubquery(value);
    return Math.min(1, (isList ? split(value.parts, (part) => isWord(part, ",")).length : LISTED) / distinct);
  }
  if (isWord(operator, "between", "like", "glob")) return RANGE_SHARE ** 2;
  return isWord(operator, "<", "<=", ">", ">=") ? RANGE_SHARE : OTHER_SHARE;
}

export function guessRestrictions(selects: readonly Select[]): Map<Source, Restriction[]> {
  const found = new Map(
    selects.flatMap(({ sources }) => sources.map((source) => [source, [] as Restriction[]])),
  );
  const equate = (a: Reference, b: Reference) => {
    const share = 1 / Math.max(...[a, b].map(({ source, column }) => distinctIn(source.table, column)));
    found.get(a.source)?.push({ columns: [a.column], share, other: b.source });
    found.get(b.source)?.push({ columns: [b.column], share, other: a.source });
  };
  for (const select of selects) {
    for (const column of new Set(select.shared)) {
      const holders = select.sources.filter(({ table }) => table?.columns.includes(column));
      for (const source of holders.slice(1)) equate({ source: holders[0], column }, { source, column });
    }
    for (const parts of select.conditions.flatMap(conjunctsOf)) {
      const { operator, sides } = comparisonIn(parts);
      const [left, right] = sides.map((side) => resolve(side, select));
      const references = referencesIn(parts, select);
      const [source, second] = new Set(references.map((reference) => reference.source));
      if (left && right && second && isWord(operator, "=", "==", "is")) equate(left, right);
      if (!select.sources.includes(source) || second) continue;
      const isComputed = !left && !right && !parts.some((part) => isWord(part, "or"));
      found.get(source)?.push({
        columns: isComputed ? [EXPRESSION] : [...new Set(references.map(({ column }) => column))],
        share: shareOf(parts, select),
        isJoinToSubquery: isWord(operator, "in") && isSubquery(sides[1][0]),
      });
    }
  }
  return found;
}
