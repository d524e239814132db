// Two large C programs that others wrote, used where their packages install them. Each has a `main` in
// bench/applications/ that includes the whole of it, and prints what it computes.
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./bundle.js";
import { CACHE, cached } from "./cache.js";
import { clangIr, SCALAR_FLAGS } from "./kernels.js";
import type { MissingPeer } from "./results.js";
import { runTool } from "./tools.js";

export class Application {
  readonly #main: string;
  readonly #flags: string[];

  constructor(
    readonly name: string,
    private readonly library: string,
    private readonly install: string,
  ) {
    this.#main = join(ROOT, `bench/applications/${name.toLowerCase()}.c`);
    this.#flags = ["-w", `-I${dirname(library)}`];
  }

  /** Undefined when it is installed. */
  get absence(): MissingPeer | undefined {
    return existsSync(this.library) ? undefined : { missing: this.name, install: this.install };
  }

  /** The file with its IR, made as the kernels' is. */
  irPath(): string {
    return this.#cached("ll", () => clangIr(this.#main, [...SCALAR_FLAGS, ...this.#flags]));
  }

  /** What gcc's build prints. */
  output(): string {
    const path = this.#cached("out", () => {
      runTool("gcc", [...this.#flags, this.#main, "-lm", "-o", this.name]);
      return runTool(`./${this.name}`, []);
    });
    return readFileSync(path, "utf8");
  }

  #cached(extension: string, make: () => string): string {
    if (this.absence) throw new Error(`${this.name} is missing; install it with: ${this.install}`);
    const hash = createHash("sha1").update(String(SCALAR_FLAGS));
    for (const path of [this.#main, this.library]) hash.update(readFileSync(path));
    return cached(`graft-applications/${this.name}.${hash.digest("hex")}.${extension}`, make);
  }
}

export const APPLICATIONS = [
  new Application("Duktape", "/usr/share/duktape/duktape.c", "apt-get install duktape-dev"),
  new Application(
    "SQLite",
    join(CACHE, "graft-sqlite/node_modules/better-sqlite3/deps/sqlite3/sqlite3.c"),
    "npm run install-sqlite",
  ),
];
