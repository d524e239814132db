// Tells perf the name, and on request the bytes, of code as it is loaded.
import { closeSync, constants, fstatSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { checkNames } from "../../api/options.js";
import type { Runtime } from "../../api/runtime.js";
import { GraftError } from "../../errors.js";
import { readCode } from "../../patch/writer.js";
import { addon } from "../../runtime/addon.js";
import type { LoadedModule } from "../../runtime/loaded-module.js";
import { describeValue } from "../../runtime/memory.js";
import type { CompiledFunction } from "../../x64/object.js";
import { jitDumpHeader, jitDumpRecords, type ProfiledCode, type ProfiledLine, perfMapLines } from "./perf-formats.js";
import { type CodeWatcher, STUB_NAME, Watchers } from "./watch.js";

export interface PerfOptions {
  /** Also write jit-PID.dump, for `perf annotate`: in the working directory, or in the one named. */
  readonly jitdump?: boolean | string | undefined;
}

const mapWatchers = new Watchers();
const dumpWatchers = new Watchers();
let mapFile: number | undefined;
/** Each thread has its own range of indices. */
let nextIndex = BigInt(threadId) << 32n;

/** From now on `perf report` names the runtime's functions, through /tmp/perf-PID.map. */
export function enablePerf(runtime: Runtime, options: PerfOptions = {}): void {
  checkNames(options, ["jitdump"], "enablePerf");
  const { jitdump = false } = options;
  if (typeof jitdump !== "boolean" && typeof jitdump !== "string") {
    throw new TypeError(`jitdump must be true, false or a directory, not ${describeValue(jitdump)}`);
  }
  if (jitdump !== false) dumpWatchers.add(runtime, () => dumpWatcher(jitdump === true ? "." : jitdump));
  mapWatchers.add(runtime, mapWatcher);
}

function mapWatcher(): CodeWatcher {
  mapFile ??= openMap(`/tmp/perf-${process.pid}.map`);
  const file = mapFile;
  return watcher((code) => writeFileSync(file, perfMapLines(code)));
}

/** It appends, since workers share the file. Anyone can write in /tmp, so it must be a plain file of this user's. */
function openMap(path: string): number {
  const { O_WRONLY, O_CREAT, O_APPEND, O_NOFOLLOW, O_NONBLOCK } = constants;
  let file: number;
  try {
    file = openSync(path, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | O_NONBLOCK, 0o600);
  } catch (error) {
    throw cannotWrite(path, (error as Error).message);
  }
  const status = fstatSync(file);
  if (status.isFile() && status.uid === process.geteuid?.()) return file;
  closeSync(file);
  throw cannotWrite(path, "it is not a plain file of this user's");
}

function dumpWatcher(directory: string): CodeWatcher {
  const path = join(directory, `jit-${process.pid}.dump`);
  const file = addon().openJitDump(path, jitDumpHeader(process.pid, process.hrtime.bigint()));
  if (typeof file === "string") throw cannotWrite(path, file);
  return watcher((code) => {
    writeFileSync(file, jitDumpRecords(code, process.pid, process.hrtime.bigint(), nextIndex));
    nextIndex += BigInt(code.length);
  });
}

function cannotWrite(path: string, reason: string): GraftError {
  return new GraftError("ERR_UNSUPPORTED", `cannot write ${path}: ${reason}`);
}

function watcher(write: (code: readonly ProfiledCode[]) => void): CodeWatcher {
  const piece = (name: string, address: number, size: number, lines: ProfiledCode["lines"]) => ({
    lines,
    name,
    address: BigInt(address),
    bytes: readCode(address, size),
  });
  return {
    onModule: (module) =>
      write(
        module.object.functions.map((fn) =>
          piece(module.nameOf(fn), module.textAddress + fn.offset, fn.size, () => linesOf(module, fn)),
        ),
      ),
    onStub: ({ address, size }) => write([piece(STUB_NAME, address, size, () => [])]),
  };
}

/** The format has no inlining and no unknown line, so code that has none counts for the line before it. */
function linesOf({ positions }: LoadedModule, fn: CompiledFunction): ProfiledLine[] {
  const lines: ProfiledLine[] = [];
  for (const { offset, origin } of positions?.rowsOf(fn) ?? []) {
    const { file, line } = positions?.describe(origin).find((position) => position.line > 0) ?? lines.at(-1) ?? {};
    const last = lines.at(-1);
    if (file && line && (file !== last?.file || line !== last.line))
      lines.push({ offset: offset - fn.offset, file, line });
  }
  return lines;
}
