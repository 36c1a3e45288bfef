import * as fc from "fast-check";

/** PLANLAB_TEST_SCALE multiplies the cases of every property test, for a longer search by hand. */
const scale = Number(process.env.PLANLAB_TEST_SCALE ?? 1);

export const runs = (count) => ({ seed: 1, numRuns: Math.ceil(count * scale) });

/** For generators that are seeded by one number, which has no simpler form to shrink to. */
export const seeds = fc.noShrink(fc.noBias(fc.nat()));
