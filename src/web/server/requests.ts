// The shapes of the bodies that the page sends. Whether a name means anything is checked where it is used.
import * as v from "valibot";
import type { CountsRequest } from "../site.ts";
import { HttpError } from "./http-error.ts";

const MOST_ITEMS = 1000;

const Scalar = v.union([v.string(), v.number(), v.boolean()]);
const listOf = <T extends v.GenericSchema>(item: T) => v.pipe(v.array(item), v.maxLength(MOST_ITEMS));

const Counts = v.strictObject({
  sql: v.string(),
  options: v.optional(
    v.partial(
      v.strictObject({
        estimator: v.string(),
        distribution: v.string(),
        objective: v.string(),
        costModel: v.string(),
        settings: v.record(v.string(), Scalar),
        parameters: v.union([listOf(v.nullable(Scalar)), v.record(v.string(), v.nullable(Scalar))]),
        addIndexes: listOf(v.string()),
        hideIndexes: listOf(v.string()),
        seed: v.number(),
      }),
    ),
    {},
  ),
});

const Points = v.strictObject({ table: v.string(), x: v.string(), y: v.string() });

function checked<T extends v.GenericSchema>(schema: T, body: unknown): v.InferOutput<T> {
  const { success, output, issues } = v.safeParse(schema, body, { abortEarly: true });
  if (success) return output;
  throw new HttpError(
    400,
    `the request is not valid: ${v.getDotPath(issues[0]) ?? "its body"}: ${issues[0].message}`,
  );
}

export const countsRequest = (body: unknown) => checked(Counts, body) as CountsRequest;

/** `table` is qualified by its schema, unless that is `public`. */
export const pointsRequest = (body: unknown): v.InferOutput<typeof Points> => checked(Points, body);
