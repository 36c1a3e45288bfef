/** A set of small whole numbers, as the bits of one integer. */
export type BitSet = number;

/** Sets this size stay positive under JavaScript's 32-bit operators, and unboxed in V8. */
export const BIT_SET_CAPACITY = 30;

export const singleton = (member: number): BitSet => 1 << member;
export const firstN = (count: number): BitSet => (1 << count) - 1;
export const has = (set: BitSet, member: number): boolean => (set & (1 << member)) !== 0;
export const isSubset = (part: BitSet, whole: BitSet): boolean => (part & ~whole) === 0;
export const isSingleton = (set: BitSet): boolean => set !== 0 && (set & (set - 1)) === 0;
export const lowest = (set: BitSet): number => 31 - Math.clz32(set & -set);
export const unionOf = (sets: readonly BitSet[]): BitSet => sets.reduce((a, b) => a | b, 0);

export function membersOf(set: BitSet): number[] {
  const members: number[] = [];
  for (let rest = set; rest !== 0; rest &= rest - 1) members.push(lowest(rest));
  return members;
}
