import type { Column } from "../catalog/catalog.ts";

/** What is known about the values of an expression. */
export interface KeyStatistics {
  /** The table's column that it is, or that a subquery passes on, if that has statistics. */
  readonly column?: Column;
  /** At least 1. */
  readonly distinct: number;
  /** Whether `distinct` is a guess that rests on nothing. */
  readonly isDefault: boolean;
  readonly isUnique: boolean;
  readonly nullShare: number;
  /** The rows of `relation` before any filter, or 0. */
  readonly tableRows: number;
  /** The one relation that it reads. */
  readonly relation?: number;
}

/** PostgreSQL's guesses where it has no statistics. */
export const DEFAULTS = {
  distinct: 200,
  equality: 0.005,
  inequality: 1 / 3,
  range: 0.005,
  pattern: 0.005,
  isNull: 0.005,
  containment: 0.001,
  booleanFunction: 0.333_333_3,
  unknown: 0.5,
} as const;
