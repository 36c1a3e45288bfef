import type { SqlType, Value } from "../../catalog/values.ts";

export interface Signature {
  readonly takes: readonly SqlType[];
  readonly gives: SqlType;
}

export interface ScalarFunction {
  /**
   * Among overloads that fit equally well, the first is taken. `common` is any arguments of one type, and
   * `printed` any arguments at all, which are read as text.
   */
  readonly signatures: readonly Signature[] | "common" | "printed";
  /** The least and most arguments, where no signature says. */
  readonly arity?: readonly [number, number];
  /** The value, as `type`. Left out where the arguments alone do not decide it. */
  compute?(args: readonly (Value | null)[], type: SqlType): Value | null;
  /** Throws if a constant argument, such as a unit, is wrong whatever the others hold. */
  check?(constants: readonly (Value | undefined)[], types: readonly SqlType[]): void;
  readonly volatility?: "stable" | "volatile";
  /** Set unless a NULL argument makes the result NULL. Only then does `compute` see a NULL. */
  readonly acceptsNull?: true;
  /** Set for what is written as an operator or a cast, and cannot be called by name. */
  readonly internal?: true;
}

export type Definitions = Readonly<Record<string, ScalarFunction>>;

export const signature = (takes: readonly SqlType[], gives: SqlType): Signature => ({ takes, gives });

export const DOUBLE = "double precision";
/** With PostgreSQL's preferred type first. */
export const FRACTIONS: readonly SqlType[] = [DOUBLE, "numeric"];
export const INTEGERS: readonly SqlType[] = ["integer", "bigint", "smallint"];
export const NUMBERS: readonly SqlType[] = [...FRACTIONS, ...INTEGERS];
