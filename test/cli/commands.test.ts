import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { writeDraftStackMap, writeStackMap } from "../../src/stackmap/index.js";
import { readElfStackMaps } from "../../src/tools/elf/stack-maps.js";
import { Workspace } from "../support/workspace.js";
import { elfOf, SITES } from "../tools/support.js";

const workspace = new Workspace();
const sites = workspace.write("sites.ll", SITES);
const broken = workspace.write("broken.ll", "define i32 @f() {\n  ret i32 %missing\n}\n");

describe("the command line", () => {
  it("prints help and the version", () => {
    expect(workspace.graft(["--help"])).toMatchObject({ status: 0, stdout: expect.stringMatching(/^ {2}stackmaps /m) });
    expect(workspace.graft(["stackmaps", "-h"])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("--json"),
    });
    expect(workspace.graft(["--version"]).stdout).toMatch(/^graft \d+\.\d+\.\d+\n$/);
  });

  it.each([
    [[], "Usage: graft"],
    [["link", sites], "link is not a command"],
    [["check"], "needs a file"],
    [["disasm", sites, sites], "takes one file"],
    [["check", "--json", sites], "has no option --json"],
    [["compile", sites, "-o"], "-o needs a value"],
    [["compile", sites, "-o", `./${sites}`], "would destroy the input"],
    [["check", "-O9", sites], "must be one of"],
    [["check", "--print-after=nothing", sites], "no stage named nothing ran; choose from all, parse"],
  ])("exits with 2 for %j", (args, message) => {
    expect(workspace.graft(args)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
  });
});

describe("check", () => {
  it("lists each kind of unsupported construct once", () => {
    const call = "  call i32 @llvm.vscale.i32()\n";
    const text = `module asm "nop"\ndefine void @f() {\n${call}${call}  call void asm "syscall", ""()\n  ret void\n}\n`;
    const { status, stderr } = workspace.graft(["check", "-"], text);
    expect(status).toBe(1);
    expect(stderr.match(/\d+(?=:\d+: ERR_UNSUPPORTED)/g)).toEqual(["1", "3", "5"]);
  });

  it("is silent on a good file", () => {
    expect(workspace.graft(["check", sites])).toMatchObject({ status: 0, stdout: "", stderr: "" });
  });

  it("reports each bad file, with the place and the line", () => {
    const { status, stderr } = workspace.graft(["check", broken, sites, "absent.ll", "-"], "nonsense");
    expect(status).toBe(1);
    expect(stderr).toMatch(/^broken\.ll:2:11: ERR_\w+: .*%missing.*\n {2}ret i32 %missing\n {10}\^\n/);
    expect(stderr).toContain("graft: cannot read absent.ll: no such file or directory\n<stdin>:1:1: ERR_PARSE");
  });

  it("prints remarks, and still succeeds", () => {
    const text = `declare token @llvm.directive.scope.entry()
      declare void @llvm.directive.scope.exit(token)
      define void @f() {
        %region = call token @llvm.directive.scope.entry() [ "unheard.of"() ]
        call void @llvm.directive.scope.exit(token %region)
        ret void
      }`;
    expect(workspace.graft(["check", "-"], text)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^<stdin>:4: remark: in @f: .*unheard\.of.*\n$/),
    });
  });

  it("reads UTF-16 with CRLF", () => {
    const saved = Buffer.from(`\ufeff${SITES.replaceAll("\n", "\r\n")}`, "utf16le");
    expect(workspace.graft(["stackmaps", "-"], saved).stdout).toBe(workspace.graft(["stackmaps", sites]).stdout);
  });

  it("prints times and dumps to standard error", () => {
    const { stdout, stderr } = workspace.graft([
      "check",
      "--time-passes",
      "--print-after",
      "parse",
      "-f",
      "sum",
      sites,
    ]);
    expect(stdout).toBe("");
    expect(stderr.match(/^; @.* after .*/gm)).toEqual(["; @sum after parse"]);
    expect(stderr).toMatch(/^define i64 @sum\(/m);
    expect(stderr).toMatch(/^allocate +\d+\.\d+ +\d+\.\d% +4$/m);
  });
});

describe("compile", () => {
  it("writes an object named after the input, or where it is told", () => {
    expect(workspace.graft(["compile", "--cpu", "baseline", sites]).status).toBe(0);
    expect(workspace.read("sites.o")).toEqual(Buffer.from(elfOf(SITES)));
    expect(workspace.graft(["compile", "--cpu=baseline", "-O0", "-", "-o", "piped.o"], SITES).status).toBe(0);
    expect(workspace.read("piped.o")).toEqual(Buffer.from(elfOf(SITES, 0)));
  });

  it("writes nothing for a bad input, and says why it cannot write", () => {
    expect(workspace.graft(["compile", broken]).status).toBe(1);
    expect(existsSync(workspace.path("broken.o"))).toBe(false);
    expect(workspace.graft(["compile", sites, "-o", "no/such.o"])).toMatchObject({
      status: 1,
      stderr: "graft: cannot write no/such.o: no such file or directory\n",
    });
  });
});

describe("disasm", () => {
  it("lists the functions asked for", () => {
    const { stdout } = workspace.graft(["disasm", "-f", "keep", sites]);
    expect(stdout.match(/^\w+:/gm)).toEqual(["keep:"]);
    expect(stdout).toContain("┌ statepoint 3");
    expect(workspace.graft(["disasm", "-f", "lose", sites])).toMatchObject({
      status: 1,
      stderr: "sites.ll: no function named lose was compiled\n",
    });
  });
});

describe("stackmaps", () => {
  const json = (args: string[], input?: Uint8Array) =>
    JSON.parse(workspace.graft(["stackmaps", "--json", ...args], input).stdout);

  it("gives the same JSON for text and for its object, with exact 64-bit values", () => {
    const maps = json(["--cpu=baseline", sites]);
    expect(json(["-"], elfOf(SITES))).toEqual(maps);
    expect(maps[0].records.map(({ id }: { id: string }) => id)).toContain("18446744073709551614");
    expect(maps[0].constants).toEqual(["81985529216486895"]);
    expect(maps[0].functions).toContainEqual(expect.objectContaining({ name: "grow", stackSize: null }));
  });

  it("reads bare sections of both layouts", () => {
    const [map] = readElfStackMaps(elfOf(SITES));
    const section = writeStackMap(map);
    expect(workspace.graft(["stackmaps", "-"], Buffer.concat([section, section])).stdout).toContain("stack map 2 of 2");
    const draft = writeDraftStackMap({ ...map, records: map.records.filter(({ id }) => id === 3n) });
    expect(json(["--draft", "-"], draft)).toMatchObject([{ records: [{ id: "3" }] }]);
  });

  it("says when there are none, and when the file is damaged", () => {
    expect(workspace.graft(["stackmaps", "-"], "")).toMatchObject({ status: 0, stdout: "no stack maps\n" });
    const cut = workspace.graft(["stackmaps", "-"], elfOf(SITES).subarray(0, 99));
    expect(cut).toMatchObject({ status: 1, stderr: expect.stringMatching(/^<stdin>: ERR_PARSE: malformed ELF/) });
  });
});
