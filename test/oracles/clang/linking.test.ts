// Objects that Graft makes from clang's IR must link as clang's own do. Each program exits with 0.
import { expect, it } from "vitest";
import { compileToElf } from "../../../src/tools/index.js";
import { Workspace } from "../../support/workspace.js";

const workspace = new Workspace();

function object(file: string, source: string, ...flags: string[]): string {
  const ir = workspace.run("clang-19", ["-O1", ...flags, "-S", "-emit-llvm", "-o", "-", workspace.write(file, source)]);
  return workspace.write(`${file}.o`, compileToElf(ir));
}

function library(source: string, ...flags: string[]): string {
  workspace.run("gcc", ["-shared", object("library.c", source, "-fPIC", ...flags), "-o", "library.so"]);
  return workspace.path("library.so");
}

function statusOf(...inputs: string[]): number | null {
  workspace.run("gcc", ["-Wl,--fatal-warnings", ...inputs, "-o", "program"]);
  return workspace.attempt(workspace.path("program")).status;
}

const COUNTER = "int counter = 3; int bump(void) { return ++counter; } void *self(void) { return bump; }";

it("leaves a freestanding memset its loop", () => {
  const source = `__attribute__((noinline)) void fill(char *p, char c, unsigned long n) { for (unsigned long i = 0; i < n; i++) p[i] = c; }`;
  const user = `void fill(char *, char, unsigned long); char b[100];
    void *memset(void *p, int c, unsigned long n) { fill(p, c, n); return p; }
    int main() { volatile int n = 100; memset(b, 1, n); return b[99] != 1; }`;
  expect(statusOf(object("a.c", source, "-ffreestanding"), object("b.c", user, "-ffreestanding"))).toBe(0);
});

it("merges common variables into the largest", () => {
  const large =
    "int t[100]; extern volatile int next; int main() { for (int i = 0; i < 8; i++) ((volatile int *)t)[i] = 1; return next; }";
  expect(statusOf(object("a.c", "int t[1]; volatile int next;", "-fcommon"), object("b.c", large, "-fcommon"))).toBe(0);
});

it("orders constructors and destructors between objects", () => {
  const first = `volatile int order; void _exit(int); int main() { return 9; }
    __attribute__((constructor(200))) static void b(void) { order = order * 10 + 2; }
    __attribute__((destructor(200))) static void c(void) { order = order * 10 + 3; }`;
  const second = `extern volatile int order; void _exit(int);
    __attribute__((constructor(101))) static void a(void) { order = order * 10 + 1; }
    __attribute__((destructor(101))) static void d(void) { _exit(order != 123); }`;
  expect(statusOf(object("a.c", first), object("b.c", second))).toBe(0);
});

it("keeps one constructor of a comdat", () => {
  const member =
    "extern int count; template <int> struct S { static int v; }; template <int N> int S<N>::v = ++count; template struct S<0>;";
  const main = workspace.write("main.c", "int count; int main() { return count != 1; }");
  expect(statusOf(main, object("a.cc", member), object("b.cc", member))).toBe(0);
  expect(workspace.run("readelf", ["-SW", "program"])).toMatch(/\.init_array +INIT_ARRAY +\w+ \w+ 0+10 /);
});

it("shares a library's variables and function addresses with the executable", () => {
  const main =
    "extern int counter; int bump(void); void *self(void); int main() { bump(); return counter != 4 || self() != bump; }";
  expect(statusOf(workspace.write("main.c", main), library(COUNTER))).toBe(0);
  expect(statusOf("-no-pie", "-fno-pic", "main.c", library(COUNTER))).toBe(0);
});

it("lets the executable preempt only what is visible", () => {
  const source = `int open(void) { return 1; }
    __attribute__((visibility("hidden"), noinline)) int hidden(void) { return 10; }
    __attribute__((visibility("protected"), noinline)) int guarded(void) { return 100; }
    int sum(void) { return open() + hidden() + guarded(); }`;
  const main = `int sum(void); int open(void) { return 2; } int hidden(void) { return 20; } int guarded(void) { return 200; }
    int main() { return sum() != 112; }`;
  expect(statusOf(workspace.write("main.c", main), library(source, "-fsemantic-interposition"))).toBe(0);
  expect(workspace.run("nm", ["-D", "library.so"])).not.toContain("hidden");
});
