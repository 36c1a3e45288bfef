import { expect, test } from "vitest";
import { compare } from "./compare.ts";
import { demoSets } from "./corpus.ts";
import { expectAgreement } from "./expectations.ts";
import { record } from "./record.ts";

test("given PostgreSQL's statistics of the demo, planlab gives its rows, costs and plans", async () => {
  const results = (await record(demoSets())).flatMap(compare);
  expect(results.length).toBeGreaterThanOrEqual(500);
  expectAgreement(results);
});
