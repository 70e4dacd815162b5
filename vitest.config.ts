import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    setupFiles: ["test/support/seed.ts"],
    reporters: ["default", "./test/support/no-skips.ts"],
    testTimeout: 60_000,
    hookTimeout: 240_000,
    expect: { poll: { timeout: 15_000, interval: 20 } },
    // Tests run the built package as Node loads it, and so do the modules that they generate.
    server: { deps: { external: [/\/dist\//, /\/featuregate-test-/] } },
  },
});
