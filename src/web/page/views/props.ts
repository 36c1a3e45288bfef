import type { Answers, Outline } from "../../questions.ts";
import type { State, View } from "../../state.ts";
import type { Link } from "../link.ts";

export interface ViewProps<Kind extends View> {
  readonly answer: Answers[Kind];
  readonly outline: Outline;
  readonly state: State;
  /** The ids of the tables that the statement reads. */
  readonly read?: readonly string[];
  readonly change: Link["change"];
}

/** A place from a link, which may be past the end. */
export const within = (place: number | undefined, count: number, usual = 0): number =>
  Math.max(0, Math.min(place ?? usual, count - 1));
