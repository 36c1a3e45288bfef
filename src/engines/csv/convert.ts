import { layoutOf } from "../../catalog/declared-types.ts";
import { parseValue } from "../../catalog/parse-value.ts";
import { parseTimestamp } from "../../catalog/time.ts";
import { isTemporal, type Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import type { DeclaredColumn } from "../../sql/ddl.ts";
import { roundDecimal } from "../../sql/decimal.ts";
import { EMPTY_TEXT } from "./empty-text.ts";

/** Empty if nothing was written, `EMPTY_TEXT` for `""`, and null for a word that stands for NULL. */
export type Field = string | null;

/** Gives a field as its column's type. That throws if it is not one, or could not be stored as written. */
export function converterFor(column: DeclaredColumn): (field: Field) => Value | null {
  const { name, modifiers } = layoutOf(column);
  const rules = {
    ...column,
    scale: name === "numeric" ? modifiers.at(1) : undefined,
    padded: /^(character|bpchar)$/.test(name),
  };
  return (field) => convertField(field, rules);
}

interface Rules extends DeclaredColumn {
  /** A numeric's decimal places. */
  readonly scale: number | undefined;
  /** Whether it is `char(n)`, in which spaces at the end do not count. */
  readonly padded: boolean;
}

function convertField(field: Field, { name, type, notNull, zoned, scale, padded }: Rules): Value | null {
  const text = field === EMPTY_TEXT ? "" : field;
  if (text !== null && type === "text" && (field !== "" || notNull))
    return padded ? text.replace(/ +$/, "") : text;
  if (text === null || text.trim() === "") {
    if (notNull) throw new PlanlabError(`column "${name}" is NOT NULL, and the field is empty or NULL`);
    return null;
  }
  const value = zoned ? parseTimestamp(text, true) : parseValue(text, type);
  if (value === undefined) {
    const form = isTemporal(type) ? "Write the year first, as in 2024-01-31. " : "";
    throw new PlanlabError(
      `"${text}" is not a valid ${type} for column "${name}"`,
      `${form}If it means NULL, load with --null.`,
    );
  }
  if (type !== "numeric" || typeof value !== "number") return value;
  // A long fraction loses only its far end. A long whole part would make different keys or amounts equal.
  if (
    !Number.isSafeInteger(value) &&
    Math.abs(value) >= 1e13 &&
    `${value}` !== text.trim().replace(/(\.\d*[1-9])0+$/, "$1")
  ) {
    throw new PlanlabError(
      `"${text}" has too many digits for the numeric column "${name}"`,
      "Declare it as text or double precision.",
    );
  }
  return scale === undefined ? value : roundDecimal(value, scale);
}
