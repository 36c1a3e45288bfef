import { PlanlabError } from "../errors.ts";
import { SqlError } from "./sql-error.ts";
import type { Token } from "./tokens.ts";

export type ParameterValue = string | number | bigint | boolean | null;

/**
 * A list gives `$1`, `$2`, … or else the parameters in the order in which they first appear. A record's keys
 * are `1`, `$1`, `name` or `:name`. Values that a statement has no use for are ignored.
 */
export type ParameterValues = readonly ParameterValue[] | Readonly<Record<string, ParameterValue>>;

export interface Parameters {
  /** The statement, with each parameter's token holding its name: the first `?` is `$1`. */
  readonly tokens: readonly Token[];
  /** As text, which is how a driver sends them. */
  readonly values: ReadonlyMap<string, string | null>;
  /** The names that have no value, in order of first appearance. */
  readonly unbound: readonly string[];
}

const MOST_PARAMETERS = 65_535;

export function readParameters(written: readonly Token[], given: ParameterValues = []): Parameters {
  const tokens = nameParameters(written);
  const names = [...new Set(tokens.filter(({ kind }) => kind === "parameter").map(({ value }) => value))];
  const values = new Map<string, string | null>();
  names.forEach((name, order) => {
    const bare = name.slice(1);
    const listed = name.startsWith("$") ? Number(bare) - 1 : order;
    const key = (Array.isArray(given) ? [listed] : [name, bare]).find((one) => Object.hasOwn(given, one));
    const value: unknown = key === undefined ? undefined : Reflect.get(given, key);
    if (value === undefined) return;
    if (value !== null && !["string", "number", "bigint", "boolean"].includes(typeof value)) {
      const hint = "Write a date as '2024-01-31', and an array as '{1,2}'.";
      throw new PlanlabError(`parameter ${name} must be a string, a number, a boolean or null`, hint);
    }
    values.set(name, value === null ? null : String(value));
  });
  return { tokens, values, unbound: names.filter((name) => !values.has(name)) };
}

function nameParameters(tokens: readonly Token[]): Token[] {
  let style: string | undefined;
  let highest = 0;
  return tokens.map((token) => {
    if (token.kind !== "parameter") return token;
    const [mark] = token.value;
    style ??= mark;
    if (mark !== style) {
      throw new SqlError(`parameters with ${style} and with ${mark} cannot be mixed in one statement`, token);
    }
    if (mark === ":") return token;
    const number = token.value === "?" ? highest + 1 : Number(token.value.slice(1));
    if (number < 1 || number > MOST_PARAMETERS)
      throw new SqlError(`there is no parameter ${token.value}`, token);
    highest = Math.max(highest, number);
    return { ...token, value: `$${number}` };
  });
}
