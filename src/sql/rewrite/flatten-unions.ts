import type { Query } from "../query.ts";
import { mapRelations } from "./edit.ts";
import { isPlain, type SetOperation, setOperationOf } from "./shape.ts";

/** A union of unions is one union. UNION ALL cannot absorb a UNION, whose duplicates must still go. */
export const flattenUnions = (query: Query): Query =>
  mapRelations(query, (relation) => {
    const { source } = relation;
    if (source?.kind !== "set-operation" || !isUnion(source)) return relation;
    const leaves = (input: Query): readonly Query[] => {
      const inner = setOperationOf(input);
      const isAbsorbed = inner && isUnion(inner) && (inner.all || !source.all) && isPlain(input);
      return isAbsorbed ? inner.inputs.flatMap(leaves) : [input];
    };
    const inputs = source.inputs.flatMap(leaves);
    return inputs.length === source.inputs.length ? relation : { ...relation, source: { ...source, inputs } };
  });

const isUnion = ({ operator, recursive }: SetOperation): boolean =>
  operator === "union" && recursive === undefined;
