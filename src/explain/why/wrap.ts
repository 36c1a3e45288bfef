import { clamp } from "../../math/numbers.ts";
import { type Palette, printable } from "../text.ts";

/** Narrower, the tables have no room, and wider, the prose is hard to read. */
export const widthFor = ({ columns = Infinity }: Palette): number => clamp(columns, 76, 100);

/** The text in pieces that single spaces part. */
function piecesOf(text: string, width: number): string[] {
  const pieces: string[] = [];
  let isOpen = false;
  for (const word of text.split(" ")) {
    if (isOpen) pieces[pieces.length - 1] += ` ${word}`;
    else pieces.push(word);
    // An id and its relations, a set, and an order each read badly when broken.
    isOpen = /#\d+$|\{[^}]*$|^\[by[^\]]*$/.test(pieces[pieces.length - 1]);
  }
  return pieces.flatMap((piece) => (piece.length > width ? piece.split(" ") : piece));
}

/** Breaks between words. A word that is too long has a line to itself. */
export function wrap(text: string, width: number, hanging = ""): string[] {
  const lines: string[] = [];
  for (const piece of piecesOf(printable(text), width - hanging.length)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + piece.length <= width) lines[lines.length - 1] += ` ${piece}`;
    else lines.push(last === undefined ? piece : hanging + piece);
  }
  return lines;
}

export const paragraph = (palette: Palette, text: string, indent: number, hanging = ""): string[] =>
  wrap(text, widthFor(palette) - indent, hanging).map((line) => " ".repeat(indent) + line);
