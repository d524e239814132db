// Builds the addon with UBSan and with ASan, each in a temporary folder, and runs the tests that use it hardest.
//
//   npm run test:sanitizers -- [undefined] [address] [TEST_PATH...]
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

const SANITIZERS = {
  undefined: (log) => ({ UBSAN_OPTIONS: `print_stacktrace=1:log_path=${log}` }),
  address: (log) => ({
    // Node is not built with ASan, whose library must be loaded first.
    LD_PRELOAD: ["libasan.so", "libstdc++.so"].map(findLibrary).join(" "),
    // Faults are the addon's and WebAssembly's to handle, and Node frees little at exit.
    ASAN_OPTIONS: `handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:detect_leaks=0:log_path=${log}`,
  }),
};

function findLibrary(name) {
  return execFileSync("g++", [`-print-file-name=${name}`], { encoding: "utf8" }).trim();
}

function build(folder, sanitizer) {
  for (const name of ["package.json", "binding.gyp", "native", "scripts/install.js"]) {
    cpSync(join(root, name), join(folder, name), { recursive: true });
  }
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
  const flags = `-fsanitize=${sanitizer} -fno-sanitize-recover=all -g`;
  execFileSync(process.execPath, ["scripts/install.js"], {
    cwd: folder,
    stdio: "pipe",
    env: { ...process.env, CXXFLAGS: flags, LDFLAGS: flags, npm_config_build_from_source: "true" },
  });
}

function passes(sanitizer, tests) {
  const folder = mkdtempSync(join(tmpdir(), "graft-sanitizer-"));
  try {
    console.log(`Building the addon with -fsanitize=${sanitizer}`);
    build(folder, sanitizer);
    const { status } = spawnSync(
      process.execPath,
      ["node_modules/vitest/vitest.mjs", "run", "--project", "unit", ...tests],
      {
        cwd: root,
        stdio: "inherit",
        env: { ...process.env, ...SANITIZERS[sanitizer](join(folder, "report")), GRAFT_JIT_PREBUILD: folder },
      },
    );
    // A report from a child process counts, even if its test expected the child to fail.
    const reports = readdirSync(folder).filter((name) => name.startsWith("report."));
    for (const name of reports) console.error(readFileSync(join(folder, name), "utf8"));
    return status === 0 && reports.length === 0;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const args = process.argv.slice(2);
const named = args.filter((arg) => Object.hasOwn(SANITIZERS, arg));
const paths = args.filter((arg) => !named.includes(arg));
const tests = paths.length > 0 ? paths : ["test/runtime", "test/api", "test/patch"];
const failed = (named.length > 0 ? named : Object.keys(SANITIZERS)).filter((name) => !passes(name, tests));
console.log(failed.length === 0 ? "The sanitizers found nothing" : `Failed: ${failed.join(", ")}`);
process.exitCode = failed.length === 0 ? 0 : 1;
