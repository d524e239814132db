import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = fileURLToPath(new URL("src", import.meta.url));

// Examples import the package by name; in tests that means the source.
const resolve = {
  alias: [
    { find: /^graft-jit$/, replacement: `${source}/index.ts` },
    { find: /^graft-jit\/(\w+)$/, replacement: `${source}/$1/index.ts` },
  ],
};

// Forks, because the tests install signal handlers and a native crash must take down one file only.
const shared = { pool: "forks", testTimeout: 60_000, hookTimeout: 120_000, setupFiles: ["test/support/setup.ts"] };

export default defineConfig({
  test: {
    globalSetup: ["test/support/global-setup.ts"],
    maxWorkers: "100%",
    projects: [
      { resolve, test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/oracles/**"] } },
      {
        resolve,
        test: { ...shared, name: "oracles", include: ["test/oracles/**/*.test.ts"], testTimeout: 300_000 },
      },
    ],
  },
});
