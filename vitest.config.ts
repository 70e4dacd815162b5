import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.{ts,tsx}"],
    setupFiles: ["test/support/seed.ts"],
    reporters: ["default", "./test/support/no-skips.ts"],
    // Most tests wait on a process, a socket or a browser, so there is one worker more than there are cores.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000,
    hookTimeout: 240_000,
    expect: { poll: { timeout: 30_000, interval: 20 } },
    // Tests run the built package as Node loads it, and so do the modules that they generate.
    server: { deps: { external: [/\/dist\//, /\/featuregate-test-/] } },
  },
});
