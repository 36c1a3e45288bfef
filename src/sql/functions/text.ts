// Positions and lengths count code points, as PostgreSQL's do in UTF-8.
import type { SqlType, Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { type Definitions, type ScalarFunction, signature } from "./definition.ts";

/** Far below PostgreSQL's gigabyte, since a constant is built while planning. */
const LONGEST_RESULT = 10_000_000;

/** A function of text and then `more`, of which the last `optional` may be left out. */
function ofText<More extends readonly (Value | undefined)[]>(
  more: readonly SqlType[],
  gives: SqlType,
  compute: (text: string, ...more: More) => Value,
  optional = 0,
): ScalarFunction {
  return {
    signatures: Array.from({ length: optional + 1 }, (_, left) =>
      signature(["text", ...more.slice(0, more.length - left)], gives),
    ),
    compute: (args) => compute(...(args as unknown as [string, ...More])),
  };
}

const lengthOf = (text: string): number => Array.from(text).length;
export const sliceText = (text: string, start: number, end?: number): string =>
  Array.from(text).slice(start, end).join("");

function repeated(text: string, times: number): string {
  if (text.length * times > LONGEST_RESULT) throw new PlanlabError("requested length too large");
  return text.repeat(Math.max(0, times));
}

/** One character for one, so that ß stays as it is. */
const mapCase = (change: (character: string) => string) =>
  ofText([], "text", (text) =>
    text.replaceAll(/[\0-\x7f]+|./gsu, (run) => (change(run).length === run.length ? change(run) : run)),
  );

const trim = (fromStart: boolean, fromEnd: boolean) =>
  ofText(
    ["text"],
    "text",
    (text, unwanted: string = " ") => {
      const characters = Array.from(text);
      const isKept = (character: string) => !unwanted.includes(character);
      if (!characters.some(isKept)) return "";
      const end = fromEnd ? characters.findLastIndex(isKept) + 1 : undefined;
      return characters.slice(fromStart ? characters.findIndex(isKept) : 0, end).join("");
    },
    1,
  );

const pad = (join: (text: string, padding: string) => string) =>
  ofText(
    ["integer", "text"],
    "text",
    (text, length: number, fill: string = " ") => {
      const missing = length - lengthOf(text);
      if (missing <= 0 || fill === "") return sliceText(text, 0, Math.max(0, length));
      return join(text, sliceText(repeated(fill, Math.ceil(missing / lengthOf(fill))), 0, missing));
    },
    1,
  );

const length = ofText([], "integer", lengthOf);
const substring = ofText(
  ["integer", "integer"],
  "text",
  (text, start: number, count: number = Infinity) => {
    if (count < 0) throw new PlanlabError("negative substring length not allowed");
    return sliceText(text, Math.max(0, start - 1), Math.max(0, start - 1 + count));
  },
  1,
);
const position = ofText(["text"], "integer", (text, sought: string) =>
  text.includes(sought) ? lengthOf(text.slice(0, text.indexOf(sought))) + 1 : 0,
);

export const TEXT_FUNCTIONS: Definitions = {
  lower: mapCase((text) => text.toLowerCase()),
  upper: mapCase((text) => text.toUpperCase()),
  length,
  char_length: length,
  character_length: length,
  substr: substring,
  substring,
  left: ofText(["integer"], "text", (text, count: number) => sliceText(text, 0, count)),
  right: ofText(["integer"], "text", (text, count: number) => (count === 0 ? "" : sliceText(text, -count))),
  btrim: trim(true, true),
  ltrim: trim(true, false),
  rtrim: trim(false, true),
  lpad: pad((text, padding) => padding + text),
  rpad: pad((text, padding) => text + padding),
  replace: ofText(["text", "text"], "text", (text, from: string, to: string) =>
    from === "" ? text : text.split(from).join(to),
  ),
  repeat: ofText(["integer"], "text", repeated),
  reverse: ofText([], "text", (text) => Array.from(text).toReversed().join("")),
  position,
  strpos: position,
  starts_with: ofText(["text"], "boolean", (text, prefix: string) => Number(text.startsWith(prefix))),
  split_part: ofText(["text", "integer"], "text", (text, delimiter: string, field: number) => {
    if (field === 0) throw new PlanlabError("field position must not be zero");
    return (delimiter === "" ? [text] : text.split(delimiter)).at(field > 0 ? field - 1 : field) ?? "";
  }),
  concat: { signatures: "printed", acceptsNull: true, compute: (args) => args.join("") },
  concat_ws: {
    signatures: "printed",
    arity: [2, Infinity],
    acceptsNull: true,
    compute: ([separator, ...parts]) =>
      separator === null ? null : parts.filter((part) => part !== null).join(`${separator}`),
  },
};
