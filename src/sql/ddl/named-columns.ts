import { is, type Token } from "../tokens.ts";

/** Those that some SQL may read, found without parsing it. */
export const columnsNamedIn = <T extends { readonly name: string }>(
  tokens: readonly Token[],
  columns: readonly T[],
): T[] =>
  columns.filter(({ name }) =>
    tokens.some(
      ({ kind, value }, i) =>
        (kind === "name" ? value === name : kind === "word" && value === name.toLowerCase()) &&
        !is(tokens[i + 1], "("),
    ),
  );
