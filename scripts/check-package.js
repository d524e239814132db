// Installs Graft into empty projects, from its tarball and from a git URL, and uses it there as test/package does.
//
//   npm run test:package -- [tarball] [git]
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const LARGEST_TARBALL = 3_250_000;
const SHIPPED =
  /^(dist\/|docs\/|examples\/|native\/|prebuilds\/|(scripts\/(install|code-cache)\.js|binding\.gyp|package\.json|README\.md|LICENSE)$)/;

const root = resolve(".");
const scratch = mkdtempSync(join(tmpdir(), "graft-package-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

function run(cwd, program, ...args) {
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (status !== 0) throw error ?? new Error(`${program} ${args.join(" ")} failed\n${stdout}${stderr}`);
  return stdout;
}

function step(title, work) {
  const started = performance.now();
  const result = work();
  console.log(`ok  ${title} (${((performance.now() - started) / 1000).toFixed(1)} s)`);
  return result;
}

function pack() {
  const [{ filename, size, files }] = JSON.parse(run(root, "npm", "pack", "--json", "--pack-destination", scratch));
  assert.deepEqual(
    files.map(({ path }) => path).filter((path) => !SHIPPED.test(path)),
    [],
  );
  assert.ok(size <= LARGEST_TARBALL, `the tarball has ${size} bytes`);
  console.log(`    ${filename}: ${files.length} files, ${size} bytes`);
  return join(scratch, filename);
}

/** A repository of the working tree, so that what is checked includes changes that are not committed. */
function snapshot() {
  const repository = join(scratch, "repository");
  const files = run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files.filter(existsSync)) cpSync(file, join(repository, file));
  run(repository, "git", "init");
  run(repository, "git", "add", "--all");
  run(repository, "git", "-c", "user.name=Graft", "-c", "user.email=graft@example.invalid", "commit", "-m", "Snapshot");
  return `git+file://${repository}`;
}

function install(name, ...args) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), "{}");
  run(project, "npm", "install", "--prefix", project, "--prefer-offline", ...args);
  cpSync("test/package", project, { recursive: true });
  return project;
}

function use(project) {
  assert.equal(run(project, process.execPath, "module.mjs"), "0 42\n");
  if (process.features.require_module) assert.equal(run(project, process.execPath, "common.cjs"), "0 42\n");
  assert.match(run(project, process.execPath, "elsewhere.mjs"), /needs Linux on x86-64/);

  const graft = (...args) => run(project, join(project, "node_modules/.bin/graft"), ...args);
  assert.equal(graft("--version"), `graft ${JSON.parse(readFileSync("package.json", "utf8")).version}\n`);
  assert.equal(graft("run", "answer.ll"), "installed\n");
  assert.match(graft("disasm", "answer.ll"), /patchpoint 7, 16 bytes/);
  graft("compile", "answer.ll");
  assert.equal(JSON.parse(graft("stackmaps", "--json", "answer.o"))[0].records[0].id, "7");
}

function checkTypes(project) {
  const checks = ["--noEmit", "--strict", "--checkJs", "--module", "nodenext", "--target", "es2022"];
  const nodeTypes = ["--typeRoots", resolve("node_modules/@types"), "--types", "node"];
  run(project, resolve("node_modules/.bin/tsc"), ...checks, ...nodeTypes, "module.mjs", "types.mts");
}

const hasCompiledAddon = (project) => existsSync(join(project, "node_modules/graft-jit/build/Release/graft.node"));
const sources = process.argv.length > 2 ? process.argv.slice(2) : ["tarball", "git"];

if (sources.includes("tarball")) {
  const tarball = step("npm pack", pack);
  step("publint", () => run(root, resolve("node_modules/.bin/publint"), "run", "--strict", tarball));
  const project = step("install the tarball with --ignore-scripts", () =>
    install("tarball", "--ignore-scripts", tarball),
  );
  step("compile, patch and call", () => use(project));
  step("check a program against the types", () => checkTypes(project));
  step("the install script keeps the prebuilt addon, and makes a code cache", () => {
    const cache = join(project, `node_modules/graft-jit/dist/core.${process.version}-${process.arch}.cache`);
    rmSync(cache);
    run(project, "npm", "rebuild", "--prefix", project);
    assert.ok(!hasCompiledAddon(project));
    assert.ok(existsSync(cache));
  });
}
if (sources.includes("git")) {
  const project = step("install a git URL", () => install("git", snapshot()));
  assert.ok(hasCompiledAddon(project));
  step("compile, patch and call", () => use(project));
}
