// Which baseline is whose. A query with no name is found by its text, so that adding one to a file does not
// set all those after it against their neighbours' plans.
import { PlanlabError } from "../errors.ts";
import { remember } from "../math/remember.ts";
import { tokensOf } from "./changes.ts";
import type { BaselineFolder } from "./project-files.ts";
import type { CheckedQuery } from "./queries.ts";
import { wordsOf } from "./record.ts";

/** The name of each query's baseline, where it has one. `names` are those of all the baselines, in order. */
export function pairBaselines(
  queries: readonly CheckedQuery[],
  names: readonly string[],
  folder: BaselineFolder,
): Map<CheckedQuery, string> {
  const pairs = new Map<CheckedQuery, string>();
  const free = new Set(names);
  const pair = (query: CheckedQuery, name: string | undefined) => {
    if (name !== undefined && !pairs.has(query) && free.delete(name)) pairs.set(query, name);
  };
  // Samples are found by their values, so that their lines can change places.
  const stems = new Map<string, string[]>();
  for (const name of names) remember(stems, stemOf(name), () => []).push(name);
  for (const query of queries) {
    const values = Object.entries(query.parameters);
    const isSame = (name: string) => {
      const baseline = free.has(name) && folder.read(name);
      if (!baseline || baseline instanceof PlanlabError) return false;
      return (
        (!query.isUnnamed || baseline.sql === query.sql) &&
        values.every(([key, value]) => baseline.parameters[key] === value)
      );
    };
    if (values.length > 0) pair(query, [query.name, ...(stems.get(stemOf(query.name)) ?? [])].find(isSame));
  }

  const families = new Map<string, CheckedQuery[]>();
  for (const query of queries) {
    const own = folder.read(query.name);
    if (!query.isUnnamed || own instanceof PlanlabError || (own && own.sql === query.sql))
      pair(query, query.name);
    remember(families, query.family, () => []).push(query);
  }

  for (const [family, members] of families) {
    if (members.every((query) => pairs.has(query))) continue;
    const positional = names.filter(
      (name) => name.startsWith(family) && /^(\/\d+)?(@\d+)?$/.test(name.slice(family.length)),
    );
    const byText = new Map<string, string[]>();
    for (const name of positional) {
      const baseline = free.has(name) && !families.has(name === family ? "" : name) && folder.read(name);
      if (baseline && !(baseline instanceof PlanlabError))
        remember(byText, keyOf(name, baseline.sql), () => []).push(name);
    }
    // A query that has been given a name keeps its baseline too.
    for (const query of members)
      if (!pairs.has(query)) pair(query, byText.get(keyOf(query.name, query.sql))?.shift());
    // One that was edited has the baseline after that of the query before it.
    const candidates = new Set([...byText.values()].flat());
    let next = 0;
    for (const query of members) {
      if (!pairs.has(query) && query.isUnnamed && candidates.has(positional[next]))
        pair(query, positional[next]);
      next = positional.indexOf(pairs.get(query) ?? "") + 1 || next;
    }
  }
  return pairs;
}

const stemOf = (name: string): string => name.replace(/@\d+$/, "");

/** Its words, and which of its samples it is. */
const keyOf = (name: string, sql: string): string => (/@\d+$/.exec(name)?.[0] ?? "") + wordsOf(tokensOf(sql));
