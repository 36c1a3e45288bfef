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
  for (const signal of ["SIGINT", "SIGTERM"]) {
    // The exit handlers roll the transaction back and remove an unfinished file. Then the signal has its way.
    process.once(signal, () => {
      process.on("exit", () => process.kill(process.pid, signal));
      process.exit();
    });
  }
  terminal.expectLongWork();
  const tables = await load(paths, flags.db, { ...flags, nulls: flags.null, ...reporter });
  for (const { name, rows, columns, inferred } of tables) {
    const types = columns.map((column) => `${displayName(column.name)} ${column.type}`).join(", ");
    terminal.print(
      `${printable(name)}: ${counted(rows, "row")}\n${inferred ? `  inferred: ${printable(types)}\n` : ""}`,
    );
  }
}
