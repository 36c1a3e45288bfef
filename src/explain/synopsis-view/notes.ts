// What a reader must know to take a view for what it is.
import type { Column } from "../../catalog/catalog.ts";
import type { PointsView, SynopsisView } from "./types.ts";
import { howMany, rowsLabel, shortened } from "./values.ts";

function sourceNote({ source, count }: PointsView): string {
  const [rows, points] = [howMany(count, "row"), howMany(count, "point")];
  if (source === "sample") return `It learns from ${rows} of the database.`;
  if (source === "sketch")
    return `It learns from ${rows} of the catalog's sketch, which knows each only to a cell. Their places within cells are made up.`;
  return source === "synopsis"
    ? `It learns from ${points} drawn from a stored synopsis. They are not rows, so they are not shown.`
    : `It learns from ${points} drawn from each column's own statistics, which know of no dependence. They are not rows, so they are not shown.`;
}

function columnNotes(
  { name, type, distinct, nullShare, unanalyzed }: Column,
  view: Pick<SynopsisView, "mapping">,
) {
  const column = shortened(name, 63);
  return [
    unanalyzed && `The catalog has no statistics of ${column}, so its axis comes from the sample.`,
    type === "text" && view.mapping === "raw" && `Text has no raw value, so ${column} lies by rank.`,
    distinct + Math.sign(nullShare) <= 1 && `Every row has the same ${column}, which owns the whole axis.`,
  ];
}

export function notesOn(view: Omit<SynopsisView, "notes">, columns: readonly Column[]): string[] {
  const { method, mapping, size, query, frames } = view;
  const isCorrected = frames.some(({ estimate, integral }) => rowsLabel(estimate) !== rowsLabel(integral));
  const hasArea = query.boxes.some(({ x, y }) => x.length > 0 && y.length > 0);
  const notes = [
    "This synopsis is built here, small and for these two columns alone. It is not the catalog's, so its estimate is not the plan's.",
    sourceNote(view.points),
    method === "stholes" &&
      `It starts from one bucket and may keep ${size}. Its training queries lie around random rows, so it learns little of empty corners. A catalog's starts from clusters, and trains for longer.`,
    method === "sec+" &&
      mapping === "raw" &&
      columns.some(({ nullShare }) => nullShare > 0) &&
      "On raw values SEC+ takes every NULL to lie in the middle of its band.",
    method === "dct" &&
      isCorrected &&
      "A short series of cosines can dip below 0, so the estimate is held above a floor.",
    method === "sec+" &&
      mapping === "rank" &&
      isCorrected &&
      "On ranks each side of the box is corrected to agree with its column's statistics, so the estimate is not quite the components' own sum.",
    ...columns.flatMap((column) => columnNotes(column, view)),
    columns[0].name === columns[1].name &&
      "The two axes are one column, so every row is on the diagonal, and independence counts its filter twice.",
    query.boxes.length > 0 &&
      !hasArea &&
      "The box lies outside the values that the statistics know, so it has no area.",
  ];
  return [...new Set(notes.filter((note) => typeof note === "string"))];
}
