// Markl et al., "Consistent selectivity estimation via maximum entropy" (VLDB Journal 16, 2007).
import { clamp, mean, minBy } from "./numbers.ts";
import { remember } from "./remember.ts";

/** The share of rows that pass all of some predicates. */
export interface KnownShare {
  /** A bit set of predicates. */
  readonly members: number;
  readonly share: number;
}

/** The most predicates that known shares may tie together: their atoms number two to this power. */
export const MOST_TIED_PREDICATES = 12;

/** Scaling ends when a sweep finds every share within this relative error. */
const TOLERANCE = 1e-4;
/** Only shares that contradict each other, or nearly, need more. */
const MOST_SWEEPS = 100;
/** Sweeps after which the error must have fallen by a tenth, or there is taken to be no solution. */
const PATIENCE = 8;
/** A relative error that is left after scaling, past which the shares are taken to conflict. */
const CONFLICT = 0.01;
/** No cell gets less than this part of the least known share, so that conflicting zeros cannot empty every atom. */
const SLACK = 1e-9;

/**
 * The share of rows that pass any conjunction of `count` predicates, under the distribution that has the known
 * shares and assumes nothing else. A predicate of which nothing is known passes half of the rows. Where shares
 * conflict, those of fewer predicates prevail.
 */
export function maxEntropy(count: number, known: readonly KnownShare[]): (members: number) => number {
  if (!Number.isInteger(count) || count < 0 || count > 30)
    throw new RangeError(`cannot combine ${count} predicates`);
  for (const { members, share } of known)
    if (members >>> count !== 0 || Number.isNaN(share))
      throw new RangeError(`${share} for the set ${members} is not a share of ${count} predicates`);

  const parts = componentsOf(count, known).map((component) => {
    const within = known.filter(({ members }) => (members & component) !== 0);
    const local = within.map(({ members, share }) => ({ members: compress(members, component), share }));
    return { component, shares: solve(sizeOf(component), local) };
  });
  return (members) => {
    let share = 1;
    for (const { component, shares } of parts) share *= shares[compress(members, component)];
    return share;
  };
}

function sizeOf(set: number): number {
  let size = 0;
  for (let rest = set; rest !== 0; rest &= rest - 1) size++;
  return size;
}

/** Sets of predicates that no known share spans, and which are therefore independent. */
function componentsOf(count: number, known: readonly KnownShare[]): number[] {
  let components = Array.from({ length: count }, (_, i) => 1 << i);
  for (const { members } of known) {
    const merged = components.reduce((all, component) => (component & members ? all | component : all), 0);
    if (merged !== 0) components = [...components.filter((component) => !(component & members)), merged];
  }
  return components;
}

/** Renumbers the members that are in `component` from 0. */
function compress(members: number, component: number): number {
  let packed = 0;
  for (let rest = component, bit = 1; rest !== 0; rest &= rest - 1, bit <<= 1)
    if (members & rest & -rest) packed |= bit;
  return packed;
}

/** The probabilities of the cells into which some predicates divide the rows. */
interface Margin {
  /** For each atom. */
  readonly cellOf: Uint16Array;
  readonly targets: Float64Array;
  readonly factors: Float64Array;
}

/** The share of every conjunction. An atom is the set of predicates that a row passes. */
function solve(count: number, known: readonly KnownShare[]): Float64Array {
  if (count > MOST_TIED_PREDICATES) throw new RangeError(`cannot tie ${count} predicates together`);
  const shares = reconcile(known);
  const sets = [...shares.keys()];
  const floor = SLACK * Math.min(...[...shares.values()].filter((share) => share > 0));
  const margins = (chosen: number[]) => chosen.map((set) => marginOf(count, set, shares, floor));
  const atoms = uniform(count);

  // A set whose subsets are all known has a full table, which stands for them too.
  const full = sets.filter((set) => isComplete(set, shares));
  const needed = sets.filter((set) => !full.some((other) => other !== set && (other & set) === set));
  if (fit(atoms, margins(needed), floor) > CONFLICT) {
    // The conflict may have emptied atoms that the single shares need, so a little of independence is mixed in.
    const singles = margins(sets.filter((set) => sizeOf(set) === 1));
    const independent = uniform(count);
    fit(independent, singles, floor);
    for (let atom = 0; atom < atoms.length; atom++)
      atoms[atom] += CONFLICT * (independent[atom] - atoms[atom]);
    fit(atoms, singles, floor);
  }

  for (const [set, share] of shares)
    if (share === 0) for (let atom = set; atom < atoms.length; atom = (atom + 1) | set) atoms[atom] = 0;
  for (let bit = 1; bit < atoms.length; bit <<= 1)
    for (let set = bit; set < atoms.length; set = (set + 1) | bit) atoms[set ^ bit] += atoms[set];
  for (let set = atoms.length - 1; set >= 0; set--) atoms[set] /= atoms[0];
  return atoms;
}

const uniform = (count: number): Float64Array => new Float64Array(1 << count).fill(1 / (1 << count));

/** One share for each set, the empty one too, moved to within the Fréchet bounds that its subsets put on it. */
function reconcile(known: readonly KnownShare[]): Map<number, number> {
  const given = new Map<number, number[]>();
  for (const { members, share } of known.toSorted((a, b) => sizeOf(a.members) - sizeOf(b.members)))
    remember(given, members, () => []).push(share);
  const shares = new Map([[0, 1]]);
  for (const [set, values] of given) {
    let [low, high] = [0, 1];
    for (const part of subsetsOf(set)) {
      high = Math.min(high, shares.get(part) ?? 1);
      low = Math.max(low, (shares.get(part) ?? 0) + (shares.get(set ^ part) ?? 0) - 1);
    }
    shares.set(set, clamp(mean(values), low, high));
  }
  return shares;
}

/** In ascending order, which is that of their compressed forms. */
function subsetsOf(set: number): number[] {
  const subsets = [0];
  for (let part = set & -set; part !== 0; part = (part - set) & set) subsets.push(part);
  return subsets;
}

const isComplete = (set: number, shares: ReadonlyMap<number, number>): boolean =>
  subsetsOf(set).every((part) => shares.has(part));

/**
 * Scaling several cells at once takes far fewer sweeps than scaling one conjunction at a time, and at once
 * empties the atoms that an implication rules out.
 */
function marginOf(count: number, set: number, shares: ReadonlyMap<number, number>, floor: number): Margin {
  const cellOf = new Uint16Array(1 << count);
  const shareOf = (part: number) => shares.get(part) ?? Infinity;
  let targets: number[];
  if (isComplete(set, shares)) {
    for (let bit = 1; bit < cellOf.length; bit <<= 1) {
      const cell = compress(bit, set);
      for (let atom = 0; atom < bit; atom++) cellOf[atom | bit] = cellOf[atom] | cell;
    }
    // Inclusion and exclusion.
    targets = subsetsOf(set).map(shareOf);
    for (let bit = 1; bit < targets.length; bit <<= 1)
      for (let cell = bit; cell < targets.length; cell = (cell + 1) | bit)
        targets[cell ^ bit] -= targets[cell];
  } else {
    // Rows outside the rarest known subset, in that alone, and in the whole set.
    const part = minBy(subsetsOf(set).slice(0, -1), shareOf);
    for (let atom = part; atom < cellOf.length; atom = (atom + 1) | part)
      cellOf[atom] = (atom & set) === set ? 2 : 1;
    targets = [1 - shareOf(part), shareOf(part) - shareOf(set), shareOf(set)];
  }
  return {
    cellOf,
    targets: new Float64Array(targets.map((target) => Math.max(floor, target))),
    factors: new Float64Array(targets.length),
  };
}

/** Iterative scaling. Returns the error that is left. */
function fit(atoms: Float64Array, margins: readonly Margin[], floor: number): number {
  for (let sweep = 1, earlier = Infinity; ; sweep++) {
    let error = 0;
    for (const margin of margins) error = Math.max(error, scale(atoms, margin, floor));
    if (error < TOLERANCE || sweep === MOST_SWEEPS) return error;
    if (sweep % PATIENCE !== 0) continue;
    if (error > 0.9 * earlier) return error;
    earlier = error;
  }
}

/** Makes the atoms agree with one margin, and returns the greatest relative error that they had. */
function scale(atoms: Float64Array, { cellOf, targets, factors }: Margin, floor: number): number {
  factors.fill(0);
  for (let atom = 0; atom < atoms.length; atom++) factors[cellOf[atom]] += atoms[atom];
  let error = 0;
  for (let cell = 0; cell < factors.length; cell++) {
    const mass = factors[cell];
    // A cell that is all but empty need not be exact.
    error = Math.max(
      error,
      Math.abs(mass - targets[cell]) / (Math.max(mass, targets[cell]) + floor / SLACK / 100),
    );
    factors[cell] = targets[cell] / Math.max(mass, 1e-300);
  }
  for (let atom = 0; atom < atoms.length; atom++) atoms[atom] *= factors[cellOf[atom]];
  return error;
}
