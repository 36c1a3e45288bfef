// Which columns a generated column is computed from, by the text of a CREATE TABLE in either dialect.
import { columnPath, type NamedTable } from "./names.ts";
import type { Flow } from "./resolve.ts";

/** Comments, SQLite's four kinds of quotes, words, and what nests and separates. */
const TOKEN =
  /--.*|\/\*[^]*?(?:\*\/|$)|"(?:[^"]|"")*"|'(?:[^']|'')*'|`(?:[^`]|``)*`|\[[^\]]*\]|[\w$\u{80}-\u{10ffff}]+|[(),]/gu;

const nameIn = (token: string): string =>
  (/^["'`[]/.test(token) ? token.slice(1, -1).replaceAll(token[0].repeat(2), token[0]) : token).toLowerCase();

/** Each column with each name in the parentheses that follow its AS. */
function* namesRead(definition: string): Generator<[column: string, read: string]> {
  const tokens = (definition.match(TOKEN) ?? []).filter((token) => !/^(?:--|\/\*)/.test(token));
  let [depth, column, isComputed] = [0, "", false];
  for (const [i, token] of tokens.entries()) {
    depth += Number(token === "(") - Number(token === ")");
    if (depth === 1) {
      if (token === "(" || token === ",") column = nameIn(tokens[i + 1] ?? "");
      isComputed = /^as$/i.test(token);
    } else if (isComputed && !token.startsWith("'")) {
      yield [column, nameIn(token)];
      // To PostgreSQL, brackets are an array's.
      if (token.startsWith("["))
        for (const inner of token.slice(1).match(TOKEN) ?? []) yield [column, nameIn(inner)];
    }
  }
}

export function generatedFlows(table: NamedTable, definition: string): Flow[] {
  const paths = new Map(table.columns.map(({ name }) => [name.toLowerCase(), columnPath(table, name)]));
  return [...namesRead(definition)].flatMap((names) => {
    const [to, from] = names.map((name) => paths.get(name));
    return from && to ? { from, to, reason: `it is generated from ${from}` } : [];
  });
}
