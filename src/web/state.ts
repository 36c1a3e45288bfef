// All that a playground shows, and its form in a URL's fragment, so that an exercise is a link.
// A link outlives releases: a key keeps its meaning, and one that is not known is passed over.
import type { Example } from "./site.ts";

export const VIEWS = ["plan", "compare", "search", "costs", "synopsis"] as const;
export type View = (typeof VIEWS)[number];

/** What was changed from the site's own options. */
export interface Controls {
  readonly estimator?: string;
  readonly distribution?: string;
  readonly objective?: string;
  /** By the setting's name, as `SET` takes them. */
  readonly settings: Readonly<Record<string, string>>;
  readonly hide?: readonly string[];
  readonly add?: readonly string[];
}

const WORDS = ["scale", "table", "x", "y", "alias", "method", "mapping", "learn"] as const;
const NUMBERS = ["node", "runner", "block", "step", "estimate", "size", "frame"] as const;

/** Where the reader is within the views. Numbers count from 0. */
export type Position = { readonly [Key in (typeof WORDS)[number]]?: string } & {
  readonly [Key in (typeof NUMBERS)[number]]?: number;
};

export interface State extends Position {
  readonly sql: string;
  readonly view: View;
  readonly controls: Controls;
  /** Those of the second plan in `compare`, where they differ from the first's. */
  readonly other: Controls;
}

/** The places that mean nothing in another statement. */
export const OF_STATEMENT: Position = {
  node: undefined,
  runner: undefined,
  block: undefined,
  step: undefined,
  estimate: undefined,
  alias: undefined,
};

/** What says which synopsis is built. */
export const SYNOPSIS_KEYS = ["table", "x", "y", "alias", "method", "mapping", "learn", "size"] as const;

export const OF_SYNOPSIS: Position = Object.fromEntries(
  [...SYNOPSIS_KEYS, "frame"].map((key) => [key, undefined]),
);

export const UNCHANGED: Controls = { settings: {} };

const CHOICES = ["estimator", "distribution", "objective"] as const;
const LISTS = ["hide", "add"] as const;
const [SETTING, OTHER] = ["set.", "b."];

function controlsIn(fields: URLSearchParams, prefix: string): Controls {
  const settings = [...fields].flatMap(([key, value]) =>
    key.startsWith(prefix + SETTING) ? [[key.slice((prefix + SETTING).length), value]] : [],
  );
  const given = (name: string) => fields.has(prefix + name);
  return {
    // A link that is typed by hand has sec+, in which + reads as a space.
    ...Object.fromEntries(
      CHOICES.filter(given).map((name) => [name, fields.get(prefix + name)?.replaceAll(" ", "+")]),
    ),
    ...Object.fromEntries(
      LISTS.filter(given).map((name) => [name, fields.getAll(prefix + name).filter(Boolean)]),
    ),
    settings: Object.fromEntries(settings),
  };
}

function fieldsOf(controls: Controls, prefix: string): [string, string][] {
  return [
    ...CHOICES.flatMap((name) => (controls[name] === undefined ? [] : [[name, controls[name]]])),
    ...Object.entries(controls.settings).map(([name, value]) => [SETTING + name, value]),
    // An empty list is not the same as none: it overrides the first plan's.
    ...LISTS.flatMap((name) =>
      (controls[name]?.length === 0 ? [""] : (controls[name] ?? [])).map((item) => [name, item]),
    ),
  ].map(([key, value]) => [prefix + key, value]);
}

/** `fault` is set for a link that names an example which the site does not have. */
export function readState(fragment: string, examples: readonly Example[]): { state: State; fault?: string } {
  const fields = new URLSearchParams(fragment.replace(/^#/, ""));
  const name = fields.get("example");
  const example = name === null ? examples.at(0) : examples.find((each) => each.name === name);
  const state: State = {
    ...Object.fromEntries(WORDS.filter((key) => fields.has(key)).map((key) => [key, fields.get(key)])),
    ...Object.fromEntries(
      NUMBERS.filter((key) => /^\d{1,9}$/.test(fields.get(key) ?? "")).map((key) => [
        key,
        Number(fields.get(key)),
      ]),
    ),
    ...(fields.get("method") === "sec " && { method: "sec+" }),
    sql: fields.get("sql") ?? example?.sql ?? "",
    view: VIEWS.find((view) => view === fields.get("view")) ?? "plan",
    controls: controlsIn(fields, ""),
    other: controlsIn(fields, OTHER),
  };
  const isLost = name !== null && !example && !fields.has("sql");
  return isLost
    ? { state, fault: `The link names the example "${name}", which this playground does not have.` }
    : { state };
}

export function writeState(state: State, examples: readonly Example[]): string {
  const example = examples.find(({ sql }) => sql === state.sql);
  const fields: [string, string][] = [
    ...(example ? [["example", example.name] as [string, string]] : []),
    ["view", state.view],
    ...fieldsOf(state.controls, ""),
    ...fieldsOf(state.other, OTHER),
    ...[...WORDS, ...NUMBERS].flatMap((key): [string, string][] =>
      state[key] === undefined ? [] : [[key, `${state[key]}`]],
    ),
    ...(example ? [] : [["sql", state.sql] as [string, string]]),
  ];
  return `#${new URLSearchParams(fields)}`;
}

export const isUnchanged = (controls: Controls): boolean => fieldsOf(controls, "").length === 0;

export const overridden = (base: Controls, changes: Controls): Controls => ({
  ...base,
  ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
  settings: { ...base.settings, ...changes.settings },
});
