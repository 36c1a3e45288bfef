// The comments in a query file that `check` reads, such as `-- expect: no seq scan on orders`.
import { resolveSettings, type SettingValues } from "../cost/settings.ts";
import { nearest, PlanlabError } from "../errors.ts";
import { at, type Place, type Source, SqlError } from "../sql/sql-error.ts";
import { commentsBetween } from "../sql/tokens.ts";
import type { Baseline } from "./baseline.ts";
import { type Expectation, parseExpectation } from "./expectations.ts";
import { readThresholds, type Thresholds } from "./thresholds.ts";

const KEYS = ["name", "params", "expect", "threshold", "set", "planlab"] as const;

const SYNONYMS = new Map([
  ["param", "params"],
  ["parameter", "params"],
  ["parameters", "params"],
  ["expects", "expect"],
  ["thresholds", "threshold"],
]);

export interface Directive extends Place {
  readonly key: string;
  readonly value: string;
}

export interface Directions {
  /** One set of sample values for each `params` line. */
  readonly samples: (Directive & { readonly parameters: Baseline["parameters"] })[];
  readonly expectations: (Directive & Expectation)[];
  thresholds: Partial<Thresholds>;
  settings: SettingValues;
  isSkipped: boolean;
}

/** How a directive's value begins, and prose does not. */
const NO_PROSE = /^(uses?\s+index\s|index\s+\S+$|no\s+s(eq|ort\b)|cost\s*<|[$:]?\w+\s*=|skip$)/i;

/** A slip in a key, or a colon left out, would turn a check off in silence. So they count if the value is no prose. */
function keyOf(written: string, hasColon: boolean, value: string): string | undefined {
  const isKnown = KEYS.some((known) => known === written);
  if (isKnown && hasColon) return written;
  if (!NO_PROSE.test(value)) return undefined;
  const key = SYNONYMS.get(written) ?? written;
  // `-- SET x = 1` is SQL that was commented out.
  if (!hasColon) return /^(expect|params|threshold|planlab)$/.test(key) ? key : undefined;
  return key.startsWith("expect") || nearest(key, KEYS) !== undefined ? key : undefined;
}

/** Those in the comments between two tokens. */
export function directivesBetween(source: Source, from: number, to: number): Directive[] {
  return commentsBetween(source.text, from, to).flatMap(({ start, text }) => {
    if (text.startsWith("/*+")) return [];
    const lines = text.startsWith("--")
      ? text.matchAll(/^(-+\s*)([a-z]+)\b\s*(:?)(.*)/gi)
      : text.slice(0, -2).matchAll(/^((?:\/\*)?[^\S\n]*(?:\*+[^\S\n]*)?)([a-z]+)\b[^\S\n]*(:?)(.*)/gim);
    return [...lines].flatMap(({ index, 1: margin, 2: written, 3: colon, 4: rest }) => {
      const value = rest.trim();
      const key = keyOf(written.toLowerCase(), colon !== "", value);
      return key === undefined ? [] : { source, start: start + index + margin.length, key, value };
    });
  });
}

/** What sqlc, Yesql and aiosql write after a name says nothing of the plan. */
export function nameIn(directive: Directive): string {
  const [, name] =
    /^([\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,99})(?:\(.*\))?[!^$#*<?]*(?:\s+:\S+)*$/u.exec(directive.value) ??
    [];
  if (name) return name.normalize();
  throw new SqlError(
    `"${directive.value}" cannot be a query's name`,
    directive,
    'A name is one word of up to 100 letters, digits, "_", "-" and ".". If this is prose, reword it.',
  );
}

/** `a=1, b='x, y', c=NULL`. */
function assignmentsIn({ key, value: text }: Directive, example: string): Map<string, string | null> {
  const pattern = /[$:?@]?(\w+)\s*=\s*(?:'((?:[^']|'')*)'|([^\s,;'"‘’“”]+))\s*(?:[,;]\s*|(?<=\s)|$)/gy;
  const matches = [...text.matchAll(pattern)];
  if (text === "" || matches.map(([whole]) => whole).join("") !== text)
    throw new PlanlabError(
      `cannot read "${key}: ${text}"`,
      `Write "${key}: ${example}". If this is prose, reword it.`,
    );
  const values = new Map(
    matches.map(([, name, quoted, bare]) => [
      name,
      quoted?.replaceAll("''", "'") ?? (/^null$/i.test(bare) ? null : bare),
    ]),
  );
  if (values.size < matches.length) throw new PlanlabError(`"${key}: ${text}" gives one name two values`);
  return values;
}

const wordsIn = (directive: Directive, example: string): Record<string, string> =>
  Object.fromEntries(
    Array.from(assignmentsIn(directive, example), ([name, value]) => [name.toLowerCase(), value ?? "NULL"]),
  );

function follow(directive: Directive, directions: Directions): void {
  const { key, value } = directive;
  if (key === "params") {
    const parameters = Object.fromEntries(assignmentsIn(directive, "1=42, status='on hold'"));
    directions.samples.push({ ...directive, parameters });
  } else if (key === "expect") {
    directions.expectations.push({ ...directive, ...parseExpectation(value.replace(/\s*[.;]$/, "")) });
  } else if (key === "threshold") {
    directions.thresholds = {
      ...directions.thresholds,
      ...readThresholds(wordsIn(directive, "ratio=2, growth=3")),
    };
  } else if (key === "set") {
    directions.settings = { ...directions.settings, ...wordsIn(directive, "work_mem=64MB") };
    resolveSettings(directions.settings);
  } else if (key === "planlab") {
    if (!/^skip\b/i.test(value))
      throw new PlanlabError(`cannot read "planlab: ${value}"`, 'Write "planlab: skip".');
    directions.isSkipped = true;
  } else if (key !== "name") {
    throw new PlanlabError(
      `there is no directive "${key}"`,
      `Did you mean "${nearest(key, KEYS) ?? "expect"}"?`,
    );
  }
}

/** What a query's directives ask for, and the first that cannot be read. */
export function readDirections(directives: readonly Directive[]): Directions & { fault?: SqlError } {
  const directions: Directions = {
    samples: [],
    expectations: [],
    thresholds: {},
    settings: {},
    isSkipped: false,
  };
  let fault: SqlError | undefined;
  for (const directive of directives) {
    try {
      at(directive, () => follow(directive, directions));
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      fault ??= error;
    }
  }
  return { ...directions, fault };
}
