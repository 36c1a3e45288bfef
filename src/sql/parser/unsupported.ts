import { unsupported } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";

/** Keywords in sequence, and the name under which each is refused. The first match wins. */
const FORMS = Object.entries({
  lateral: "LATERAL",
  "within group": "WITHIN GROUP",
  "rollup (": "ROLLUP",
  "cube (": "CUBE",
  "grouping sets": "GROUPING SETS",
  "grouping (": "GROUPING",
  "by ( )": "an empty grouping set",
  "for update": "FOR UPDATE",
  "for share": "FOR SHARE",
  "for no key": "FOR NO KEY UPDATE",
  "for key share": "FOR KEY SHARE",
  into: "SELECT INTO",
  "with ties": "WITH TIES",
  tablesample: "TABLESAMPLE",
  "from only": "FROM ONLY",
  "join only": "FROM ONLY",
  collate: "COLLATE",
  similar: "SIMILAR TO",
  overlaps: "OVERLAPS",
  placing: "OVERLAY",
  variadic: "VARIADIC",
  "at time zone": "AT TIME ZONE",
  "ignore nulls over": "IGNORE NULLS",
  current_user: "CURRENT_USER",
  current_role: "CURRENT_ROLE",
  current_schema: "CURRENT_SCHEMA",
  current_catalog: "CURRENT_CATALOG",
  session_user: "SESSION_USER",
}).map(([words, name]) => ({ words: words.split(" "), name }));

const FIRST_WORDS = new Set(FORMS.map(({ words }) => words[0]));

const STATEMENTS = `insert update delete merge create alter drop truncate copy set reset show begin commit
  rollback prepare execute declare vacuum analyze grant revoke comment call do pragma`.split(/\s+/);

const SET_RETURNING =
  /^(unnest|generate_\w+|\w+_to_table|regexp_matches|jsonb?_(array_elements|each|object_keys)\w*)$/;

/** Deeper nesting would overflow the stack, here or in the library. */
const MOST_NESTING = 100;

/** Refuses a word that starts a statement other than a query. */
export function refuseStatement(first: Token): void {
  if (is(first, ...STATEMENTS)) {
    throw unsupported(first.value.toUpperCase(), first, "planlab plans SELECT, with or without WITH.");
  }
}

export function refuseSetReturning(name: string, at: Token): void {
  if (SET_RETURNING.test(name)) throw unsupported(`the set-returning function ${name}()`, at);
}

/** Refuses, by name, the parts of SQL that planlab does not plan. */
export function refuseUnsupported(tokens: readonly Token[]): void {
  refuseStatement(tokens[0]);
  let depth = 0;
  tokens.forEach((token, i) => {
    // After a dot or AS, a keyword is a name.
    if (token.kind === "word" && is(tokens[i - 1], ".", "as")) return;
    depth += Number(is(token, "(", "[", "case")) - Number(is(token, ")", "]", "end"));
    if (depth > MOST_NESTING) throw unsupported(`nesting more than ${MOST_NESTING} deep`, token);
    if (!FIRST_WORDS.has(token.value)) return;
    const form = FORMS.find(({ words }) => words.every((word, ahead) => is(tokens[i + ahead], word)));
    if (!form) return;
    if (is(token, "into")) refuseStatement(tokens[Math.max(0, i - 1)]);
    throw unsupported(form.name, token);
  });
}
