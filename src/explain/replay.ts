// Builds a recorded plan again, so that it can be priced under today's statistics.
import type { RowModel } from "../cardinality/row-model.ts";
import type { Settings } from "../cost/settings.ts";
import type { Plan } from "../planner/path.ts";
import type { Statement } from "../sql/statement.ts";
import type { ResolvedOptions } from "./options.ts";
import type { RecordedNode } from "./recorded-plan.ts";
import { Replayer } from "./replay/queries.ts";
import { Recording } from "./replay/recording.ts";
import { Refusal } from "./replay/refusal.ts";
import { withOwnAliases } from "./replay/relations.ts";
import { verify } from "./replay/verify.ts";

export type Replay =
  /** Priced in every scenario of the model. Without `isExact`, only its scans and joins are the recorded ones. */
  | { readonly plan: Plan; readonly isExact: boolean }
  /** Why it is no longer possible, as a clause: `the index orders_pkey is gone`. */
  | { readonly reason: string };

/** Deeper than any plan, and shallow enough for the stack. */
const MOST_LEVELS = 1000;

/** The `enable_` settings and the statement's scan and join hints do not bind it. */
export function replay(
  { graph }: Statement,
  options: ResolvedOptions,
  model: RowModel,
  recorded: RecordedNode,
): Replay {
  if (isTooDeep(recorded)) return { reason: `it has more than ${MOST_LEVELS} levels` };
  try {
    const tree = withOwnAliases(graph.query, recorded);
    const policy = { settings: switchedOn(options.settings), hints: [], imitates: false };
    const replayer = new Replayer(new Recording(tree), policy, model);
    const plan = replayer.statement(graph);
    return { plan, isExact: verify(plan, tree) && replayer.isWhole };
  } catch (error) {
    if (error instanceof Refusal) return { reason: error.message };
    throw error;
  }
}

function isTooDeep(root: RecordedNode): boolean {
  let level = [root];
  for (let depth = 0; depth < MOST_LEVELS && level.length > 0; depth++)
    level = level.flatMap(({ inputs }) => inputs);
  return level.length > 0;
}

/** `enable_material` stays, being part of a merge join's price. */
function switchedOn(settings: Settings): Settings {
  const switches = Object.keys(settings).filter(
    (name) => name.startsWith("enable_") && name !== "enable_material",
  );
  return { ...settings, ...Object.fromEntries(switches.map((name) => [name, true])) };
}
