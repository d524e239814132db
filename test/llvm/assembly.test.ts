// biome-ignore-all lint/suspicious/noTemplateCurlyInString: that is how assembly names an operand
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import { thrownBy } from "../runtime/support.js";
import { body, expectError, reprint } from "./support.js";

const CLOBBERS = "~{dirflag},~{fpsr},~{flags}";
const FOUR = "{ i32, i32, i32, i32 }";
const inBody = (line: string) => `define void @f(i32 %x, ptr %p) {\n${line}\nret void\n}`;

describe.each([0, 2] as const)("at optimize %i", (optimize) => {
  /** What is printed must mean the same, and print the same. */
  function compiled(text: string) {
    const printed = reprint(text);
    expect(reprint(printed)).toBe(printed);
    return [text, printed].map((one) => new Runtime().compile(one, { optimize }).exports);
  }

  it.each([
    ["i8", "r", "i8 -3"],
    ["i64", "{bx}", "i64 1234567890123"],
    ["ptr", "r", "ptr inttoptr (i64 8 to ptr)"],
    ["ptr addrspace(1)", "r", "ptr addrspace(1) inttoptr (i64 8 to ptr addrspace(1))"],
    ["double", "x", "double 2.5"],
    ["i128", "r", "i128 -12345678901234567890123"],
    ["<4 x i32>", "x", "<4 x i32> <i32 1, i32 2, i32 3, i32 4>"],
  ])("an empty template passes a tied %s through", (type, code, value) => {
    const text = `define void @f(ptr %out) {
      %a = call ${type} asm "", "=${code},0"(${value})
      %b = call { i32, ${type} } asm sideeffect " # nothing ", "=r,=&${code},r,1,~{memory}"(i32 7, ${type} %a)
      %c = extractvalue { i32, ${type} } %b, 1
      call void asm sideeffect "", "=*${code}|m,0|m,~{memory}"(ptr elementtype(${type}) %out, ${type} %c)
      %second = getelementptr i8, ptr %out, i64 16
      store ${value}, ptr %second, align 1
      ret void
    }`;
    for (const { f } of compiled(text)) {
      const out = new Uint8Array(32);
      f(out);
      expect(out.subarray(0, 16)).toEqual(out.subarray(16));
      expect(out.some(Boolean)).toBe(true);
    }
  });

  it.each([
    ['"cpuid"', "={ax},={bx},={cx},={dx},0,2", [1, 3, 2]],
    ['"  xchgq  %rbx,${1:q}\\0A  cpuid\\0A  xchgq  %rbx,${1:q}"', "={ax},=r,={cx},={dx},0,2", [1, 3, 2]],
    ['inteldialect "mov ${0:q}, rbx\\0Acpuid\\0Axchg ${0:q}, rbx"', "=&r,=&{ax},=&{cx},=&{dx},1,2", [0, 3, 2]],
    ['"pushq %rbx; CPUID; movl %ebx, $1; popq %rbx"', "={eax},=r,={ecx},={edx},{eax},{ecx}", [1, 3, 2]],
    [
      '"xchg$(l$)\\09$(%$)ebx, $1; .byte 0x0f, 0xA2; xchg$(l\\09%ebx, $1$|\\09$1, ebx$)"',
      "={ax},=r,={cx},={dx},0,2",
      [1, 3, 2],
    ],
  ])("cpuid names the vendor, as %s", (template, constraints, order) => {
    const stores = order.map(
      (member, i) => `%m${i} = extractvalue ${FOUR} %r, ${member}
        %p${i} = getelementptr i32, ptr %out, i64 ${i}
        store i32 %m${i}, ptr %p${i}`,
    );
    const text = `define void @f(ptr %out) {
      %r = call ${FOUR} asm ${template}, "${constraints},${CLOBBERS}"(i32 0, i32 0)
      ${stores.join("\n")}
      ret void
    }`;
    for (const { f } of compiled(text)) {
      const vendor = Buffer.alloc(12);
      f(vendor);
      expect(readFileSync("/proc/cpuinfo", "latin1")).toContain(`vendor_id\t: ${vendor}\n`);
    }
  });

  it("rdtsc and xgetbv give their halves", () => {
    const text = `define i1 @ascends() {
      %a = call i64 @llvm.x86.rdtsc()
      %b = call i64 asm sideeffect "lfence; rdtsc; shl $$32, %rdx; or %rdx, $0", "={ax},~{rdx}"()
      %halves = call { i64, i64 } asm sideeffect "lfence\\0A\\09rdtsc", "={dx},={ax}"()
      %high = extractvalue { i64, i64 } %halves, 0
      %low = extractvalue { i64, i64 } %halves, 1
      %raised = shl i64 %high, 32
      %c = add i64 %raised, %low
      %first = sub i64 %b, %a
      %second = sub i64 %c, %b
      %both = or i64 %first, %second
      %r = icmp ult i64 %both, 2000000000
      ret i1 %r
    }
    define i32 @state() {
      %a = call i32 asm ".byte 0x0f, 0x01, 0xd0", "={ax},{cx},~{edx}"(i32 0)
      %b = call i32 asm "xorl %ecx, %ecx; xgetbv", "={ax},~{ecx},~{edx}"()
      %wide = call i64 @llvm.x86.xgetbv(i32 0)
      %c = trunc i64 %wide to i32
      %ab = and i32 %a, %b
      %r = and i32 %ab, %c
      ret i32 %r
    }`;
    for (const { ascends, state } of compiled(text)) expect([ascends(), state() & 3]).toEqual([1, 3]);
  });

  it.each([
    ["int3", "breakpoint"],
    ["int $$0x3", "breakpoint"],
    ["ud2", "trap"],
  ])("%s traps", (template, kind) => {
    const text = `define void @f() {
      call void asm sideeffect "pause; nop; lfence; sfence; mfence; ${template}", ""()
      ret void
    }`;
    for (const { f } of compiled(text)) expect(thrownBy(f)).toMatchObject({ code: "ERR_TRAP", kind });
  });

  it("reads the stack and frame pointers", () => {
    const text = `define void @f(ptr %out) {
      %local = alloca i64
      store volatile ptr %local, ptr %out
      %a = call i64 @llvm.read_register.i64(metadata !7)
      %b = call ptr asm "", "={rsp}"()
      %c = call i64 @llvm.read_volatile_register.i64(metadata !{!"rbp"})
      ${["i64 %a", "ptr %b", "i64 %c"].map((value, i) => `%p${i} = getelementptr i64, ptr %out, i64 ${i + 1} store ${value}, ptr %p${i}`).join("\n")}
      ret void
    }
    !7 = !{!"rsp"}`;
    for (const { f } of compiled(text)) {
      const out = new BigUint64Array(4);
      f(out);
      const [local, stack, again, frame] = out;
      expect([stack === again, stack <= local, local < frame, frame - stack < 256n]).toEqual([true, true, true, true]);
    }
  });
});

it.each([
  ["rep; nop", "call void @llvm.x86.sse2.pause()"],
  ["/* spin */ PAUSE // here", "call void @llvm.x86.sse2.pause()"],
  ["nop", 'call void asm sideeffect "nop", ""()'],
  ["lfence", "call void @llvm.x86.sse2.lfence()"],
  ["sfence", "call void @llvm.x86.sse.sfence()"],
  ["mfence", "fence seq_cst"],
  ["lock; addl $$0,-4(%rsp)", "fence seq_cst"],
  [".p2align 5", "fence acq_rel"],
  ["", "fence acq_rel"],
])("reads `%s`", (template, printed) => {
  expect(body("", `call void asm sideeffect "${template}", "~{memory}"()`)).toEqual([printed]);
});

it("hides a value from the optimiser, and keeps what it is given", () => {
  const text = `define i32 @f(i32 %x) {
    %square = mul i32 %x, %x
    call void asm sideeffect "", "r"(i32 %square)
    %hidden = call i32 asm "", "=r,0"(i32 6)
    %r = udiv i32 %x, %hidden
    ret i32 %r
  }`;
  const code = new Runtime().compile(text);
  expect(code.exports.f(42)).toBe(7);
  const bytes = Buffer.from(code.module.object.sections[0].bytes).toString("hex");
  expect(bytes).toMatch(/0faf.*f7f[0-7]/);
});

it.each([
  ['call i32 asm "bswap $0", "=r,0"(i32 %x)', "ERR_UNSUPPORTED", /inline assembly \(bswap\)/],
  ['call i32 asm "movl $1, $0", "=r,r"(i32 %x)', "ERR_UNSUPPORTED", /inline assembly \(movl\)/],
  ['call void asm "lock; addl $$1, (%rsp)", ""()', "ERR_UNSUPPORTED", /inline assembly \(lock\)/],
  ['call void asm "rdtsc; movl %eax, $0", "=*m"(ptr elementtype(i32) %p)', "ERR_UNSUPPORTED", /\(movl\)/],
  ['call void asm "rdtsc; mov %al, %bl", ""()', "ERR_UNSUPPORTED", /\(mov\)/],
  ['call void asm "push %rbx; cpuid", ""()', "ERR_UNSUPPORTED", /\(push\)/],
  ['call i32 asm "", "r"(i32 %x)', "ERR_VERIFY", /0 results and 1 arguments/],
  ['call void asm "", "3"(i32 %x)', "ERR_VERIFY", /tied to no output/],
  ['call i64 @llvm.read_register.i64(metadata !{!"rax"})', "ERR_UNSUPPORTED", /the register rax/],
  ["call i64 @llvm.read_register.i64(metadata !3)", "ERR_PARSE", /!3 is not defined/],
])("refuses %s", (line, code, message) => {
  expectError(inBody(line), code, message);
});
