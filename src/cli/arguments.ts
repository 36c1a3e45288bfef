// Readers for option values. Ranges are checked where the values are used, for the library's sake too.
import { InvalidArgumentError } from "commander";
import { parseBytes } from "../cost/settings.ts";

export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const commaList = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(",").map((item) => item.trim()),
];

export function integer(value: string): number {
  if (!/^\d+$/.test(value)) throw new InvalidArgumentError("It takes a whole number.");
  return Number(value);
}

export function bytes(value: string): number {
  const size = parseBytes(value);
  if (size === undefined) throw new InvalidArgumentError("It takes a size, such as 4096 or 32kB.");
  return size;
}

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };

/** In milliseconds. A bare number is seconds. */
export function duration(value: string): number {
  const match = /^(\d*\.?\d+)\s*(ms|s|m|min|h)?$/.exec(value);
  if (!match) throw new InvalidArgumentError("It takes a time, such as 10, 500ms or 2min.");
  return Math.ceil(Number(match[1]) * MILLISECONDS[match[2] ?? "s"]);
}

export function setting(value: string, earlier: Record<string, string> = {}): Record<string, string> {
  const match = /^([^=]+)=(.*)$/.exec(value);
  if (!match) throw new InvalidArgumentError("Write name=value, as in work_mem=64kB.");
  return { ...earlier, [match[1]]: match[2] };
}

/** `NULL` is NULL. A value in single quotes is the text between them, so `'NULL'` is that word. */
export function parameter(
  value: string,
  earlier: Record<string, string | null> = {},
): Record<string, string | null> {
  const match = /^[$:?]?(\w+)=(.*)$/s.exec(value);
  if (!match)
    throw new InvalidArgumentError("Write name=value, as in 1=42 or status=pending. A shell eats a bare $1.");
  const [, name, text] = match;
  const quoted = /^'((?:[^']|'')*)'$/.exec(text)?.[1].replaceAll("''", "'");
  return { ...earlier, [name]: quoted ?? (text === "NULL" ? null : text) };
}

/** Each value is added to those that its name has already. */
export function settingLists(
  value: string,
  earlier: Record<string, string[]> = {},
): Record<string, string[]> {
  const [[written, values]] = Object.entries(setting(value));
  const name = written.trim().toLowerCase();
  return { ...earlier, [name]: commaList(values, ownList(earlier, name)) };
}

export function parameterLists(
  value: string,
  earlier: Record<string, (string | null)[]> = {},
): Record<string, (string | null)[]> {
  const [[name, text]] = Object.entries(parameter(value));
  return { ...earlier, [name]: [...ownList(earlier, name), text] };
}

const ownList = <T>(lists: Record<string, T[]>, name: string): T[] =>
  Object.hasOwn(lists, name) ? lists[name] : [];

export const delimiter = (value: string): string => (value === "tab" || value === "\\t" ? "\t" : value);
