/**
 * Stands for a field written as `""`. PostgreSQL writes empty text so, and NULL as nothing at all, but the
 * CSV parser gives both as empty. No file that is read has this character.
 */
export const EMPTY_TEXT = "\0";

/** Passes CSV text through, with each `""` field replaced. */
export async function* markEmptyText(
  chunks: AsyncIterable<string>,
  delimiter: string,
): AsyncGenerator<string> {
  let held = "";
  let isQuoted = false;
  // The character before the text at hand. A file starts as a line does.
  let previous = "\n";
  const mark = (text: string): string => {
    let marked = "";
    let copied = 0;
    for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) {
      if (isQuoted) {
        if (text[at + 1] === '"') at++;
        else isQuoted = false;
      } else if (`${delimiter}\r\n`.includes(text[at - 1] ?? previous)) {
        isQuoted = text[at + 1] !== '"' || text[at + 2] === '"';
        if (!isQuoted) [marked, copied] = [`${marked}${text.slice(copied, at)}"${EMPTY_TEXT}`, ++at];
      }
    }
    previous = text.at(-1) ?? previous;
    return marked + text.slice(copied);
  };
  for await (const chunk of chunks) {
    // A run of quotes is held back until its end has been seen.
    const text = held + chunk;
    let end = text.length;
    while (text[end - 1] === '"') end--;
    held = text.slice(end);
    yield mark(text.slice(0, end));
  }
  yield mark(held);
}
