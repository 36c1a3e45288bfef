/**
 * A set of small whole numbers, as bits. Up to 30 members it is a number, which V8 keeps unboxed; past that
 * it is a bigint. A set has only one form, so `===` compares sets and a Map can be keyed by them.
 */
export type BitSet = number | bigint;

/** Members below this fit a number that stays positive under JavaScript's 32-bit operators. */
export const SMALL_SET_CAPACITY = 30;

const FIRST_LARGE = 1n << BigInt(SMALL_SET_CAPACITY);

const narrow = (set: bigint): BitSet => (set < FIRST_LARGE ? Number(set) : set);

/** Every operation on a bigint makes a new one, so these are made once. */
const largeSingletons: bigint[] = [];

export const singleton = (member: number): BitSet =>
  member < SMALL_SET_CAPACITY
    ? 1 << member
    : (largeSingletons[member - SMALL_SET_CAPACITY] ??= 1n << BigInt(member));

export const firstN = (count: number): BitSet => narrow((1n << BigInt(count)) - 1n);

export const union = (a: BitSet, b: BitSet): BitSet =>
  typeof a === "number" && typeof b === "number" ? a | b : BigInt(a) | BigInt(b);

export const intersection = (a: BitSet, b: BitSet): BitSet =>
  typeof a === "number" && typeof b === "number" ? a & b : narrow(BigInt(a) & BigInt(b));

export const without = (a: BitSet, b: BitSet): BitSet =>
  typeof a === "number" && typeof b === "number" ? a & ~b : narrow(BigInt(a) & ~BigInt(b));

export function overlaps(a: BitSet, b: BitSet): boolean {
  if (typeof a === "number") return typeof b === "number" ? (a & b) !== 0 : (BigInt(a) & b) !== 0n;
  return (a & (typeof b === "number" ? BigInt(b) : b)) !== 0n;
}

export function has(set: BitSet, member: number): boolean {
  if (typeof set === "number") return member < SMALL_SET_CAPACITY && (set & (1 << member)) !== 0;
  return overlaps(set, singleton(member));
}

export function isSubset(part: BitSet, whole: BitSet): boolean {
  if (typeof whole === "number") return typeof part === "number" && (part & ~whole) === 0;
  const large = typeof part === "number" ? BigInt(part) : part;
  return (large & whole) === large;
}

export const unionOf = (sets: readonly BitSet[]): BitSet => sets.reduce(union, 0);

export const withoutLowest = (set: BitSet): BitSet =>
  typeof set === "number" ? set & (set - 1) : narrow(set & (set - 1n));

export const isSingleton = (set: BitSet): boolean => set !== 0 && withoutLowest(set) === 0;

export const lowest = (set: BitSet): number =>
  typeof set === "number" ? 31 - Math.clz32(set & -set) : (set & -set).toString(2).length - 1;

export function membersOf(set: BitSet): number[] {
  const members: number[] = [];
  if (typeof set === "number") {
    for (let rest = set; rest !== 0; rest &= rest - 1) members.push(lowest(rest));
    return members;
  }
  const bits = set.toString(2);
  for (let i = bits.length - 1; i >= 0; i--) if (bits[i] === "1") members.push(bits.length - 1 - i);
  return members;
}
