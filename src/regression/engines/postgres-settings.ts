// The settings under which a server plans: planlab's, and those that only the server has.
import { DEFAULT_SETTINGS, type SettingValues } from "../../cost/settings.ts";
import { applySettings, spellSettings } from "../../engines/postgres/explain.ts";
import { select, type ServerQuery } from "../../engines/postgres/system-catalogs.ts";
import { byName } from "../record.ts";

/** The others that move a plan which is not parallel. A baseline can name no setting beyond these. */
const SERVERS_OWN =
  /^(enable_(?!parallel|gathermerge)\w+|geqo\w*|constraint_exclusion|recursive_worktable_factor|search_path)$/;

const isPlanlabs = (name: string): boolean => Object.hasOwn(DEFAULT_SETTINGS, name);

export interface ServerSettings {
  /** Those that differ from the server's built-in values. */
  readonly changed: Readonly<Record<string, string>>;
  /** All that planlab's cost model has too. */
  readonly shared: Readonly<Record<string, string>>;
}

interface SettingRow {
  readonly name: string;
  readonly value: string;
  readonly isChanged: boolean;
}

const SETTINGS = `SELECT name, current_setting(name) AS value, setting <> boot_val AS "isChanged"
  FROM pg_settings WHERE name = ANY($1) OR name ~ $2`;

/** Sets `given` for this transaction, and reads what is then in force. */
export async function planUnder(query: ServerQuery, given: SettingValues = {}): Promise<ServerSettings> {
  const entries = Object.entries(given).map(([name, value]) => [name.trim().toLowerCase(), `${value}`]);
  const isPassedOn = ([name, value]: string[]) =>
    isPlanlabs(name) ? value === "default" : SERVERS_OWN.test(name);
  await applySettings(query, {
    ...spellSettings(Object.fromEntries(entries.filter((entry) => !isPassedOn(entry)))),
    ...Object.fromEntries(entries.filter(isPassedOn)),
  });
  const rows = await select<SettingRow>(query, SETTINGS, [Object.keys(DEFAULT_SETTINGS), SERVERS_OWN.source]);
  const valuesOf = (some: SettingRow[]) => byName(some.map(({ name, value }) => [name, value] as const));
  return {
    changed: valuesOf(rows.filter(({ isChanged }) => isChanged)),
    shared: valuesOf(rows.filter(({ name }) => isPlanlabs(name))),
  };
}
