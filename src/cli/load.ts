import { load, type LoadOptions } from "../engines/csv/load.ts";
import { counted } from "../engines/reporter.ts";
import { printable } from "../explain/text.ts";
import { displayName } from "../sql/keywords.ts";
import { reporter, terminal } from "./terminal.ts";

interface LoadFlags extends Pick<LoadOptions, "replace" | "delimiter" | "encoding"> {
  readonly db: string;
  readonly null?: string[];
}

export async function runLoad(paths: readonly string[], flags: LoadFlags): Promise<void> {
  // Exiting, unlike dying of the signal, rolls the transaction back and removes the unfinished file.
  process.once("SIGINT", () => process.exit(130)).once("SIGTERM", () => process.exit(143));
  terminal.expectLongWork();
  const tables = await load(paths, flags.db, { ...flags, nulls: flags.null, ...reporter });
  for (const { name, rows, columns, inferred } of tables) {
    const types = columns.map((column) => `${displayName(column.name)} ${column.type}`).join(", ");
    terminal.print(
      `${printable(name)}: ${counted(rows, "row")}\n${inferred ? `  inferred: ${printable(types)}\n` : ""}`,
    );
  }
}
