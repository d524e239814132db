import { defineConfig } from "vitest/config";

// Forks, because the tests install signal handlers and a native crash must take down one file only.
const shared = { pool: "forks", testTimeout: 60_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      { test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/oracles/**"] } },
      { test: { ...shared, name: "oracles", include: ["test/oracles/**/*.test.ts"], testTimeout: 300_000 } },
    ],
  },
});
