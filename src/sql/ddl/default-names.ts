// The names that PostgreSQL makes up, and how it cuts long ones.

/** In bytes of UTF-8. */
export const LONGEST_NAME = 63;

const bytesOf = (text: string): number => new TextEncoder().encode(text).length;

export function clipped(name: string, bytes: number): string {
  const characters = Array.from(name).slice(0, bytes);
  while (bytesOf(characters.join("")) > bytes) characters.pop();
  return characters.join("");
}

/** `table_column_label`. Where that is too long, the longer of the first two parts gives way. */
export function defaultName(
  table: string,
  columns: readonly string[],
  label: string,
  longest: number,
): string {
  const parts = columns.length > 0 ? [table, columns.join("_")] : [table];
  const room = longest - label.length - parts.length;
  const sizes = [bytesOf(table), bytesOf(parts[1] ?? "")];
  while (sizes[0] + sizes[1] > room) sizes[sizes[0] > sizes[1] ? 0 : 1]--;
  return [...parts.map((part, i) => clipped(part, sizes[i])), label].join("_");
}
