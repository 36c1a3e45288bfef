// What SET and SHOW name: the planner's settings, and the options of `explain` beside them.
import { DISTRIBUTIONS } from "../../cardinality/table-rows.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { DEFAULT_SETTINGS, printSetting, resolveSettings } from "../../cost/settings.ts";
import { didYouMean, oneOf, PlanlabError, wholeNumber } from "../../errors.ts";
import { checkSeed, COST_MODELS, estimatorNames, OBJECTIVES } from "../../explain/options.ts";
import type { Cursor } from "../../sql/cursor.ts";
import { at } from "../../sql/sql-error.ts";
import { ROW_LIMIT } from "../shell-options.ts";
import type { Choices } from "./state.ts";

const MOST_ROWS = 1_000_000;

/** The first of each is the default. */
const CHOICES = new Map<string, () => readonly string[]>([
  ["estimator", estimatorNames],
  ["distribution", () => DISTRIBUTIONS],
  ["objective", () => OBJECTIVES],
  ["cost_model", () => COST_MODELS],
]);

const NUMBERS = new Map<string, (value?: number) => number>([
  ["seed", checkSeed],
  ["row_limit", (rows = ROW_LIMIT) => wholeNumber("row_limit", rows, 1, MOST_ROWS)],
]);

export const VARIABLES = [...CHOICES.keys(), ...NUMBERS.keys(), ...Object.keys(DEFAULT_SETTINGS)].toSorted();

/** The values to offer, where there are few. */
export function valuesOf(name: string): readonly string[] {
  const isSwitch = typeof Reflect.get(DEFAULT_SETTINGS, name) === "boolean";
  return CHOICES.get(name)?.() ?? (isSwitch ? ["on", "off"] : []);
}

/** A value as SHOW gives it. Throws if it is no value of the variable. */
export function checked(name: string, value: string | undefined): string {
  const choices = CHOICES.get(name)?.();
  if (choices) return oneOf(name.replace("_", " "), value ?? choices[0], choices);
  const check = NUMBERS.get(name);
  if (check) return `${check(value === undefined ? undefined : Number(value.trim() || NaN))}`;
  return printSetting(name, Reflect.get(resolveSettings(value === undefined ? {} : { [name]: value }), name));
}

/** A server's own settings stand in for the defaults. */
export const shown = (name: string, { values }: Choices, { settings }: Catalog): string =>
  checked(name, values[name] ?? settings?.[name]);

export function readName(cursor: Cursor): string {
  const token = cursor.take("word", "name");
  const name = token.value.toLowerCase();
  if (VARIABLES.includes(name)) return name;
  return at(token, () => {
    const hint = didYouMean(name, VARIABLES) ?? "SHOW ALL lists planlab's.";
    throw new PlanlabError(`unrecognized configuration parameter "${name}"`, hint);
  });
}

/** What follows the name in SET. Nothing for DEFAULT. `sec+`, `equi-depth` and `64kB` need no quotes. */
export function readValue(cursor: Cursor, name: string): string | undefined {
  if (!cursor.accept("=") && !cursor.accept("to")) throw cursor.error(`Write SET ${name} = value.`);
  if (cursor.accept("default")) return undefined;
  const first = cursor.take();
  let last = first;
  while (!cursor.done) last = cursor.take();
  const isQuoted = first === last && (first.kind === "string" || first.kind === "name");
  return at(first, () =>
    checked(name, isQuoted ? first.value : first.source.text.slice(first.start, last.end)),
  );
}

export function withValue(values: Choices["values"], name: string, value?: string): Choices["values"] {
  const { [name]: _, ...others } = values;
  return value === undefined ? others : { ...others, [name]: value };
}
