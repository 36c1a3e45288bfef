import type { Diagram } from "./diagram.ts";

/** A record for each cell of each map, for CSV. */
export function cellRecords({ Axes: [across, up], Maps, Plans }: Diagram): object[] {
  return Maps.flatMap((map) =>
    map.Plans.flatMap((row, y) =>
      row.map((plan, x) => ({
        objective: map.Objective,
        x,
        y,
        xValue: across.Values[x],
        yValue: up.Values[y],
        xSelectivity: across.Selectivities[x],
        ySelectivity: up.Selectivities[y],
        plan,
        cost: map.Costs[y][x],
        costRatio: map["Cost Ratios"]?.[y][x],
        trueCost: map["True Costs"]?.[y][x],
        regret: map.Regrets?.[y][x],
        outline: Plans[plan - 1].Outline,
      })),
    ),
  );
}
