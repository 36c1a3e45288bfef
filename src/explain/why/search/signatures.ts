// The search, its beam and the replay of a pair each make their own object for the same path.
import { remember } from "../../../math/remember.ts";
import { type Bitmap, type IndexAccess, isJoin, type Operator, type Path } from "../../../planner/path.ts";
import { type Expression, keyOf } from "../../../sql/expression.ts";

const keysOf = (expressions: readonly Expression[]): string => expressions.map(keyOf).join();

const accessKey = ({ index, conditions, spatial }: IndexAccess): string =>
  `${index.name}(${keysOf(conditions)})${spatial?.nearest ? keyOf(spatial.nearest.expression) : ""}`;

const bitmapKey = (bitmap: Bitmap): string =>
  bitmap.kind === "index" ? accessKey(bitmap.access) : `${bitmap.kind}(${bitmap.inputs.map(bitmapKey)})`;

/** Nothing for an operator that is only ever made once. */
function detailsOf(operator: Operator): unknown[] | undefined {
  if (isJoin(operator)) {
    const { type, keys, joinFilter, descending } = operator;
    return [type, keysOf(keys.map((key) => key.condition)), keysOf(joinFilter), descending];
  }
  switch (operator.kind) {
    case "index-scan":
      return [accessKey(operator.access), operator.backward, operator.parameters, keysOf(operator.joined)];
    case "bitmap-scan":
      return [bitmapKey(operator.bitmap), operator.parameters, keysOf(operator.joined)];
    case "sort":
      return [operator.presorted, keysOf(operator.keys.map((key) => key.expression))];
    case "seq-scan":
    case "materialize":
    case "memoize":
      return [];
    default:
      return undefined;
  }
}

/** Numbers the paths of one query, so that two have the same number if they are the same plan. */
export class Signatures {
  readonly #numbers = new Map<string | Operator, number>();
  readonly #known = new WeakMap<Path | Operator, number>();

  of(path: Path): number {
    return remember(this.#known, path, () => {
      const inputs = path.inputs.map((input) => this.of(input));
      return this.#number(`${this.#ofOperator(path.operator)} ${path.relations} ${inputs} ${path.order}`);
    });
  }

  #ofOperator(operator: Operator): number {
    return remember(this.#known, operator, () => {
      const details = detailsOf(operator);
      return this.#number(details ? `${operator.kind} ${details.join(" ")}` : operator);
    });
  }

  #number(key: string | Operator): number {
    return remember(this.#numbers, key, () => this.#numbers.size);
  }
}
