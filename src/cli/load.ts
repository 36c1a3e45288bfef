import { load, type LoadOptions } from "../engines/csv/load.ts";
import { counted } from "../engines/reporter.ts";
import { printable } from "../explain/text.ts";
import { displayName } from "../sql/keywords.ts";
import { beforeSignals } from "./signals.ts";
import { reporter, terminal } from "./terminal.ts";

interface LoadFlags extends Pick<LoadOptions, "replace" | "delimiter" | "encoding"> {
  readonly db: string;
  readonly null?: string[];
}

export async function runLoad(paths: readonly string[], flags: LoadFlags): Promise<void> {
  // The exit handlers roll the transaction back and remove an unfinished file.
  beforeSignals();
  terminal.expectLongWork();
  const tables = await load(paths, flags.db, { ...flags, nulls: flags.null, ...reporter });
  for (const { name, rows, columns, inferred } of tables) {
    const types = columns.map((column) => `${displayName(column.name)} ${column.type}`).join(", ");
    terminal.print(
      `${printable(name)}: ${counted(rows, "row")}\n${inferred ? `  inferred: ${printable(types)}\n` : ""}`,
    );
  }
}
