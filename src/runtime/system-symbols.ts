// Symbols from outside the runtime's modules.
import { addon } from "./addon.js";

const PROCESS = 0;
const THREAD_POOL = "libgomp.so.1";
/** Node is not always linked to these, but C compilers assume them. */
const SUPPORT_LIBRARIES = ["libm.so.6", "libgcc_s.so.1", "libatomic.so.1"];

/** Each a handle, or why it did not open. */
const supportLibraries: (number | string)[] = [];
/** A handle, or null when the library is missing. */
let threadPool: number | null | undefined;

/** Returns 0 for none. */
export function findSystemSymbol(libraries: readonly number[], name: string): number {
  const { findSymbol, openLibrary } = addon();
  const pool = name.startsWith("GOMP_") || name.startsWith("omp_") ? openThreadPool() : undefined;
  // The addon's own version of this one must win, or a trap on a pool thread would end the process.
  if (name === "GOMP_parallel") return findSymbol(PROCESS, name);
  for (const library of [...libraries, ...(pool ? [pool] : []), PROCESS]) {
    const address = findSymbol(library, name);
    if (address !== 0) return address;
  }
  for (let i = 0; i < SUPPORT_LIBRARIES.length; i++) {
    supportLibraries[i] ??= openLibrary(SUPPORT_LIBRARIES[i]);
    const library = supportLibraries[i];
    const address = typeof library === "string" ? 0 : findSymbol(library, name);
    if (address !== 0) return address;
  }
  return 0;
}

function openThreadPool(): number | null {
  if (threadPool !== undefined) return threadPool;
  const path = process.env.GRAFT_LIBGOMP || THREAD_POOL;
  threadPool = addon().openThreadPool(path) ? (addon().openLibrary(path) as number) : null;
  if (threadPool === null) {
    process.emitWarning(`${path} could not be loaded, so parallel regions run on one thread`, {
      code: "GRAFT_NO_LIBGOMP",
    });
  }
  return threadPool;
}
