import { defineConfig } from "tsdown";

export default defineConfig({
  entry: {
    index: "src/index.ts",
    vitest: "src/vitest.ts",
    cli: "src/cli/main.ts",
    worker: "src/engines/sqlite/worker.ts",
  },
  outDir: process.env.PLANLAB_DIST ?? "dist",
  platform: "node",
  target: "node20",
  fixedExtension: false,
  dts: true,
  logLevel: "warn",
});
