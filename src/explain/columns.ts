// Text in a font of fixed pitch.

const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;

/** The columns that text fills: none for an accent, and two for an ideograph or an emoji. */
export function columnsOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  let columns = 0;
  for (const character of text) columns += NO_WIDTH.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
  return columns;
}

/** Breaks at spaces where it can. Lines after the first are indented by one more than the text is. */
export function wrap(text: string, columns: number): string[] {
  const margin = " ".repeat(Math.min(text.length - text.trimStart().length + 1, columns >> 1));
  const lines: string[] = [];
  let [line, used] = ["", 0];
  const add = (part: string) => {
    const width = columnsOf(part.trimEnd());
    if (used + width > columns && line.trim() !== "") {
      lines.push(line.trimEnd());
      [line, used] = [margin, margin.length];
    }
    line += part;
    used += columnsOf(part);
  };
  const fits = (part: string) => margin.length + columnsOf(part.trimEnd()) <= columns;
  for (const word of text.split(/(?<= )(?! )/)) {
    for (const piece of fits(word) ? [word] : word.split(/(?<=[_.,(])/)) {
      for (const part of fits(piece) ? [piece] : piece) add(part);
    }
  }
  return [...lines, line.trimEnd()];
}
