export const WHY_PARTS = ["estimates", "costs", "search", "rivals"] as const;
export type WhyPart = (typeof WHY_PARTS)[number];
