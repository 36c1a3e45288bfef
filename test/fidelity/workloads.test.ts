import { expect, test } from "vitest";
import { nearbyRoot } from "../support/workloads.js";
import { compare } from "./compare.ts";
import { sharedSets } from "./corpus.ts";
import { expectAgreement } from "./expectations.ts";
import { record } from "./record.ts";

test("on every fifth query of the public workloads too", async ({ skip }) => {
  skip(!nearbyRoot, "set PLANLAB_DATA to run this: see docs/measurements.md");
  const results = (await record(sharedSets(5))).flatMap(compare);
  expect(results.length).toBeGreaterThanOrEqual(500);
  expectAgreement(results);
});
