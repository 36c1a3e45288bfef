// References of one column. The less the names say, the more the values must.
import { compareValues } from "../values.ts";
import { type Containment, containment, shortfall, stepThrough, surprise } from "./containment.ts";
import { isFirstKey, isOwnKey, MATCH, matchNames, type NameMatch } from "./name-match.ts";
import { type ColumnData, type ColumnProfile, densityOf, isSerial } from "./profile.ts";

/** The share of a column's values that its parent must hold, by how plainly the name points to it. */
const NAMED_SHARE = 0.5;
const ROLE_SHARE = 0.7;
const UNNAMED_SHARE = 0.9;
const leastShare = (level: number): number => level >= MATCH.column ? NAMED_SHARE : level === MATCH.role ? ROLE_SHARE : UNNAMED_SHARE;
/** Odds of about 10^8 to one, since many pairs of columns are tried. */
const ENOUGH_SURPRISE = 18;

interface Candidate {
  readonly parent: ColumnProfile;
  /** Compared in order; the greater wins. */
  readonly merit: readonly number[];
}

/** The parent of each of `children` that has one. */
export function findParents(
  children: readonly ColumnProfile[],
  keys: readonly ColumnProfile[],
): Map<ColumnProfile, ColumnProfile> {
  const parents = new Map<ColumnProfile, ColumnProfile>();
  const keysOf = (kind: ColumnProfile["kind"]) => keys.filter((key) => key.kind === kind);
  const byKind = new Map([...new Set(children.map(({ kind }) => kind))].map((kind) => [kind, keysOf(kind)]));
  for (const child of children) {
    const parent = bestParent(child, byKind.get(child.kind) ?? []);
    if (parent && parents.get(parent) !== child) parents.set(child, parent);
  }
  followNamesakes(children, parents);
  return parents;
}

function bestParent(child: ColumnProfile, keys: readonly ColumnProfile[]): ColumnProfile | undefined {
  const named: Candidate[] = [];
  const unnamed: ColumnProfile[] = [];
  for (const parent of keys) {
    if (parent === child) continue;
    const match = matchNames(child, parent);
    if (!mayRefer(child, parent, match)) continue;
    const share = match.level === MATCH.none ? 0 : namedShare(child, parent, match);
    if (share === 0) unnamed.push(parent);
    else named.push({ parent, merit: meritOf(child, parent, match, share) });
  }
  return best(named) ?? (child.data && (byValues(child, child.data, unnamed) ?? byRange(child, unnamed)));
}

function best(candidates: readonly Candidate[]): ColumnProfile | undefined {
  const order = (a: Candidate, b: Candidate) => b.merit.map((x, i) => x - a.merit[i]).find((x) => x !== 0) ?? 0;
  return candidates.toSorted(order)[0]?.parent;
}

const meritOf = (child: ColumnProfile, parent: ColumnProfile, match: NameMatch, share: number): number[] => [
  match.level,
  match.length,
  Number(child.owner.table.schema === parent.owner.table.schema),
  Math.round(share * 20),
  Number(child.name.whole === parent.name.whole),
  Number(parent.isDeclaredUnique),
  // A hint may fit several tables, of which the smallest that holds the values fits best.
  match.level === MATCH.hint ? -parent.distinct : parent.distinct / parent.owner.sampled,
];

/** Which way a pair of keys points, and whether two columns of a table are only copies. */
function mayRefer(child: ColumnProfile, parent: ColumnProfile, { level }: NameMatch): boolean {
  if (child.owner === parent.owner) return !isOwnKey(child) && !isFirstKey(child) && !isCopy(child, parent);
  if (!child.isKey) return true;
  if (isOwnKey(child) && (child.kind === "integer" || level > MATCH.none) && isSerial(child)) return false;
  if (level === MATCH.table) return true;
  if (isOwnKey(child) && !child.name.isGeneric) return false;
  const larger = parent.owner.table.rows - child.owner.table.rows;
  // Two tables that number their rows under one name are related only if they have the same rows.
  if (isSerial(child) && isFirstKey(child) && child.data && (larger !== 0 || level < MATCH.column)) return false;
  return larger > 0 || (larger === 0 && (isOwnKey(parent) || parent.owner.position < child.owner.position));
}

function isCopy({ data: a }: ColumnProfile, { data: b }: ColumnProfile): boolean {
  if (!a || !b) return false;
  let [present, equal] = [0, 0];
  const step = stepThrough(a.codes.length);
for (let i = 0; i < 64; i++) { const row = (i * step) % a.codes.length;
    if (a.codes[row] >= a.first) present++;
    if (a.codes[row] >= a.first && a.values[a.codes[row]] === b.values[b.codes[row]]) equal++;
  }
  return equal > 0.75 * present;
}

/** The share of the child's values that the parent holds, or 0 if that is too little for such a name. */
function namedShare(child: ColumnProfile, parent: ColumnProfile, { level }: NameMatch): number {
  if (!child.data || !parent.data) return level >= MATCH.hierarchy && child.name.marker ? NAMED_SHARE : 0;
  // Among a few values, one may be a stand-in for NULL.
  const least = Math.min(leastShare(level), 1 - 1 / Math.max(3, child.distinct) - 1e-9);
  const share = containment(child, parent, least)?.share ?? 0;
  const isDoubtful = (level === MATCH.hint && !child.name.isPersonRole) || (level === MATCH.hierarchy && child.name.marker === "code");
  return isDoubtful && child.kind === "integer" && shortfall(child, parent) > 0.5 ? 0 : share;
}

/** A parent that holds values which it would not hold by chance. */
function byValues(child: ColumnProfile, data: ColumnData, keys: readonly ColumnProfile[]) {
  if (child.distinct < 2 || (child.kind !== "text" && child.kind !== "integer")) return undefined;
  const middle = data.values[data.first + (child.distinct >> 1)] ?? data.least;
  const candidates = keys.flatMap((parent): Candidate[] => {
    if (!parent.data || !(parent.isDeclaredUnique || parent.name.marker || parent.position === 0)) return [];
    if (compareValues(middle, parent.data.least) < 0 || compareValues(middle, parent.data.greatest) > 0) return [];
    if (child.distinct * UNNAMED_SHARE > parent.distinct / parent.owner.sampled) return [];
    if (child.kind === "integer" && densityOf(parent) > 0.98) return [];
    const found = containment(child, parent, UNNAMED_SHARE);
if (!found) return [];
    const isTelling = child.kind === "text" ? isTellingText(found) : surprise(found, parent.data) > ENOUGH_SURPRISE;
    return isTelling ? [{ parent, merit: [Math.round(found.share * 20), +isOwnKey(parent), -parent.distinct] }] : [];
  });
  return best(candidates);
}

/** Flags, pairs of letters and numerals turn up in unrelated lists of codes. */
function isTellingText({ tried, hits }: Containment): boolean {
  const texts = tried.map(String);
  if (texts.every((text) => /^(?:0|[1-9]\d{0,3})$/.test(text))) return false;
  const letters = texts.reduce((total, text) => total + text.length, 0) / texts.length;
  return letters >= 2 && hits >= (letters >= 3 ? 3 : 8);
}

/**
 * An identifier that ends where just one table's numbering ends, as movie_id does with title.id. The more
 * tables there are of about that size, the closer it must come.
 */
function byRange(child: ColumnProfile, keys: readonly ColumnProfile[]): ColumnProfile | undefined {
  const { data, name } = child;
  const isIdentifier = name.marker === "id" || child.isIndexed;
  if (!data || child.kind !== "integer" || !isIdentifier || name.isCalendar) return undefined;
  if (child.distinct < 20 || name.isGeneric || (child.isKey && isFirstKey(child))) return undefined;
  const rivals = keys
    .filter((parent) => isFirstKey(parent) && shortfall(child, parent) < 0.5)
    .toSorted((a, b) => shortfall(child, a) - shortfall(child, b));
  const [parent, second] = rivals;
  if (!parent?.data) return undefined;
  const gap = shortfall(child, parent) + 1 / (parent.distinct / parent.owner.sampled);
  if (gap * rivals.length > 0.05 || (second && shortfall(child, second) < 3 * gap)) return undefined;
  return containment(child, parent, 0.98) ? parent : undefined;
}

/** Once some movie_id is known to mean title.id, so does another, or a linked_movie_id, that fits in it. */
function followNamesakes(children: readonly ColumnProfile[], parents: Map<ColumnProfile, ColumnProfile>): void {
  const meanings = new Map<string, Set<ColumnProfile>>();
  for (const [{ name, owner }, parent] of parents) {
    if (name.marker !== "id" || name.isGeneric || name.stem.length < 4 || owner === parent.owner) continue;
    meanings.set(name.stem, (meanings.get(name.stem) ?? new Set()).add(parent));
  }
  for (const child of children) {
    const { data, name } = child;
    if (parents.has(child) || !data || name.marker !== "id" || isOwnKey(child)) continue;
    const endings = Array.from(name.stem, (_, i) => meanings.get(name.stem.slice(i)));
    const [parent, other] = endings.find(Boolean) ?? [];
    if (!parent?.data || other || parent === child || parent.kind !== child.kind) continue;
    // type_id means another table in each place, and its few values fit in any of them.
    const isWide = child.kind === "text" || child.distinct >= 20;
    if (isWide && containment(child, parent, UNNAMED_SHARE))
      parents.set(child, parent);
  }
}
