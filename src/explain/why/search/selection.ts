// What to show, where there is no room for everything.

/** The `most` best items, in their own sequence. All that are `needed` stay, whatever their number. */
export function choose<T>(
  items: readonly T[],
  most: number,
  needed: (item: T) => boolean,
  score: (item: T) => number = () => 0,
): T[] {
  const chosen = new Set(items.filter(needed));
  const rest = items.filter((item) => !chosen.has(item)).map((item) => ({ item, score: score(item) }));
  // Infinity less itself is NaN, which a sort takes as a tie.
  const best = rest.toSorted((a, b) => a.score - b.score).slice(0, Math.max(0, most - chosen.size));
  for (const { item } of best) chosen.add(item);
  return items.filter((item) => chosen.has(item));
}

/** The cheapest of each method first, so that one sees what the other methods would have cost. */
export function bestLosers<T>(
  losers: readonly T[],
  most: number,
  methodOf: (loser: T) => string,
  costOf: (loser: T) => number,
): T[] {
  const sorted = losers.toSorted((a, b) => costOf(a) - costOf(b));
  const leaders = new Map<string, T>();
  for (const loser of sorted) if (!leaders.has(methodOf(loser))) leaders.set(methodOf(loser), loser);
  return [...new Set([...leaders.values(), ...sorted])].slice(0, most);
}
