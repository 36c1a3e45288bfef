// Row counts as people have them: `orders=5000`, two columns of CSV, what psql prints, or a JSON object.
import * as v from "valibot";
import { PlanlabError } from "../../errors.ts";
import { readText } from "../files.ts";

const NUMBER = String.raw`-?\d[\d_]*(?:\.\d+)?(?:e\+?\d+)?|\d{1,3}(?:,\d{3})+`;
const LINE = new RegExp(
  String.raw`^("[^"]+"(?:\."[^"]+")?|[^=,;|\t]+?)\s*[=,;|\s]\s*("?)\s*(${NUMBER})\s*\2[\s,;|]*$`,
  "i",
);

/** Comments, rows of empty fields, Excel's separator line, and psql's rules and footer. */
const FILLER = /^(#|--|sep=.$|\(\d+ \p{L}+\)$|[-+|,;"\s]*$)/u;

const HINT = "Write just two fields, the second a whole number, as in orders=5000 or orders,5000.";

/** A line's table and count. Nothing if it is not of that form. */
function readLine(line: string): [string, number] | undefined {
  const match = LINE.exec(line.replace(/^\s*\|?\s*/, "").trimEnd());
  if (!match) return undefined;
  const count = Number(match[3].replaceAll(/[_,]/g, ""));
  // 1.500 may be one and a half, or fifteen hundred.
  const isSound = Number.isInteger(count) && count >= -1 && !/^\d{1,3}\.\d{3}$/.test(match[3]);
  return isSound ? [match[1].replaceAll('"', "").trim(), count] : undefined;
}

function readFile(path: string): [string, number][] {
  const text = readText(path);
  if (text.trimStart().startsWith("{")) {
    const result = v.safeParse(v.pipe(v.string(), v.parseJson(), v.record(v.string(), v.number())), text);
    if (result.success) return Object.entries(result.output);
    throw new PlanlabError(`${path} is not a JSON object of row counts`, 'Write it as in {"orders": 5000}.');
  }
  const lines = text
    .split(/\r\n?|\n/)
    .map((line, i) => ({ line: line.trim(), number: i + 1 }))
    .filter(({ line }) => !FILLER.test(line));
  const counts = new Map<string, number>();
  for (const [i, { line, number }] of lines.entries()) {
    const found = readLine(line);
    const isHeader = i === 0 && !/\d/.test(line);
    if (!found && !isHeader)
      throw new PlanlabError(
        `${path}, line ${number}: "${line.slice(0, 60)}" is not a table and then its rows`,
        HINT,
      );
    if (!found) continue;
    if (counts.has(found[0])) throw new PlanlabError(`${path}, line ${number}: ${found[0]} is listed twice`);
    counts.set(...found);
  }
  if (counts.size === 0) throw new PlanlabError(`${path} holds no row counts`, HINT);
  return [...counts];
}

/** Each item is `table=N` or a file. A later count replaces an earlier one. */
export function readRowCounts(items: readonly string[]): Record<string, number> {
  const counts = items.flatMap((item) => {
    if (!item.includes("=")) return readFile(item);
    const found = readLine(item);
    if (!found) throw new PlanlabError(`cannot read a row count in "${item}"`, HINT);
    return [found];
  });
  // pg_class has −1 for a table that was never analyzed.
  return Object.fromEntries(counts.filter(([, count]) => count !== -1));
}
