// Text in SVG, which wraps nothing by itself. In a font of fixed pitch its width is known without a browser.
import { columnsOf, wrap } from "../explain/columns.ts";
import { type Html, markup } from "./markup.ts";

export const FONT = "ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', 'Liberation Mono', monospace";
/** In pixels: the font's size, a character's width in the widest of those fonts, and a line's height. */
export const [SIZE, PITCH, LINE] = [12, 7.3, 16];

export interface Line {
  readonly text: string;
  readonly fill: string;
  readonly isBold?: boolean;
}

/** Part of a picture, with its top left corner at the origin. */
export interface Block {
  readonly width: number;
  readonly height: number;
  readonly drawn: Html;
}

export const widthOf = (text: string): number => columnsOf(text) * PITCH;

/** Past `most` lines, the text is cut. */
export function linesOf(line: Line, width: number, most = Infinity): Line[] {
  const texts = wrap(line.text, Math.floor(width / PITCH));
  if (texts.length > most)
    texts[most - 1] = `${Array.from(texts[most - 1])
      .slice(0, -1)
      .join("")}…`;
  return texts.slice(0, most).map((text) => ({ ...line, text }));
}

export function paragraph(lines: readonly Line[]): Block {
  const drawn = lines.map(({ text, fill, isBold }, i) => {
    const indent = PITCH * (text.length - text.trimStart().length);
    const weight = isBold ? markup` font-weight="bold"` : undefined;
    const spacing = /\S {2}/.test(text) ? markup` xml:space="preserve"` : undefined;
    return markup`<text x="${indent}" y="${SIZE + i * LINE}" fill="${fill}"${weight}${spacing}>${text.trimStart()}</text>`;
  });
  const width = lines.reduce((widest, { text }) => Math.max(widest, widthOf(text)), 0);
  return { width, height: lines.length * LINE, drawn: markup`${drawn}` };
}

export const at = (x: number, y: number, { drawn }: Pick<Block, "drawn">): Html =>
  markup`<g transform="translate(${x} ${y})">${drawn}</g>`;

/** One under another. */
export function stacked(blocks: readonly Block[], gap: number): Block {
  let y = 0;
  const drawn = blocks.map((block) => {
    const placed = at(0, y, block);
    y += block.height + gap;
    return placed;
  });
  const width = blocks.reduce((widest, block) => Math.max(widest, block.width), 0);
  return { width, height: Math.max(0, y - gap), drawn: markup`${drawn}` };
}

/** `role` is `group` if there is something inside to press, which `img` would hide from a screen reader. */
export function framed(block: Block, margin: number, label: string, role = "img"): Html {
  const [width, height] = [block.width, block.height].map((size) => Math.ceil(size + 2 * margin));
  return markup`<svg class="plan" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="${role}" aria-label="${label}" font-family="${FONT}" font-size="${SIZE}">${at(margin, margin, block)}</svg>`;
}
