import { expect, it } from "vitest";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();
const run = (text: string, ...args: string[]) => workspace.graft(["run", "-", ...args], text);
const main = (body: string) => `
  @hello = private constant [6 x i8] c"hello\\00"
  declare i32 @puts(ptr)
  declare void @exit(i32)
  define i32 @main(i32 %argc, ptr %argv) {
    ${body}
  }`;

it("passes arguments and the environment, and exits with main's status", () => {
  const echo = `
    declare i32 @puts(ptr)
    define internal void @list(ptr %strings) {
    entry:
      br label %loop
    loop:
      %at = phi ptr [ %strings, %entry ], [ %next, %print ]
      %string = load ptr, ptr %at
      %end = icmp eq ptr %string, null
      br i1 %end, label %done, label %print
    print:
      call i32 @puts(ptr %string)
      %next = getelementptr ptr, ptr %at, i64 1
      br label %loop
    done:
      ret void
    }
    define i32 @main(i32 %argc, ptr %argv, ptr %envp) {
      call void @list(ptr %argv)
      call void @list(ptr %envp)
      %status = add i32 %argc, 256
      ret i32 %status
    }`;
  const { status, stdout } = workspace.graft(["run", workspace.write("echo.ll", echo), "--", "-O0", "", "naïve"]);
  expect(status).toBe(4);
  expect(stdout.split("\n").slice(0, 4)).toEqual(["echo.ll", "-O0", "", "naïve"]);
  expect(stdout).toContain(`\nPATH=${process.env.PATH}\n`);
});

it("buffers standard output as C does", () => {
  const text = `declare i64 @write(i32, ptr, i64)
    ${main("call i32 @puts(ptr @hello)\ncall i64 @write(i32 1, ptr @hello, i64 2)\nret i32 0")}`;
  expect(run(text).stdout).toBe("hehello\n");
});

it("leaves standard input to the program", () => {
  const file = workspace.write(
    "first.ll",
    "declare i32 @getchar()\ndefine i32 @main() { %c = call i32 @getchar() ret i32 %c }",
  );
  expect(workspace.graft(["run", file], "A").status).toBe(65);
});

it.each([
  ["returns", "ret i32 3"],
  ["calls exit", "call void @exit(i32 3)\nunreachable"],
])("runs constructors, atexit handlers and destructors, once and in order, when main %s", (_, ending) => {
  const says = (name: string) => `
    @${name}.text = private constant [2 x i8] c"${name[0]}\\00"
    define internal void @${name}() { call i32 @puts(ptr @${name}.text) ret void }`;
  const list = (name: string, fn: string) =>
    `@llvm.global_${name} = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @${fn}, ptr null }]`;
  const text = [
    ...["constructor", "atexit_handler", "destructor"].map(says),
    list("ctors", "constructor"),
    list("dtors", "destructor"),
    "declare i32 @atexit(ptr)",
    main(`call i32 @atexit(ptr @atexit_handler)\ncall i32 @puts(ptr @hello)\n${ending}`),
  ];
  expect(run(text.join("\n"))).toMatchObject({ status: 3, stdout: "c\nhello\na\nd\n", stderr: "" });
});

it("runs another entry, with a library", () => {
  workspace.run("gcc", ["-shared", "-o", "libseven.so", "-x", "c", "-"], "long seven(void) { return 7; }");
  const text = "declare i64 @seven()\ndefine i64 @start() { %n = call i64 @seven() ret i64 %n }";
  expect(run(text, "--entry", "start", "-l", "libseven.so").status).toBe(7);
  expect(run(text, "--entry", "start")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("ERR_LINK: @seven"),
  });
});

it("refuses a missing or odd main", () => {
  expect(run("")).toMatchObject({ status: 1, stderr: "<stdin>: ERR_LINK: there is no function @main to run\n" });
  expect(run("define void @main(double %x) { ret void }").stderr).toContain("@main must return an integer or void");
});

it.each([
  ["store volatile i32 1, ptr inttoptr (i64 8 to ptr)\nret i32 0", 139, "bad memory access"],
  ["%zero = sub i32 %argc, 1\n%q = sdiv i32 %argc, %zero\nret i32 %q", 136, "division"],
])("reports a fault after the output so far, with a signal's status: %#", (body, status, message) => {
  const outcome = run(main(`call i32 @puts(ptr @hello)\n${body}`));
  expect(outcome).toMatchObject({ status, stdout: "hello\n" });
  expect(outcome.stderr).toMatch(new RegExp(`ERR_TRAP: ${message}.*\n +in @main`));
});

it("ends when its reader does", () => {
  const file = workspace.write("yes.ll", main("br label %loop\nloop:\ncall i32 @puts(ptr @hello)\nbr label %loop"));
  const pipeline = `timeout 20 "$0" "$1" run ${file} | head -n 1; exit "\${PIPESTATUS[0]}"`;
  const outcome = workspace.attempt("bash", ["-c", pipeline, process.execPath, workspace.buildPackage()]);
  expect(outcome).toMatchObject({ status: 141, stdout: "hello\n" });
});

it.each([
  ["exit", "call void @exit(i32 5)\nunreachable"],
  ["return", "ret i32 5"],
])("gives children the standard streams, and lets a forked one %s", (_, ending) => {
  const text = `
    declare i32 @system(ptr)
    declare i32 @fork()
    declare i32 @wait(ptr)
    @command = constant [4 x i8] c"cat\\00"
    ${main(`
      %status = alloca i32
      call i32 @system(ptr @command)
      %child = call i32 @fork()
      %isChild = icmp eq i32 %child, 0
      br i1 %isChild, label %leave, label %wait
    leave:
      call i32 @puts(ptr @hello)
      ${ending}
    wait:
      call i32 @wait(ptr %status)
      %word = load i32, ptr %status
      %code = lshr i32 %word, 8
      ret i32 %code`)}`;
  const outcome = workspace.graft(["run", workspace.write("children.ll", text)], "input ");
  expect(outcome).toMatchObject({ status: 5, stdout: "input hello\n", stderr: "" });
});

it("gives the program its name, its signals and its constructors' arguments, and outlives main's thread", () => {
  const text = `
    declare i32 @sigprocmask(i32, ptr, ptr)
    declare i32 @sigwait(ptr, ptr)
    declare i32 @getpid()
    declare i32 @kill(i32, i32)
    declare i32 @usleep(i32)
    declare i32 @pthread_create(ptr, ptr, ptr, ptr)
    declare i32 @pthread_join(i64, ptr)
    declare i64 @pthread_self()
    declare void @pthread_exit(ptr)
    @program_invocation_short_name = external global ptr
    @terminate = global [128 x i8] zeroinitializer
    @llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 1, ptr @first, ptr null }]
    define void @first(i32 %argc, ptr %argv) {
      %at = getelementptr ptr, ptr %argv, i64 1
      %word = load ptr, ptr %at
      call i32 @puts(ptr %word)
      ret void
    }
    define ptr @last(i64 %main) {
      call i32 @pthread_join(i64 %main, ptr null)
      %name = load ptr, ptr @program_invocation_short_name
      call i32 @puts(ptr %name)
      ret ptr null
    }
    ${main(`
      %cell = alloca i64
      store i64 16384, ptr @terminate
      call i32 @sigprocmask(i32 0, ptr @terminate, ptr null)
      %process = call i32 @getpid()
      call i32 @kill(i32 %process, i32 15)
      call i32 @usleep(i32 10000)
      call i32 @sigwait(ptr @terminate, ptr %cell)
      %self = call i64 @pthread_self()
      %argument = inttoptr i64 %self to ptr
      call i32 @pthread_create(ptr %cell, ptr null, ptr @last, ptr %argument)
      call void @pthread_exit(ptr null)
      unreachable`)}`;
  const outcome = workspace.graft(["run", workspace.write("named.ll", text), "--", "word"]);
  expect(outcome).toMatchObject({ status: 0, stdout: "word\nnamed.ll\n", stderr: "" });
});

// A thread that is started before Graft has seen its library stands in for V8's, whose tasks cannot be timed.
it("lets Node's threads finish their work before exit destroys what they use", () => {
  workspace.write(
    "busy.c",
    `#include <pthread.h>
    #include <time.h>
    #include <unistd.h>
    volatile int is_ending;
    static void* work(void* unused) {
      while (!is_ending) continue;
      for (const clock_t start = clock(); clock() - start < CLOCKS_PER_SEC / 20;) continue;
      write(1, "finished", 8);
      return 0;
    }
    __attribute__((constructor)) static void start(void) { pthread_t thread; pthread_create(&thread, 0, work, 0); }`,
  );
  workspace.run("gcc", ["-shared", "-fPIC", "busy.c", "-o", "busy.so"]);
  const text = `@is_ending = external global i32\n${main("store volatile i32 1, ptr @is_ending\nret i32 3")}`;
  expect(run(text, "-l", "busy.so")).toMatchObject({ status: 3, stdout: "finished" });
});
