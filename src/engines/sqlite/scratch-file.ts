import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt } from "../files.ts";

/** A place for a database that is gone after `remove`, or when the process ends. */
export class ScratchFile {
  readonly #folder = attempt(`write to ${tmpdir()}`, () => mkdtempSync(join(tmpdir(), "planlab-")));
  readonly path = join(this.#folder, "scratch.db");

  constructor() {
    process.once("exit", this.remove);
  }

  readonly remove = (): void => {
    process.off("exit", this.remove);
    // On Windows, a worker that was just killed may hold the file for a moment.
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  };
}
