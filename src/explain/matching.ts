// Nodes of two plans are matched by the relations beneath them, so that one early difference does not make
// all that follows differ.

/** Where a node stands in its plan. */
export interface Placed {
  /** The aliases beneath it, sorted. */
  readonly relations: readonly string[];
  /** For a join, the relations of its outer side. */
  readonly outer: readonly string[];
}

/** Makes partners, in order, of those steps that have none yet and have the same job. */
export function pairSteps<Step extends { partner?: Step }>(
  ours: readonly Step[],
  theirs: readonly Step[],
  jobOf: (step: Step) => string,
): void {
  const jobs = theirs.map(jobOf);
  for (const step of ours.filter(({ partner }) => !partner)) {
    const job = jobOf(step);
    const partner = theirs.find((other, i) => !other.partner && jobs[i] === job);
    if (partner) [step.partner, partner.partner] = [partner, step];
  }
}

export const innerOf = ({ relations, outer }: Placed): string[] =>
  relations.filter((alias) => !outer.includes(alias));

/** How two joins of the same relations differ, if they do. */
export function joinDifference(
  ours: Placed,
  theirs: Placed,
  isSameMethod: boolean,
): "join order" | "join method" | "join sides" | undefined {
  const isSwapped = `${ours.outer}` === `${innerOf(theirs)}`;
  if (`${ours.outer}` !== `${theirs.outer}` && !isSwapped) return "join order";
  if (!isSameMethod) return "join method";
  return isSwapped ? "join sides" : undefined;
}

/** Whether two estimates are further apart than a share of the larger. */
export const differ = (a: number, b: number, tolerance: number): boolean =>
  Math.abs(a - b) > tolerance * Math.max(a, b);
