import { remember } from "../../math/remember.ts";
import { collect, type ColumnReference, type Expression } from "../../sql/expression.ts";

type Reader = (reference: ColumnReference) => string;

export const storedName = ({ relation, column }: ColumnReference): string => `r${relation}c${column}`;

export function unreachableColumn(): never {
  throw new Error("a column is read where its relation is not in scope");
}

/** While a FROM clause is written: where each relation's columns are, and which are still to be read. */
export class Columns {
  readonly #readers = new Map<number, Reader>();
  /** The relations that are still read from their own tables. */
  readonly #direct = new Set<number>();
  readonly #pending = new Map<string, { reference: ColumnReference; uses: number }>();

  /** Takes every expression that will be written. */
  constructor(expressions: readonly Expression[]) {
    this.#use(expressions, 1);
  }

  written(expressions: readonly Expression[]): void {
    this.#use(expressions, -1);
  }

  pendingIn(relations: readonly number[]): ColumnReference[] {
    return [...this.#pending.values()].flatMap(({ reference, uses }) =>
      uses > 0 && relations.includes(reference.relation) ? reference : [],
    );
  }

  place(relations: readonly number[], reader: Reader, isDirect = false): void {
    for (const relation of relations) {
      this.#readers.set(relation, reader);
      if (isDirect) this.#direct.add(relation);
      else this.#direct.delete(relation);
    }
  }

  isDirect(relation: number): boolean {
    return this.#direct.has(relation);
  }

  read(reference: ColumnReference): string {
    return (this.#readers.get(reference.relation) ?? unreachableColumn)(reference);
  }

  #use(expressions: readonly Expression[], times: number): void {
    for (const reference of expressions.flatMap((expression) => collect(expression, "column")))
      remember(this.#pending, storedName(reference), () => ({ reference, uses: 0 })).uses += times;
  }
}
