import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { fromBundle } from "./test/support/source-bundle.ts";

const source = fileURLToPath(new URL("src", import.meta.url));

// Examples import the package by name; in tests that means the source.
const resolve = {
  alias: [
    { find: /^graft-jit$/, replacement: `${source}/index.ts` },
    { find: /^graft-jit\/(\w+)$/, replacement: `${source}/$1/index.ts` },
  ],
};

/** Forks, because the tests install signal handlers and a native crash must not take down the run. */
function project(test, ...plugins) {
  const common = { pool: "forks", testTimeout: 60_000, hookTimeout: 120_000, setupFiles: ["test/support/setup.ts"] };
  return { resolve, plugins: [fromBundle, ...plugins], test: { ...common, ...test } };
}

/** These change or measure the state of the process: its signals, threads, libraries, code heap or directives. */
const NEED_OWN_PROCESS = [
  "test/{aot,api,coroutines,directives,patch,runtime}/**/*.test.ts",
  "test/exceptions/itanium.test.ts",
  "test/tools/debug.test.ts",
];

// Unit tests use no network, and Node 20 takes 0.1 s to read extra certificates in each of their hundreds of processes.
const env = { NODE_EXTRA_CA_CERTS: "" };

// The other files take turns in one process a core, where V8 optimizes the JS compiler once for all of them.
// Isolation is set by project, so `unit` brings a second one along, and `--project unit` selects both.
const withSharedProcesses = {
  name: "graft-shared-processes",
  async configureVitest({ vitest, injectTestProjects }) {
    const name = "unit-shared";
    const exclude = ["test/oracles/**", ...NEED_OWN_PROCESS];
    if (vitest.config.project.length > 0) vitest.config.project.push(name);
    await injectTestProjects(project({ name, env, include: ["test/**/*.test.ts"], exclude, isolate: false }));
  },
};

export default defineConfig({
  test: {
    globalSetup: ["test/support/global-setup.ts"],
    maxWorkers: "100%",
    projects: [
      project({ name: "unit", env, include: NEED_OWN_PROCESS }, withSharedProcesses),
      project({ name: "oracles", include: ["test/oracles/**/*.test.ts"], testTimeout: 300_000 }),
    ],
  },
});
