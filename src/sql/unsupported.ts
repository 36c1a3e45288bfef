import { unsupported } from "./sql-error.ts";
import { is, type Token } from "./tokens.ts";

/** Keywords in sequence, and the name under which each is refused. The first match wins. */
const FORMS = Object.entries({
  "left join": "LEFT JOIN",
  "left outer": "LEFT JOIN",
  "right join": "RIGHT JOIN",
  "right outer": "RIGHT JOIN",
  "full join": "FULL JOIN",
  "full outer": "FULL JOIN",
  "left (": "the function left()",
  "right (": "the function right()",
  union: "UNION",
  intersect: "INTERSECT",
  except: "EXCEPT",
  "exists (": "EXISTS",
  "( select": "a subquery",
  "( with": "a subquery",
  "( values": "VALUES",
  lateral: "LATERAL",
  case: "CASE",
  ") over": "a window function (OVER)",
  window: "WINDOW",
  ") filter (": "FILTER",
  "within group": "WITHIN GROUP",
  "distinct on": "DISTINCT ON",
  "rollup (": "ROLLUP",
  "cube (": "CUBE",
  "grouping sets": "GROUPING SETS",
  "by ( )": "an empty grouping set",
  "for update": "FOR UPDATE",
  "for share": "FOR SHARE",
  "for no": "FOR NO KEY UPDATE",
  "for key": "FOR KEY SHARE",
  into: "SELECT INTO",
  "with ties": "WITH TIES",
  tablesample: "TABLESAMPLE",
  "from only": "FROM ONLY",
  collate: "COLLATE",
  "similar to": "SIMILAR TO",
  symmetric: "BETWEEN SYMMETRIC",
  overlaps: "OVERLAPS",
  "at time zone": "AT TIME ZONE",
  "any (": "ANY",
  "some (": "SOME",
  array: "an array",
  "[": "an array subscript or a [bracketed] name",
  current_date: "CURRENT_DATE",
  current_time: "CURRENT_TIME",
  current_timestamp: "CURRENT_TIMESTAMP",
  localtime: "LOCALTIME",
  localtimestamp: "LOCALTIMESTAMP",
  current_user: "CURRENT_USER",
  session_user: "SESSION_USER",
}).map(([words, name]) => ({ words: words.split(" "), name }));

const FIRST_WORDS = new Set(FORMS.map(({ words }) => words[0]));

const STATEMENTS =
  `with insert update delete merge values table create alter drop truncate copy set reset show begin
  commit rollback prepare execute declare vacuum analyze grant revoke comment call do pragma`.split(/\s+/);

/** Refuses, by name, the parts of SQL that planlab does not plan. `tokens` start after any EXPLAIN. */
export function refuseUnsupported(tokens: readonly Token[]): void {
  const [first] = tokens;
  if (is(first, ...STATEMENTS)) {
    throw unsupported(first.value.toUpperCase(), first, "planlab plans statements that start with SELECT.");
  }
  tokens.forEach((token, i) => {
    if (token.kind === "parameter")
      throw unsupported(`a parameter (${token.value})`, token, "Write its value.");
    // After a dot or AS, a keyword is a name.
    if (!FIRST_WORDS.has(token.value) || (token.kind === "word" && is(tokens[i - 1], ".", "as"))) return;
    const form = FORMS.find(({ words }) => words.every((word, ahead) => is(tokens[i + ahead], word)));
    if (form)
      throw unsupported(form.name, token.kind === "word" || form.words.length === 1 ? token : tokens[i + 1]);
  });
}
