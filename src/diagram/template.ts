// The three ways to mark a varying predicate all become one: a comparison with a parameter that has no value.
import { PlanlabError } from "../errors.ts";
import { type ParameterValues, readParameters } from "../sql/parameters.ts";
import { SqlError } from "../sql/sql-error.ts";
import { is, rejectInvalid, spelling, splitStatements, type Token, tokenize } from "../sql/tokens.ts";

export interface Template {
  readonly tokens: readonly Token[];
  /** The parameters of x and y. */
  readonly axes: readonly [string, string];
  /** The values of the others. */
  readonly values: Readonly<Record<string, string | null>>;
}

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const HOW_TO_MARK =
  "Mark each as in `WHERE o.total :varies AND c.age :varies`, or `o.total <= $1`, or name it with --vary o.total.";

const isMark = ({ kind, value }: Token): boolean => kind === "parameter" && value.toLowerCase() === ":varies";
const isName = (token: Token | undefined): boolean => token?.kind === "word" || token?.kind === "name";
const RANGES = ["<", "<=", ">", ">="];
const AFTER_WHERE = ["group", "having", "window", "order", "limit", "offset", "fetch", "for"];

/** The axes are in the order written, and then in that of `vary`. */
export function readTemplate(
  written: readonly Token[],
  vary: readonly string[] = [],
  given?: ParameterValues,
): Template {
  rejectInvalid(written);
  // After an operator, `:varies` is a parameter like any other.
  const marks = written.filter((token, i) => isMark(token) && !is(written[i - 1], ...RANGES));
  const unmarked = written.filter((token) => !marks.includes(token));
  const { tokens, values, unbound } = readParameters(unmarked, given);
  const parameters = tokens.filter(({ kind }) => kind === "parameter");
  const count = marks.length + unbound.length + vary.length;
  if (count !== 2) {
    const found = count === 0 ? "none" : count === 1 ? "only one" : count;
    throw new PlanlabError(
      `a diagram needs two varying predicates, and there ${count > 1 ? "are" : "is"} ${found}`,
      count < 2
        ? HOW_TO_MARK
        : "Each :varies, --vary and parameter without a value is one. Write constants in the others, or use --param.",
    );
  }
  const firsts = unbound.map((name) => {
    const [first, second] = parameters.filter(({ value }) => value === name);
    if (!second) return first;
    throw new SqlError(`${name} is used twice, but an axis is one predicate`, second);
  });

  const taken = new Set(parameters.map(({ value }) => value));
  const prefix = parameters[0]?.value.startsWith(":") ? ":v" : "$";
  const fresh = (): string => {
    let n = 1;
    while (taken.has(`${prefix}${n}`)) n++;
    taken.add(`${prefix}${n}`);
    return `${prefix}${n}`;
  };
  // Each `?` is spelt as its number, so that adding a parameter does not shift it.
  const edits: Edit[] = parameters.map(({ start, end, value }) => ({ start, end, text: value }));
  const axes = [...firsts, ...marks]
    .toSorted((a, b) => a.start - b.start)
    .map((token) => {
      if (!marks.includes(token)) return token.value;
      const name = fresh();
      edits.push({ start: token.start, end: token.end, text: `<= ${name}` });
      return name;
    });
  const added: string[] = [];
  for (const column of vary) {
    const path = pathOf(column);
    const name = fresh();
    const bound = boundOn(tokens, path);
    if (bound && !edits.some(({ start }) => start === bound.start)) edits.push({ ...bound, text: name });
    else added.push(`${path.map(spelling).join(".")} <= ${name}`);
    axes.push(name);
  }
  if (added.length > 0) edits.push(...addedToWhere(written, added.join(" AND ")));
  return { tokens: edited(written, edits), axes: [axes[0], axes[1]], values: Object.fromEntries(values) };
}

function pathOf(column: string): Token[] {
  const tokens = tokenize({ text: column });
  if (tokens.length % 2 === 1 && tokens.every((token, i) => (i % 2 ? is(token, ".") : isName(token))))
    return tokens.filter(isName);
  throw new PlanlabError(
    `--vary takes a column, and "${column}" is not one`,
    "Write it as in --vary o.total.",
  );
}

/** The literal of the query's one range comparison on a column, if it has just one. */
function boundOn(tokens: readonly Token[], path: readonly Token[]): Omit<Edit, "text"> | undefined {
  const [name, qualifier] = path.toReversed();
  const found = tokens.flatMap((token, i) => {
    if (!isName(token) || token.value !== name.value || !is(tokens[i + 1], ...RANGES)) return [];
    const isQualified = is(tokens[i - 1], ".");
    if (isQualified && qualifier && tokens[i - 2]?.value !== qualifier.value) return [];
    const last = i + (is(tokens[i + 2], "-", "+", "date", "timestamp") ? 3 : 2);
    const [literal, next] = [tokens.at(last), tokens.at(last + 1)];
    const standsAlone =
      is(tokens[i - (isQualified ? 3 : 1)], "where", "on", "and", "or", "(") &&
      (next?.kind !== "symbol" || is(next, ")", ","));
    const isLiteral = literal?.kind === "number" || literal?.kind === "string";
    return standsAlone && isLiteral ? [{ start: tokens[i + 2].start, end: literal.end }] : [];
  });
  return found.length === 1 ? found[0] : undefined;
}

function addedToWhere(tokens: readonly Token[], conditions: string): Edit[] {
  let depth = 0;
  const outermost = tokens.filter((token, i) => {
    depth += Number(is(token, "(")) - Number(is(token, ")"));
    return depth === 0 && !is(tokens[i - 1], ".", "as");
  });
  const clauses = outermost.slice(outermost.findIndex((token) => is(token, "from")));
  if (!is(clauses[0], "from") || outermost.some((token) => is(token, "union", "intersect", "except")))
    throw new PlanlabError(
      "--vary needs one outermost FROM, to whose WHERE it adds",
      "Write the predicate where it belongs, as in `WHERE o.total :varies`.",
    );
  const next = clauses.find((token) => is(token, ...AFTER_WHERE));
  const { end } = tokens[(next ? tokens.indexOf(next) : tokens.length) - 1];
  const where = clauses.find((token) => is(token, "where"));
  if (!where) return [{ start: end, end, text: ` WHERE ${conditions}` }];
  if (!clauses.some((token) => is(token, "or") && token.start > where.start && token.start < end))
    return [{ start: end, end, text: ` AND ${conditions}` }];
  const { start } = tokens[tokens.indexOf(where) + 1];
  return [
    { start, end: start, text: "(" },
    { start: end, end, text: `) AND ${conditions}` },
  ];
}

/** The whole source is edited, so that its hints stay and an error names the right line. */
function edited(tokens: readonly Token[], edits: readonly Edit[]): Token[] {
  const [{ source, start: first }] = tokens;
  const text = edits
    .toSorted((a, b) => b.start - a.start || b.end - a.end)
    .reduce((all, { start, end, text: put }) => all.slice(0, start) + put + all.slice(end), source.text);
  return splitStatements({ ...source, text }).find(([{ start }]) => start >= first) as Token[];
}

export function oneStatement(sql: string): Token[] {
  const [first, second] = splitStatements({ text: sql });
  if (!first) throw new PlanlabError("there is no SQL statement", HOW_TO_MARK);
  if (second) throw new SqlError("a diagram is of one statement, and a second starts here", second[0]);
  return first;
}
