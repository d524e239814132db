// A temporary folder for tests that start other programs, `graft` among them.
import { spawnSync } from "node:child_process";
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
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

/** The run's build of dist/. It appears all at once, as a link, so two files that ask at the same time do no harm. */
function builtPackage(): string {
  const link = join(process.env.GRAFT_TEST_FOLDER, "dist");
  if (existsSync(link)) return realpathSync(link);
  const folder = mkdtempSync(`${link}-`);
  linkPackage(folder);
  const args = ["scripts/build.js", "--no-types", "--outdir", join(folder, "dist")];
  const { status, stderr } = spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });
  if (status !== 0) throw new Error(stderr);
  symlinkSync(join(folder, "dist"), join(folder, "link"));
  renameSync(join(folder, "link"), link);
  return join(folder, "dist");
}

function linkPackage(folder: string): void {
  copyFileSync(join(ROOT, "package.json"), join(folder, "package.json"));
  for (const name of ["node_modules", "build"]) symlinkSync(join(ROOT, name), join(folder, name));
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

  /** Makes the folder a copy of the package, so that scripts in it can import `graft-jit`. Returns the command. */
  buildPackage(): string {
    const command = this.path("dist/cli.js");
    if (existsSync(command)) return command;
    linkPackage(this.folder);
    cpSync(builtPackage(), this.path("dist"), { recursive: true });
    return command;
  }

  graft(args: readonly string[], input?: string | Uint8Array): Outcome {
    return this.attempt(process.execPath, [this.buildPackage(), ...args], input);
  }
}
