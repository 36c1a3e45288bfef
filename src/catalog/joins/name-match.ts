import { abbreviates } from "./names.ts";
import { type ColumnProfile, isSerial } from "./profile.ts";

/** How plainly a column's name points to a key. */
export const MATCH = {
  none: 0,
  /** kind_id for kind_type.id, dept_id for departments.id, author_id for users.id. */
  hint: 1,
  /** manager_id for the table's own key. */
  hierarchy: 2,
  /** OwnerUserId for users.Id. */
  role: 3,
  /** playerID for People.playerID, o_custkey for c_custkey. */
  column: 4,
  /** user_id for users.id. */
  table: 5,
} as const;

export interface NameMatch {
  readonly level: number;
  /** The letters that matched: order_item_id means order_items before it means items. */
  readonly length: number;
}

const NO_MATCH: NameMatch = { level: MATCH.none, length: 0 };

/** Whether a column is its table's `id`, or is named for its table, as users.user_id is. */
export const isOwnKey = ({ isKey, name, owner }: ColumnProfile): boolean =>
  isKey && (name.isGeneric || owner.rowNames.includes(name.stem));

export function matchNames(child: ColumnProfile, parent: ColumnProfile): NameMatch {
  const { whole, stem, marker } = child.name;
  if (stem === "") return NO_MATCH;
  const isSelf = child.owner === parent.owner;
  const isSame = !child.name.isGeneric && (whole === parent.name.whole || (!!marker && stem === parent.name.stem));
  // user_id means the key of users, and not some other column that is unique there.
  const rows = isOwnKey(parent) || isFirstKey(parent) || isSame ? parent.owner.rowNames : [];
  // An integer named votes or comments is a count.
  const isUnmarked = child.kind === "integer" && !marker;
  const isBare = isUnmarked && !child.isIndexed;
  if (isUnmarked && /[^su]s$/.test(stem) && !isSame && !child.name.isHierarchy) return NO_MATCH;

  if (!isSelf) {
    const isNamed = (row: string) =>
      stem === row ||
      whole === row + parent.name.whole ||
      whole === `id${row}` ||
      // type_id in posts, for post_types.
      (!isBare && row.endsWith(stem) && child.owner.rowNames.includes(row.slice(0, -stem.length)));
    if (rows.some(isNamed)) return { level: MATCH.table, length: stem.length };
    if (isSame) return { level: MATCH.column, length: stem.length };
  }

  const names = parent.name.isGeneric ? rows : [...rows, parent.name.stem];
  let length = 0;
  for (const name of names) {
    const isRole = name.length >= 3 && stem.length > name.length && stem.endsWith(name);
    if (isRole) length = Math.max(length, name.length);
  }
  if (length > 0) return { level: isBare ? MATCH.hint : MATCH.role, length };
  if (isSelf) return child.name.isHierarchy && rows.length > 0 ? { level: MATCH.hierarchy, length } : NO_MATCH;

  const isHinted = (name: string) => abbreviates(stem, name) || (stem.length >= 4 && name.endsWith(stem));
  const isPerson = child.name.isPersonRole && parent.owner.holdsPeople && rows.length > 0;
  if (isBare || !(isPerson || names.some(isHinted)) || isSerial(child)) return NO_MATCH;
  // movie_keyword has a movie_id of its own, so its rows are not the movies.
  const isFellowChild = parent.owner.columns.some((other) => other !== parent && other.name.whole === whole);
  return isFellowChild && !isPerson ? NO_MATCH : { level: MATCH.hint, length };
}

export const isFirstKey = (column: ColumnProfile): boolean =>
  column.owner.columns.find(({ isKey }) => isKey) === column;
