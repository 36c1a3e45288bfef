import { expect } from "vitest";
import { agreement } from "./compare.ts";

/** `node test/bench/fidelity.js --misses all` shows the plans behind a failure. */
export function expectAgreement(results) {
  expect(results.filter(({ error }) => error).map(({ sql, error }) => `${error.message}: ${sql}`)).toEqual(
    [],
  );
  expect.soft(agreement(results, "rows"), "rows within 1%").toBeGreaterThanOrEqual(0.95);
  expect.soft(agreement(results, "cost"), "total cost within 2%").toBeGreaterThanOrEqual(0.9);
  expect.soft(agreement(results, "plan"), "the same joins and scans").toBeGreaterThanOrEqual(0.9);
}
