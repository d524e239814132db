import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { arrayType, f64, i8, i32, Module, Runtime, structType } from "../../src/index.js";
import { disassemble } from "../../src/tools/index.js";
import { Random, SCALE } from "../support/random.js";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const answer = (value) => `define i32 @f() { ret i32 ${value} }`;
let cache: string;
let warnings: string[];
let count = 0;

beforeEach(() => {
  cache = workspace.path(`caches/${count++}`);
  warnings = [];
  vi.spyOn(process, "emitWarning").mockImplementation((message, { code }) => void warnings.push(`${code}: ${message}`));
});
afterEach(() => vi.restoreAllMocks());

const entries = () =>
  fs
    .readdirSync(cache)
    .filter((name) => name !== "size.graft")
    .map((name) => join(cache, name));
/** A miss writes a new file, and a hit only touches the old one. */
const identities = () =>
  entries()
    .map((path) => `${path} ${fs.statSync(path).ino}`)
    .join();

function isHit(compile) {
  // Open files keep their numbers from being used again.
  const held = entries().map((path) => fs.openSync(path));
  const before = identities();
  compile();
  for (const file of held) fs.closeSync(file);
  return identities() === before;
}

test("a hit differs in nothing", async () => {
  const text = `
    @llvm.global_dtors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 1, ptr @last, ptr null }]
    declare void @look()
    define internal void @last() { call void @look() ret void }
    define i32 @f(i64 %x, ptr %p) {
      %t = call token @llvm.directive.scope.entry() [ "unknown"() ]
      call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 7, i32 16, ptr @look, i32 0, i64 %x)
      call void @llvm.directive.scope.exit(token %t)
      %v = load i32, ptr %p
      ret i32 %v
    }`;
  const observe = async (method) => {
    const runtime = new Runtime({ cache });
    const seen = [];
    const look = () => void seen.push(runtime.frames().map(({ site, values }) => [site?.id, values]));
    const code = await runtime[method](text, { imports: { look }, onRemark: (remark) => seen.push(remark) });
    seen.push(
      disassemble(code, { bytes: false }).includes("%x"),
      code.stackMaps.records,
      code.exports.f(5n, Int32Array.of(9)),
    );
    code.sites(7n)[0].patchBytes(Uint8Array.of(0x90));
    expect(() => code.exports.f(6n, null)).toThrow("@f");
    code.dispose();
    return [seen, runtime.memoryUsed];
  };
  const first = await observe("compile");
  const stored = identities();
  expect(first[0]).toHaveLength(6);
  expect([await observe("compile"), await observe("compileAsync")]).toEqual([first, first]);
  expect(identities()).toBe(stored);
});

test("the key covers all that changes the code, and no more", () => {
  const runtime = new Runtime({ cache: pathToFileURL(cache) });
  const text = `declare i32 @memcmp(ptr, ptr, i64)
    define i32 @f(ptr %a) { %r = call i32 @memcmp(ptr %a, ptr %a, i64 4) ret i32 %r }`;
  runtime.compile(text);
  const others = [{ optimize: 0 }, { cpu: "baseline" }, { safepointPolls: true }, { imports: { memcmp: () => 77 } }];
  for (const options of others)
    expect(
      isHit(() => runtime.compile(text, options)),
      JSON.stringify(options),
    ).toBe(false);
  expect(isHit(() => runtime.compile(`${text} `))).toBe(false);
  expect(isHit(() => runtime.compile(Buffer.from(text), { imports: { other: 1n } }))).toBe(true);
  expect(isHit(() => expect(runtime.compile(text, { imports: { memcmp: () => 78 } }).exports.f(null)).toBe(78))).toBe(
    true,
  );
  expect(isHit(() => expect(() => runtime.compile("oops")).toThrow("oops"))).toBe(true);
});

test("another process finds a built module, whatever types it made first; another build does not", () => {
  const build = `
    const module = new Module();
    const inner = module.declare("inner", structType([i32, f64]), [], { linkage: "internal" });
    inner.define((b) => b.aggregate(structType([i32, f64]), [42, 0]));
    module.define("f", i32, [], (b) => b.extractValue(b.call(inner), 0));
    return new Runtime({ cache }).compile(module).exports.f();`;
  const names = { Module, Runtime, structType, i32, f64 };
  arrayType(i8, 12345);
  expect(new Function(...Object.keys(names), "cache", build)(...Object.values(names), cache)).toBe(42);
  workspace.buildPackage();
  const script = `import { ${Object.keys(names)} } from "graft-jit"; console.log(((cache) => { ${build} })(process.argv[2]));`;
  const run = () => expect(workspace.run(process.execPath, [workspace.write("main.js", script), cache])).toBe("42\n");
  expect(isHit(run)).toBe(true);
  const image = workspace.read("dist/compiler.image");
  // The build's digest follows the ELF header and five segments.
  image[64 + 5 * 56] ^= 1;
  workspace.write("dist/compiler.image", image);
  expect(isHit(run)).toBe(false);
});

test("graft run takes --cache", () => {
  const args = ["run", "--cache", cache, workspace.write("main.ll", "define i32 @main() { ret i32 3 }")];
  expect(workspace.graft(args).status).toBe(3);
  expect([entries().length, isHit(() => expect(workspace.graft(args).status).toBe(3))]).toEqual([1, true]);
});

test("it is private, and what others could have written is not used", () => {
  const runtime = new Runtime({ cache });
  const compile = () => expect(runtime.compile(answer(1)).exports.f()).toBe(1);
  compile();
  expect([cache, ...entries()].map((path) => fs.statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  fs.chmodSync(entries()[0], 0o666);
  expect([isHit(compile), warnings]).toEqual([false, []]);
  fs.rmSync(entries()[0]);
  fs.chmodSync(cache, 0o777);
  compile();
  compile();
  expect(entries()).toEqual([]);
  expect(warnings).toEqual([`GRAFT_CACHE: the code cache in ${cache}: other users can write to it, so it is not used`]);
});

test("a folder that cannot be made, and a write that fails, are warnings", () => {
  const runtime = new Runtime({ cache: workspace.path(`${workspace.write("file", "")}/below`) });
  expect(runtime.compile(answer(1)).exports.f()).toBe(1);
  expect(warnings).toEqual([expect.stringContaining("cannot open it: Not a directory")]);

  workspace.buildPackage();
  // The limit stands for a full disk. The code heap is a file too, so it is made first.
  const script = `
    import { execFileSync } from "node:child_process";
    import { Runtime } from "graft-jit";
    new Runtime().compile("");
    execFileSync("prlimit", ["--pid", process.pid, "--fsize=100"]);
    console.log(new Runtime({ cache: process.argv[2] }).compile(${JSON.stringify(answer(42))}).exports.f());`;
  const { stdout, stderr } = workspace.attempt(process.execPath, [workspace.write("main.js", script), cache]);
  expect([stdout, entries()]).toEqual(["42\n", []]);
  expect(stderr).toMatch(/GRAFT_CACHE.*cannot write an entry: File too large/);
});

test("its size is bounded, the entries in use stay, and other files are left alone", async () => {
  const runtime = new Runtime({ cache, maxCacheSize: 20 * 4096 });
  runtime.compile(answer(0));
  fs.writeFileSync(join(cache, "notes.txt"), "x".repeat(1 << 20));
  for (let value = 1; value < 70; value++) {
    // File times advance in ticks of a few milliseconds.
    await new Promise((resume) => setTimeout(resume, 2));
    expect(isHit(() => runtime.compile(answer(0)))).toBe(true);
    if (value === 30) fs.writeFileSync(join(cache, "size.graft"), Buffer.alloc(16));
    runtime.compile(answer(value));
    expect(entries().length).toBeLessThanOrEqual(21);
  }
  expect(isHit(() => runtime.compile(`@big = global [100000 x i8] c"${"x".repeat(100_000)}"`))).toBe(true);
  expect([entries().length > 14, fs.existsSync(join(cache, "notes.txt"))]).toEqual([true, true]);
});

test("damaged, truncated and foreign entries are misses", () => {
  const runtime = new Runtime({ cache });
  const compileAll = () => [0, 1, 2, 3].map((value) => runtime.compile(answer(value)).exports.f());
  compileAll();
  for (let seed = 0; seed < 150 * SCALE; seed++) {
    const random = new Random(seed);
    const [victim, other] = [random.pick(entries()), random.pick(entries())];
    const [whole, bytes] = [fs.readFileSync(victim), fs.readFileSync(victim)];
    bytes[random.below(bytes.length)] ^= 1 << random.below(8);
    const damages = [
      bytes,
      whole.subarray(0, random.below(whole.length)),
      Buffer.concat([whole, bytes]),
      fs.readFileSync(other),
    ];
    fs.writeFileSync(victim, random.pick(damages));
    expect(compileAll(), `seed ${seed}`).toEqual([0, 1, 2, 3]);
    expect(fs.readFileSync(victim).equals(whole), `seed ${seed}`).toBe(true);
  }
  expect(warnings).toEqual([]);
});

test("writers that are killed in the middle of an entry leave nothing wrong", async () => {
  // Quick to compile and slow to write.
  const textOf = (value) => `@big = global { i32, [4000000 x i8] } { i32 ${value}, [4000000 x i8] zeroinitializer }
    define i32 @f() { %v = load volatile i32, ptr @big ret i32 %v }`;
  const maxCacheSize = 60_000_000;
  workspace.buildPackage();
  const script = workspace.write(
    "writer.js",
    `import { Runtime } from "graft-jit";
    const runtime = new Runtime({ cache: process.argv[2], maxCacheSize: ${maxCacheSize} });
    for (let value = 1; ; value = (value % 20) + 1) runtime.compile((${textOf})(value)).dispose();`,
  );
  const runtime = new Runtime({ cache, maxCacheSize });
  runtime.compile("");
  const partial = () => entries().filter((path) => !path.endsWith(".graft"));
  for (let round = 0; round < 40 && (round < SCALE || partial().length === 0); round++) {
    const writers = [0, 1].map(() => spawn(process.execPath, [workspace.path(script), cache]));
    const known = new Set(partial());
    for (const start = Date.now(); Date.now() - start < 5000 && partial().every((path) => known.has(path)); );
    for (const writer of writers) writer.kill("SIGKILL");
    await Promise.all(writers.map((writer) => new Promise((resume) => writer.once("exit", resume))));
  }
  expect(partial()).not.toEqual([]);
  for (let value = 1; value <= 20; value++) {
    const code = await runtime.compileAsync(textOf(value));
    expect(code.exports.f()).toBe(value);
    code.dispose();
  }
  expect(entries().reduce((sum, path) => sum + fs.statSync(path).size, 0)).toBeLessThanOrEqual(maxCacheSize);
  expect([partial(), warnings]).toEqual([[], []]);
});

test("wrong options are refused", () => {
  expect(() => new Runtime({ cache: 5 })).toThrow("cache must be a path or a file: URL");
  expect(() => new Runtime({ cache: "" })).toThrow(RangeError);
  expect(() => new Runtime({ cache, maxCacheSize: 0 })).toThrow("maxCacheSize must be positive");
});
