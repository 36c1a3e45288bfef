import type { DataSetName, Study } from "./study.ts";

export const STUDY_NAMES = ["sec", "dct", "stholes", "expected-cost", "power", "synthesis"] as const;
export type StudyName = (typeof STUDY_NAMES)[number];

interface Entry {
  readonly paper: string;
  readonly varies: string;
  /** The real data that it can use. */
  readonly data: readonly DataSetName[];
  load(): Promise<Study>;
}

const THESIS =
  "Khachatryan: Clustering-Initialized Adaptive Histograms and Probabilistic Cost Estimation for Query Optimization";

export const STUDIES: Readonly<Record<StudyName, Entry>> = {
  sec: {
    paper:
      "Böhm, Kriegel, Kröger and Linhart: Selectivity Estimation of High Dimensional Window Queries via Clustering",
    varies: "selectivity, dimensions, noise",
    data: ["abalone"],
    load: async () => (await import("./sec/study.ts")).secStudy,
  },
  dct: {
    paper:
      "Lee, Kim and Chung: Multi-dimensional Selectivity Estimation Using Compressed Histogram Information",
    varies: "zone, coefficients, dimensions, query size, distribution, grid",
    data: [],
    load: async () => (await import("./dct/study.ts")).dctStudy,
  },
  stholes: {
    paper: `${THESIS}, chapters 5 and 6`,
    varies: "buckets, initialisation, query order",
    data: ["forest"],
    load: async () => (await import("./stholes/study.ts")).stholesStudy,
  },
  "expected-cost": {
    paper: `${THESIS}, chapter 7`,
    varies: "the distribution, under n log n cost",
    data: ["census"],
    load: async () => (await import("./expected-cost/study.ts")).expectedCostStudy,
  },
  power: {
    paper: "Tao, Faloutsos and Papadias: The Power-Method",
    varies: "radius, k, distance threshold",
    data: ["zipcodes"],
    load: async () => (await import("./power/study.ts")).powerStudy,
  },
  synthesis: {
    paper: "Gebski and Wong: Selectivity Estimation of Multidimensional Queries Based on Point Synthesis",
    varies: "dimensions, sample size",
    data: ["corel", "forest"],
    load: async () => (await import("./synthesis/study.ts")).synthesisStudy,
  },
};
