import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Gives the run a cache and scratch folder of its own, so that it never reads or changes the user's. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), "planlab-test-"));
  process.env.PLANLAB_CACHE = join(folder, "cache");
  process.env.PLANLAB_TEST_SCRATCH = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
