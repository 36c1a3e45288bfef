// Many-to-many joins: tables that hold the same identifier, for which there is no table.
import { minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { containment } from "./containment.ts";
import { isOwnKey } from "./name-match.ts";
import { type ColumnProfile, isSerial } from "./profile.ts";

const LEAST_SHARE = 0.5;

/**
 * Pairs each such column with the namesake that has the most values. `linked` are the columns of references
 * found so far, whose names are accounted for.
 */
export function findSharedIdentifiers(
  columns: readonly ColumnProfile[],
  linked: ReadonlySet<ColumnProfile>,
): [ColumnProfile, ColumnProfile][] {
  const labelOf = ({ kind, name }: ColumnProfile) => `${kind} ${name.whole}`;
  const accounted = new Set([...linked].map(labelOf));
  const groups = new Map<string, ColumnProfile[]>();
  for (const column of columns)
    if (isIdentifier(column) && !accounted.has(labelOf(column)))
      remember(groups, labelOf(column), () => []).push(column);

  return [...groups.values()].flatMap((group) => {
    const hub = minBy(group, ({ distinct }) => -distinct);
    return group
      .filter((column) => column.owner !== hub.owner && overlaps(column, hub))
      .map((column): [ColumnProfile, ColumnProfile] => [column, hub]);
  });
}

/** With few values it is a category, such as a type or a league, and tables are seldom joined on it alone. */
function isIdentifier(column: ColumnProfile): boolean {
  const { name, distinct, kind } = column;
  if (name.isGeneric || name.isCalendar || name.isHierarchy || isOwnKey(column) || isSerial(column)) return false;
  if (name.marker === "id") return distinct >= 50 || (distinct === 0 && column.isIndexed);
  if (name.marker === "code") return distinct >= (kind === "text" ? 50 : 200);
  return column.isIndexed && kind === "text" && distinct >= 200;
}

const overlaps = (column: ColumnProfile, hub: ColumnProfile): boolean =>
  !column.data || !hub.data || containment(column, hub, LEAST_SHARE) !== undefined;
