import { type Bitmap, isJoin, isScan, type Path, type Plan } from "../../planner/path.ts";

/** A plan on one line, with no figures or conditions: `hash-join(seq-scan(o), index-scan(c customers_pkey))`. */
export function outline(plan: Plan): string {
  const { relations } = plan.graph.query;
  const of = ({ operator, inputs }: Path): string => {
    if (operator.kind === "project") return of(inputs[0]);
    if (isJoin(operator) && operator.type !== "inner")
      return `${operator.kind}:${operator.type}(${inputs.map(of).join(", ")})`;
    if (!isScan(operator)) {
      const strategy = "strategy" in operator && operator.strategy !== "plain" ? `:${operator.strategy}` : "";
      return `${operator.kind}${strategy}(${inputs.map(of).join(", ")})`;
    }
    const { alias } = relations[operator.relation];
    switch (operator.kind) {
      case "index-scan":
        return `${operator.indexOnly ? "index-only-scan" : "index-scan"}(${alias} ${operator.access.index.name})`;
      case "bitmap-scan":
        return `bitmap-scan(${alias} ${indexesOf(operator.bitmap)})`;
      case "derived-scan":
        return `derived-scan(${[alias, ...operator.plans.map(outline)].join(" ")})`;
      default:
        return `${operator.kind}(${alias})`;
    }
  };
  const nested = [
    ...Array.from(plan.subplans.values(), (subplan) => `subplan:${subplan.mode}(${outline(subplan.plan)})`),
    ...Array.from(plan.commonTables, ([{ name }, stored]) => `with(${name} ${outline(stored)})`),
  ];
  return [of(plan.path), ...nested].join(" ");
}

const indexesOf = (bitmap: Bitmap): string =>
  bitmap.kind === "index"
    ? bitmap.access.index.name
    : `${bitmap.kind}(${bitmap.inputs.map(indexesOf).join(", ")})`;
