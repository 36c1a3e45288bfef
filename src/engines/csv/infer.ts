import { parseValue } from "../../catalog/parse-value.ts";
import type { SqlType } from "../../catalog/values.ts";

/** A double would round it. */
const LONG_INTEGER = /^-?\d{16,}$/;

/** Stricter than reading a declared type: a code such as 00501, or the answer "N", must stay text. */
const TESTS: readonly (readonly [SqlType, (text: string) => boolean])[] = [
  ["integer", (text) => !isCode(text) && parseValue(text, "integer") !== undefined],
  ["bigint", (text) => !isCode(text) && parseValue(text, "bigint") !== undefined],
  [
    "double precision",
    (text) => !isCode(text) && !LONG_INTEGER.test(text) && parseValue(text, "double precision") !== undefined,
  ],
  ["boolean", (text) => /^(true|false)$/i.test(text)],
  ["date", (text) => !text.includes(":") && parseValue(text, "date") !== undefined],
  ["timestamp", (text) => parseValue(text, "timestamp") !== undefined],
];

const isCode = (text: string): boolean => /^(-?0\d|\+\d+$)/.test(text);

/** Digits with separators, a currency or a percent sign: a number or date in a form that is not guessed at. */
const LOCAL_FORM = /^[-−(]?\p{Sc}?\s?\d+(?:(?:[.,/'\s-]\d+)+[\d:\sAPM]*)?\s?[\p{Sc}%)]?$/u;
const NULL_WORD = /^(na|n\/a|#n\/a|null|none|nan|nil|\\n|-|\?)$/i;

const MONTH_DATE =
  /^(\d{1,2}[\s.-]+)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\s.,-]+\d[\d\s,:APM]*$/i;

/** Once this many more values are plain text than are not, the column is text beyond doubt. */
const TEXT_LEAD = 100;

/** Finds the narrowest type that holds every value of a column. */
export class TypeGuess {
  #candidates = TESTS;
  /** Values that have some type or look as if they should, less those that are plain text. */
  #lead = 0;
  /** Whether some timestamp has a zone. */
  hasZone = false;
  #firstMisfit: { readonly text: string; readonly line: number } | undefined;

  observe(field: string, line: number): void {
    const text = field.trim();
    if (text === "" || this.#lead < -TEXT_LEAD) return;
    // The first value settles the family. Within it, a wider type holds all that a narrower one does.
    const isSettled =
      this.#candidates !== TESTS && this.#candidates[0]?.[1](text) && !LONG_INTEGER.test(text);
    if (!isSettled) this.#candidates = this.#candidates.filter(([, fits]) => fits(text));
    if (this.#candidates.length > 0 || TESTS.some(([, fits]) => fits(text))) {
      this.#lead++;
      this.hasZone ||= /:\d\d(\.\d+)?\s*[a-z+-]/i.test(text);
    } else if (/^\+?\d+$/.test(text)) {
      // A code with a leading zero, which is meant to be text.
      this.#lead = -Infinity;
    } else {
      this.#firstMisfit ??= { text, line };
      if (!NULL_WORD.test(text)) this.#lead += LOCAL_FORM.test(text) || MONTH_DATE.test(text) ? 1 : -1;
    }
  }

  get type(): SqlType {
    return this.#candidates === TESTS ? "text" : (this.#candidates[0]?.[0] ?? "text");
  }

  /** Why the column is text, if its owner probably meant it to be something else. */
  get doubt(): string | undefined {
    if (this.#lead <= 0 || !this.#firstMisfit) return undefined;
    const { text, line } = this.#firstMisfit;
    const advice = NULL_WORD.test(text)
      ? `If that means NULL, load with --null '${text}'`
      : "Numbers are read only as 1234.5, and dates only as 2024-01-31";
    return `is text because of "${text.slice(0, 40)}" on line ${line}. ${advice}`;
  }
}
