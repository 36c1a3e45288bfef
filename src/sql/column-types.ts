// Every column has one of planlab's few types. This picks it for any of PostgreSQL's.
import type { ColumnSchema } from "../catalog/catalog.ts";
import { TYPES_BY_NAME } from "./type-names.ts";

export type StandIn = Pick<ColumnSchema, "type" | "zoned" | "declared" | "collated">;

/** Types that planlab lacks whose values sort as their text does. */
const ORDERED_AS_TEXT = ["uuid", "name", "macaddr", "time without time zone"];

/** `typeName` is spelt as `format_type` does. A type that planlab lacks is read as text. */
export function standInFor(typeName: string): StandIn {
  const name = typeName.replace(/\(.*\)/, "");
  const known = TYPES_BY_NAME.get(name);
  if (known === "timestamp") return { type: known, ...(name.endsWith("with time zone") && { zoned: true }) };
  const type = known ?? "text";
  return {
    type,
    ...(typeName !== type && { declared: typeName }),
    ...(!known && !ORDERED_AS_TEXT.includes(name) && { collated: true }),
  };
}
