// A temporary folder for tests that start other programs, `graft` among them.
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export interface Outcome {
  readonly status: number | null;
  readonly signal: string | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Make one at the top of a test file. It is removed after the file's tests. */
export class Workspace {
  readonly folder = mkdtempSync(join(tmpdir(), "graft-test-"));

  constructor() {
    afterAll(() => rmSync(this.folder, { recursive: true, force: true }));
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, contents: string | Uint8Array): string {
    writeFileSync(this.path(name), contents);
    return name;
  }

  read(name: string): Buffer {
    return readFileSync(this.path(name));
  }

  /** Runs a program in the folder. Throws if it is not installed or does not end. */
  attempt(program: string, args: readonly string[] = [], input?: string | Uint8Array): Outcome {
    const options = { cwd: this.folder, input, encoding: "utf8", timeout: 120_000, maxBuffer: 2 ** 30 } as const;
    const { error, status, signal, stdout, stderr } = spawnSync(program, args, options);
    if (error) throw error;
    return { status, signal, stdout, stderr };
  }

  /** Returns what a program prints, and throws unless it succeeds. */
  run(program: string, args: readonly string[] = [], input?: string | Uint8Array): string {
    const { status, signal, stdout, stderr } = this.attempt(program, args, input);
    if (status !== 0)
      throw new Error(`${program} ${args.join(" ")} ended with ${status ?? signal}\n${stdout}${stderr}`);
    return stdout;
  }

  /** Makes the folder a fresh build of the package, so that scripts in it can import `graft-jit`. Returns the command. */
  buildPackage(): string {
    const command = this.path("dist/cli.js");
    if (existsSync(command)) return command;
    copyFileSync(join(ROOT, "package.json"), this.path("package.json"));
    for (const name of ["node_modules", "build"]) symlinkSync(join(ROOT, name), this.path(name));
    const args = ["scripts/build.js", "--no-types", "--outdir", this.path("dist")];
    const { status, stderr } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });
    if (status !== 0) throw new Error(stderr);
    return command;
  }

  graft(args: readonly string[], input?: string | Uint8Array): Outcome {
    return this.attempt(process.execPath, [this.buildPackage(), ...args], input);
  }
}
