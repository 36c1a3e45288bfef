import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: "test/support/setup.ts",
    // Only a guard against a hang: no test is about speed.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
