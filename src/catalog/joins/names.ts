// What names say of keys. Unquoted names are folded to lower case, so no rule may need to see where words end.

/** Letters and digits only, in lower case. */
export const flatten = (name: string): string => name.toLowerCase().replaceAll(/[^\p{L}\p{N}]/gu, "");

const wordsOf = (name: string): string[] =>
  name
    .replaceAll(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);

const ID_ENDING = /(?:uuid|guid|id|key|fk)$/;
/** created_by, ShipVia. */
const AGENT_ENDING = /(?:(?<=ed)by|via)$/;
const CODE_ENDING = /(?:code|number|num|nbr|no|nr|ref)$/;
/** Too short to be told from the end of a longer word. */
const ID_WORDS = new Set(["id", "fk", "pk", "sk", "cd"]);
const ORDINARY_WORD = /(?:paid|valid|humid|liquid|fluid|solid|hybrid|rapid|covid|^(?:grid|void|acid|bid|mid))$/;
const NATURAL_KEY = /(?:sku|isbn|issn|ean|upc|ssn|doi|email|username|login|ticker|symbol|zip|^vin)$/;
const CALENDAR = /^(?:year|yr|season|quarter|month|week|day|hour|minute|period)$/;
/** Any table may have a column of such a name, with no bearing on another's. */
const GENERIC = /^(?:|row|record|rec|object|index|idx|unnamed|column|seq|serial|name|title|label|value|type)$/;
const HIERARCHY = /parent|manager|mgr|supervisor|boss|reportsto|replyto|mother|father|predecessor|successor|referrer|mentor/;
const PERSON_ROLE = /(?:author|owner|creator|editor|assignee|reporter|reviewer|approver|sender|recipient|rep|manager)$/;
const PERSON = /(?:user|employee|staff|person|member)$/;
const TABLE_AFFIX = /^(?:tbl|tb|t|dim|d|fact|fct|f|ref|lkp|lookup|stg|raw|table|master|data|list|csv)$/;
const IRREGULAR_PLURALS = { people: "person", children: "child", men: "man" };

export interface ColumnName {
  /** Flattened, without a prefix that all the table's columns have. */
  readonly whole: string;
  /** What it identifies: `owneruser` for OwnerUserId, `cust` for o_custkey, nothing for Id. */
  readonly stem: string;
  /** `id` is nearly always an identifier; a `code`, such as a number or an email address, often is. */
  readonly marker?: "id" | "code";
  readonly isGeneric: boolean;
  readonly isCalendar: boolean;
  /** Whether it suggests another row of the same table. */
  readonly isHierarchy: boolean;
  /** Whether it names what someone does: author_id, created_by. */
  readonly isPersonRole: boolean;
}

export function columnNames(names: readonly string[]): ColumnName[] {
  const words = names.map(wordsOf);
  const prefix = words[0]?.[0] ?? "";
  const isPrefixed =
    names.length > 1 &&
    prefix.length <= 3 &&
    !ID_WORDS.has(prefix) &&
    words.every((name) => name.length > 1 && name[0] === prefix);
  return words.map((name) => columnName(isPrefixed ? name.slice(1) : name));
}

function columnName(words: readonly string[]): ColumnName {
  const whole = words.join("");
  const [marked, marker] = withoutMarker(words);
  const stem = withoutOrdinal(marked);
  return {
    whole,
    stem,
    marker,
    isGeneric: GENERIC.test(stem),
    isCalendar: CALENDAR.test(stem),
    isHierarchy: HIERARCHY.test(stem),
    isPersonRole: marker === "id" && (PERSON_ROLE.test(stem) || whole.endsWith("edby")),
  };
}

/** team1 and team2 are both teams. */
const withoutOrdinal = (text: string): string => text.replace(/\d{1,2}$/, "");

function withoutMarker(words: readonly string[]): [string, ColumnName["marker"]] {
  const whole = withoutOrdinal(words.join(""));
  // Wherever it stands: id_user, user_id, user_id_from.
  const others = words.filter((word) => !ID_WORDS.has(word));
  if (others.length < words.length) return [others.join("").replace(/(?:from|to)$/, ""), "id"];
  if (ID_ENDING.test(whole) && !ORDINARY_WORD.test(whole)) return [whole.replace(ID_ENDING, ""), "id"];
  if (AGENT_ENDING.test(whole)) return [whole.replace(AGENT_ENDING, ""), "id"];
  if (CODE_ENDING.test(whole)) return [whole.replace(CODE_ENDING, ""), "code"];
  return [whole, NATURAL_KEY.test(whole) ? "code" : undefined];
}

/** What one row of a table may be called. Wrong guesses, such as `movy`, match nothing. */
export function rowNames(table: string): string[] {
  const words = wordsOf(table);
  const bare = words.filter((word) => !TABLE_AFFIX.test(word)).join("");
  const names = [words.join(""), bare, bare.replace(/^(?:tbl|dim|fact)(?=.{4})/, "")];
  return [...new Set(names.flatMap(singulars))].filter(Boolean);
}

function singulars(name: string): string[] {
  const irregular = Object.entries(IRREGULAR_PLURALS).map(([many, one]) =>
    name.endsWith(many) ? name.slice(0, -many.length) + one : name,
  );
  const regular = [name.replace(/s$/, ""), name.replace(/ies$/, "y"), name.replace(/(?<=[sxzho])es$/, "")];
  return [name, ...regular, ...irregular];
}

export const isPerson = (rowName: string): boolean => PERSON.test(rowName);

/** Whether `short` could stand for `long`: cust or dept, and not user for usage. */
export function abbreviates(short: string, long: string): boolean {
  if (short.length < 3 || short.length >= long.length || short[0] !== long[0]) return false;
  if (long.startsWith(short)) return true;
  if (short.length > 4 || /[aeiou]/.test(short.slice(2))) return false;
  let matched = 0;
  for (const letter of long) if (letter === short[matched]) matched++;
  return matched === short.length;
}
