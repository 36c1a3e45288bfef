// Reads what baseline-text.ts writes. Line ends, blank lines and spaces at the ends of lines may have changed.
import { PlanlabError } from "../errors.ts";
import { withoutUndefined } from "../explain/nodes.ts";
import type { RecordedNode } from "../explain/recorded-plan.ts";
import { BASELINE_VERSION, checksumOf } from "./baseline-text.ts";
import { type Baseline, ENGINES, type RecordedEstimate, type RecordedTable } from "./baseline.ts";

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const WORD = String.raw`(?:${QUOTED}|[^\s":()]+)`;
const NUMBER = String.raw`\d+(?:\.\d+)?(?:e\+\d+)?`;

/** In a pattern, Q stands for a JSON string, W for a name and N for a number. */
const form = ({ raw }: TemplateStringsArray): RegExp =>
  new RegExp(`^${raw[0].replaceAll(/\b[QWN]\b/g, (mark) => ({ Q: QUOTED, W: WORD })[mark] ?? NUMBER)}$`);

const FORMS = {
  sql: form`\|(?: (.*)|\\(Q))?`,
  node: form`((?:   )*)-> (Q|[A-Z][\w-]*(?: [A-Z][\w-]*)*)(?: using (W))?(?: on (W))?(?: as (W))?(?:  \((?:cost=(N))? ?(?:rows=(N))?\))?`,
  detail: form` +(Q|runs as|[A-Z][\w -]*): (.+)`,
  cost: form`cost: (N) (.+)`,
  deciles: form`deciles: (N(?: N){9})`,
  estimate: form`rows ((?:W )*W): (N)(?: \(90%: (N)\.\.(N)\))?`,
  table: form`table (W): rows=(N) pages=(N) statistics=(W)`,
  index: form`  index (W)(?: \(pages=(N)\))?: (.+)`,
  constraint: form`  constraint: (.+)`,
  engine: form`engine: (\w+)`,
  parameter: form`parameter (W)(?:: (.+)| is null)`,
  entry: form`(view|version|option|setting) (W): (.+)`,
};

const word = (text: string): string => (text.startsWith('"') ? JSON.parse(text) : text);
const rest = (text: string): string => (text.startsWith("\\") ? word(text.slice(1)) : text);
const optional = <T>(read: (text: string) => T, text: string | undefined): T | undefined =>
  text === undefined ? undefined : read(text);

/** Takes lines in the order in which they are written. A fault is a SyntaxError, as JSON's is. */
class Lines {
  readonly #lines: readonly string[];
  #next = 1;

  constructor(lines: readonly string[]) {
    this.#lines = lines;
  }

  /** The groups of the next line, if it has this form and passes the test. */
  accept(pattern: RegExp, test?: (groups: string[]) => boolean): string[] | undefined {
    const groups = pattern.exec(this.#lines[this.#next] ?? "")?.slice(1);
    if (!groups || (test && !test(groups))) return undefined;
    this.#next++;
    return groups;
  }

  each<T>(pattern: RegExp, read: (groups: string[]) => T, test?: (groups: string[]) => boolean): T[] {
    const items = [];
    for (let groups; (groups = this.accept(pattern, test));) items.push(read(groups));
    return items;
  }

  fail(): never {
    const line = this.#lines[this.#next] as string | undefined;
    throw new SyntaxError(
      line === undefined ? "it ends too soon" : `a line is out of place: ${line.slice(0, 60)}`,
    );
  }

  end(): void {
    if (this.#next < this.#lines.length) this.fail();
  }
}

function nodesAt(lines: Lines, depth: number): RecordedNode[] {
  const read = ([, operator, index, table, alias, cost, rows]: string[]): RecordedNode => {
    const [subplan] = lines.each(
      FORMS.detail,
      ([, text]) => rest(text),
      ([name]) => name === "runs as",
    );
    return withoutUndefined({
      operator: word(operator),
      index: optional(word, index),
      table: optional(word, table),
      alias: optional(word, alias),
      subplan,
      details: Object.fromEntries(lines.each(FORMS.detail, ([name, text]) => [word(name), rest(text)])),
      rows: optional(Number, rows),
      cost: optional(Number, cost),
      inputs: nodesAt(lines, depth + 1),
    });
  };
  return lines.each(FORMS.node, read, ([margin]) => margin.length === 3 * depth);
}

const estimateOf = ([aliases, rows, low, high]: string[]): RecordedEstimate => ({
  aliases: Array.from(aliases.matchAll(new RegExp(WORD, "g")), ([alias]) => word(alias)),
  rows: Number(rows),
  ...(low !== undefined && { interval: [Number(low), Number(high)] }),
});

function tableOf(lines: Lines, [name, rows, pages, statistics]: string[]): RecordedTable {
  const indexes = lines.each(FORMS.index, (groups) => groups);
  return {
    name: word(name),
    rows: Number(rows),
    pages: Number(pages),
    statistics: word(statistics),
    indexes: Object.fromEntries(indexes.map(([index, , definition]) => [word(index), rest(definition)])),
    indexPages: Object.fromEntries(
      indexes.flatMap(([index, size]) => (size ? [[word(index), Number(size)]] : [])),
    ),
    constraints: lines.each(FORMS.constraint, ([text]) => rest(text)),
  };
}

function baselineOf(lines: Lines): Baseline {
  const entries = (kind: string) =>
    Object.fromEntries(
      lines.each(
        FORMS.entry,
        ([, name, text]) => [word(name), rest(text)],
        ([lead]) => lead === kind,
      ),
    );
  const sql = lines.each(FORMS.sql, ([plain = "", escaped]) => optional(word, escaped) ?? plain).join("\n");
  const parameters = Object.fromEntries(
    lines.each(FORMS.parameter, ([name, text]) => [word(name), optional(rest, text) ?? null]),
  );
  const [plan, second] = nodesAt(lines, 0);
  if (!plan || second) lines.fail();
  const [mean, unit] = lines.accept(FORMS.cost) ?? lines.fail();
  const deciles = lines.accept(FORMS.deciles)?.[0].split(" ").map(Number) ?? [];
  const estimates = lines.each(FORMS.estimate, estimateOf);
  const tables = lines.each(FORMS.table, (groups) => tableOf(lines, groups));
  const views = entries("view");
  const engine =
    ENGINES.find((name) => lines.accept(FORMS.engine, ([written]) => written === name)) ?? lines.fail();
  const [versions, options, settings] = ["version", "option", "setting"].map(entries);
  lines.end();
  const cost = { unit: rest(unit), mean: Number(mean), deciles };
  return { sql, parameters, plan, cost, estimates, tables, views, engine, versions, options, settings };
}

/** `file` names it in errors. */
export function parseBaseline(text: string, file: string): Baseline {
  const damaged = (reason: string) =>
    new PlanlabError(
      `${file} is damaged: ${reason}`,
      "It was left as it is. Restore it from version control, or remove it and update the baselines.",
    );
  const lines = text
    .split(/\r\n?|\n/)
    .map((line) => line.trimEnd())
    .filter(Boolean);
  if (lines.some((line) => /^(<{7}|>{7})( |$)/.test(line))) throw damaged("it holds a merge conflict");
  const [, version] = /^planlab baseline, format (\d+)$/.exec(lines[0] ?? "") ?? [];
  if (!(Number(version) >= 1))
    throw damaged(lines.length === 0 ? "it is empty" : "its first line is not a baseline's");
  if (Number(version) > BASELINE_VERSION)
    throw new PlanlabError(
      `${file} has format version ${version}, and this planlab reads up to ${BASELINE_VERSION}`,
      "It was left as it is. Upgrade planlab.",
    );
  const [, checksum] = /^checksum: (\w+)$/.exec(lines.pop() ?? "") ?? [];
  if (!checksum) throw damaged("it does not end with its checksum, so it may have been cut short");
  if (checksum !== checksumOf(lines))
    throw damaged("it does not match its checksum, so it was edited or merged");
  try {
    return baselineOf(new Lines(lines));
  } catch (error) {
    throw error instanceof SyntaxError ? damaged(error.message) : error;
  }
}
