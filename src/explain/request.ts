import type { Catalog } from "../catalog/catalog.ts";
import { resolveSettings, type SettingValues } from "../cost/settings.ts";
import { PlanlabError } from "../errors.ts";
import type { Hint } from "../sql/hint.ts";
import { prepare, prepareOne, type Statement } from "../sql/statement.ts";
import type { Token } from "../sql/tokens.ts";
import { type PlanOptions, resolveOptions, type ResolvedOptions } from "./options.ts";
import { withIndexChanges } from "./what-if.ts";

/** planlab has no genetic search, so a hint that turns it off asks nothing. */
const asksNothing = (setting: string): boolean => setting === "geqo";

/** One statement with all that it is planned under. Its Set hints override the options, and those the catalog. */
export function prepareFor(
  catalog: Catalog,
  sql: string | readonly Token[],
  given: PlanOptions = {},
): { statement: Statement; options: ResolvedOptions } {
  const changed = withIndexChanges(catalog, { add: given.addIndexes, hide: given.hideIndexes });
  const findsContradictions =
    resolveOptions(catalog, { estimator: given.estimator }).estimator !== "postgres";
  const statement =
    typeof sql === "string"
      ? prepareOne(sql, changed, given.parameters, findsContradictions)
      : prepare(sql, changed, given.parameters, findsContradictions);
  const hinted = statement.hints.flatMap((hint): SettingValues[] =>
    hint.kind === "set" && !asksNothing(hint.name) && !settingFault(hint)
      ? [{ [hint.name]: hint.value }]
      : [],
  );
  return {
    statement,
    options: resolveOptions(catalog, { ...given, settings: Object.assign({}, given.settings, ...hinted) }),
  };
}

/** Why a Set hint cannot be followed, if it cannot. */
export function settingFault({ name, value }: Extract<Hint, { kind: "set" }>): string | undefined {
  try {
    if (!asksNothing(name)) resolveSettings({ [name]: value });
    return undefined;
  } catch (error) {
    if (error instanceof PlanlabError) return error.message;
    throw error;
  }
}
