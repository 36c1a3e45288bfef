// `import "planlab/vitest"` adds the matcher `toMatchPlan`.
import { basename, dirname, join } from "node:path";
import { expect } from "vitest";
import { PlanlabError } from "./errors.ts";
import { remember } from "./math/remember.ts";
import { matchPlan, type MatchPlanOptions, type Target } from "./regression/match-plan.ts";
import { digest } from "./regression/record.ts";
import { renderQuery } from "./regression/report/text.ts";

export type { MatchPlanOptions };

declare module "vitest" {
  // oxlint-disable-next-line no-explicit-any, no-unused-vars -- it must repeat vitest's own parameter
  interface Matchers<T = any> {
    /** Plans the SQL, and fails if the plan has regressed from its baseline. `vitest -u` accepts it. */
    toMatchPlan(options?: MatchPlanOptions): void;
  }
}

/** How often each name was used, for each run of a file. */
const uses = new WeakMap<object, Map<string, number>>();

/** Titles that differ only in case or punctuation get files of their own. */
function fileNameOf(title: string): string {
  const words = title
    .normalize()
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? ["test"];
  const slug = Array.from(words.join("-")).slice(0, 60).join("");
  return slug === title ? slug : `${slug}-${digest(title)}`;
}

expect.extend({
  toMatchPlan(received: unknown, options: MatchPlanOptions = {}) {
    const { isNot, testPath, currentTestName, task, snapshotState } = this;
    if (isNot) throw new PlanlabError("toMatchPlan cannot be used with .not");
    const title = options.name ?? task?.fullTestName ?? currentTestName;
    if (!testPath || !title || !snapshotState)
      throw new PlanlabError(
        "toMatchPlan must be called within a test, and in a concurrent one on its context's `expect`",
      );

    // A test that is tried again meets the same baselines again.
    const key = JSON.stringify([title, task?.result?.retryCount ?? 0, task?.result?.repeatCount ?? 0]);
    const counts = remember(uses, snapshotState, () => new Map<string, number>());
    const use = (counts.get(key) ?? 0) + 1;
    counts.set(key, use);
    // Before vitest 4.1 the flag has no public name.
    const flags = snapshotState as unknown as Partial<
      Record<"snapshotUpdateState" | "_updateSnapshot", Target["update"]>
    >;
    const result = matchPlan(received, options, {
      folder: join(dirname(testPath), "__plans__", basename(testPath)),
      name: fileNameOf(title) + (use > 1 ? `@${use}` : ""),
      update: flags.snapshotUpdateState ?? flags["_updateSnapshot"] ?? "none",
    });
    const canAccept = result.verdict !== "invalid" && result.broken.length === 0;
    const lack = result.verdict === "new" && !result.before ? "It has no baseline. " : "";
    return {
      pass: !result.failed,
      message: () =>
        `${renderQuery(result).trimEnd()}${canAccept ? `\n\n${lack}Run vitest with -u to record this plan in ${result.baseline}.` : ""}`,
    };
  },
});
