import type { Relation } from "../../sql/query.ts";
import type { RecordedNode } from "../recorded-plan.ts";

/** Why a recorded plan, or one reading of a part of it, cannot be built. The message is a clause. */
export class Refusal extends Error {}

/** What all the attempts give. If they are all refused, the first refusal stands. */
export function anyOf<T>(attempts: readonly (() => readonly T[])[]): T[] {
  const refusals: Refusal[] = [];
  const results = attempts.flatMap((attempt) => {
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusals.push(error);
      return [];
    }
  });
  if (results.length === 0 && refusals.length > 0) throw refusals[0];
  return results;
}

/** As EXPLAIN has it: `orders o`. */
export const nameOf = ({ table, alias }: Pick<RecordedNode, "table" | "alias">): string =>
  [...new Set([table, alias])].filter((name) => name !== undefined).join(" ");

export const needless = (scan: RecordedNode): Refusal =>
  new Refusal(`it reads ${nameOf(scan)}, which the query no longer needs`);

export const unread = ({ table, alias }: Pick<RecordedNode, "table" | "alias">): Refusal =>
  new Refusal(`it does not read ${nameOf({ table, alias })}, which the query now needs`);

export const scanOf = ({ table, alias, source }: Relation) => ({
  table: source ? undefined : table.name,
  alias,
});

export const rearranged = (): Refusal => new Refusal("its scans and joins no longer fit the query");
