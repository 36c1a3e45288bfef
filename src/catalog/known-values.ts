import { remember } from "../math/remember.ts";
import type { Column, StoredValue } from "./catalog.ts";
import { compareValues } from "./values.ts";

const listed = new WeakMap<Column, StoredValue[]>();

/** The values that the statistics name, in ascending order. */
export const knownValues = (column: Column): StoredValue[] =>
  remember(listed, column, () =>
    [...new Set([...column.commonValues, ...column.histogram])].toSorted(compareValues),
  );
