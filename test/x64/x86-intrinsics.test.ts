import { afterAll, describe, expect, it } from "vitest";
import { Runtime } from "../../src/index.js";
import type { Intrinsic } from "../../src/ir/intrinsics.js";
import { bitsOf, isStruct, isVector, PTR, scalarOf, type Type, typeName, VOID } from "../../src/ir/types.js";
import { x86IntrinsicNamed, x86Name, x86Operands, x86Row, x86Types } from "../../src/ir/x86/intrinsics.js";
import { ROWS, Use } from "../../src/ir/x86/table.js";
import { Feature } from "../../src/x64/features.js";
import { expectError, reprint } from "../llvm/support.js";
import { Random, SCALE } from "../support/random.js";
import { fillOperands } from "../support/x86-operands.js";
import { listingOf } from "./listing.js";

const runtime = new Runtime();
afterAll(() => runtime.dispose());

const NAMES = ROWS.flatMap((row) => [row[0], row[1]]).filter((name) => name !== "");
const ALL = NAMES.map((name) => x86IntrinsicNamed(`x86.${name}`) as Intrinsic);
const SETTINGS = [{ optimize: 0 }, {}, { cpu: "baseline" }] as const;
/** What a CPU with AVX2 may lack, and what changes the state of the process. */
const NEVER_RUN = /sha|(aes|pclmul).*256|clflushopt|clwb|monitor|mwait|ldmxcsr|stmxcsr/;

function constantFor(letter: string, random: Random): number | undefined {
  if (letter === "x") return random.pick([1, 2, 4, 8]);
  return "ijc".includes(letter) ? random.below(letter === "c" ? 32 : 256) : undefined;
}

function callOf(intrinsic: Intrinsic, operands: readonly unknown[]): string {
  const [result, ...types] = x86Types(intrinsic);
  const list = types.map((type, i) => `${typeName(type)} ${operands[i]}`);
  return `call ${typeName(result)} @llvm.${x86Name(intrinsic)}(${list.join(", ")})`;
}

/** A function that applies the intrinsic to operands in memory. */
function alone(intrinsic: Intrinsic): string {
  const [result, ...types] = x86Types(intrinsic);
  const letters = x86Operands(intrinsic);
  const loads = types.map((type, i) => `%v${i} = load volatile ${typeName(type)}, ptr %m`);
  const call = callOf(
    intrinsic,
    types.map((_, i) => constantFor(letters[i], new Random(1)) ?? `%v${i}`),
  );
  const rest = result === VOID ? call : `%r = ${call}\nstore ${typeName(result)} %r, ptr %m`;
  return `define void @f(ptr %m) {\n${loads.join("\n")}\n${rest}\nret void\n}`;
}

function mnemonicOf(name: string): string {
  return name
    .replace(/^(s?sse\d*|avx2?|fma|bmi|aesni)\.|\.?(128|256)$|\.?64$|(\.(8|16|32|64))+$/g, "")
    .replace(/^(p?s[lr][la])i/, "$1")
    .replace(/^(v?p?test)(nzc|z|c)|^(pcmp.stri)[acosz]/, "$1$3")
    .replace(/^mask(load|store)\.(.*)/, (_, __, lanes) => `${lanes.length === 1 ? "p" : ""}maskmov${lanes}`)
    .replace(/^gather\..\..$/, "p$&")
    .replace("vfmaddsub", "vfmaddsub231")
    .replace("permilvar", "permil")
    .replace("ldu.dq", "lddqu")
    .replaceAll(".", "");
}

describe("the table", () => {
  it("has each name once", () => {
    expect(ALL.map(x86Name)).toEqual(NAMES.map((name) => `x86.${name}`));
    expect(new Set(NAMES).size).toBe(NAMES.length);
  });

  it("encodes the instruction that each name says, on registers of its width", () => {
    for (const [i, intrinsic] of ALL.entries()) {
      const [narrow, twin, , use] = x86Row(intrinsic);
      if ((use & Use.Mask) >= Use.Nothing) continue;
      // A comparison's mnemonic spells its predicate.
      const mnemonic = mnemonicOf(NAMES[i]).replace(/^cmp/, "cmp\\w*").replace("pclmulqdq", "pclmul\\w*qdq");
      const line = new RegExp(`^v?${mnemonic}\\b.*`, "m");
      const found = line.exec(listingOf(alone(intrinsic)))?.[0];
      expect(found, NAMES[i]).toBeDefined();
      expect(/ymm/.test(found), found).toBe(NAMES[i] === twin);
      const baseline = listingOf(alone(intrinsic), Feature.Baseline);
      expect(baseline).not.toContain("ymm");
      if (narrow !== "" && !/test.*256/.test(NAMES[i])) expect(baseline).toMatch(line);
    }
  });

  it("is printed as it is read", () => {
    for (const intrinsic of ALL) {
      const printed = reprint(alone(intrinsic));
      expect(printed).toContain(`@llvm.${x86Name(intrinsic)}(`);
      expect(reprint(printed)).toBe(printed);
    }
  });
});

describe("random chains", () => {
  const SLOTS = 20;
  const SCRATCH = 32 * SLOTS + 256;
  const runnable = ALL.filter((intrinsic) => !NEVER_RUN.test(x86Name(intrinsic)));

  /** Lines that set `%name` to the low bits of a slot's value, which is an `<8 x i32>`. */
  function narrowed(name: string, slot: string, type: Type): string {
    if (bitsOf(type) === 256) return `%${name} = bitcast <8 x i32> ${slot} to ${typeName(type)}`;
    if (!isVector(type)) {
      const whole = `<${256 / type} x i${type}>`;
      return `%${name}.all = bitcast <8 x i32> ${slot} to ${whole}\n%${name} = extractelement ${whole} %${name}.all, i32 0`;
    }
    return `%${name}.low = shufflevector <8 x i32> ${slot}, <8 x i32> poison, <4 x i32> <i32 0, i32 1, i32 2, i32 3>
      %${name} = bitcast <4 x i32> %${name}.low to ${typeName(type)}`;
  }

  /** Lines that set `%name` to the slot's value, with `%name.r` in its low bits. */
  function widened(name: string, slot: string, type: Type): string {
    if (bitsOf(type) === 256) return `%${name} = bitcast ${typeName(type)} %${name}.r to <8 x i32>`;
    const whole = `<${256 / bitsOf(type)} x i${bitsOf(type)}>`;
    return `%${name}.bits = bitcast ${typeName(type)} %${name}.r to i${bitsOf(type)}
      %${name}.old = bitcast <8 x i32> ${slot} to ${whole}
      %${name}.new = insertelement ${whole} %${name}.old, i${bitsOf(type)} %${name}.bits, i32 0
      %${name} = bitcast ${whole} %${name}.new to <8 x i32>`;
  }

  /** A step reads some slots and replaces one. It returns its lines. */
  function stepOf(random: Random, intrinsic: Intrinsic, name: string): (slots: string[]) => string {
    const [result, ...types] = x86Types(intrinsic);
    const letters = x86Operands(intrinsic);
    const first = random.below(SLOTS);
    const sources = types.map(() => (random.chance(0.3) ? first : random.below(SLOTS)));
    const target = random.below(SLOTS);
    const isGather = letters.endsWith("x");
    const operands = types.map((type, i) => {
      if (type === PTR) return "%scratch";
      const zero = isVector(type) ? "zeroinitializer" : random.below(70);
      return constantFor(letters[i], random) ?? (random.chance(0.15) ? zero : `%${name}.${i}`);
    });
    return (slots) => {
      const lines = types.map((type, i) => {
        if (!`${operands[i]}`.startsWith(`%${name}`)) return "";
        if (!isGather || i !== 2) return narrowed(`${name}.${i}`, slots[sources[i]], type);
        return `${narrowed(`${name}.far`, slots[sources[i]], type)}
          %${name}.2 = ashr ${typeName(type)} %${name}.far, splat (i${scalarOf(type)} ${scalarOf(type) - 5})`;
      });
      const call = callOf(intrinsic, operands);
      if (result === VOID) return [...lines, call].join("\n");
      const member = isStruct(result) ? target % 2 : -1;
      if (member < 0) lines.push(`%${name}.r = ${call}`);
      else
        lines.push(`%${name}.pair = ${call}`, `%${name}.r = extractvalue ${typeName(result)} %${name}.pair, ${member}`);
      lines.push(widened(name, slots[target], member < 0 ? result : types[member]));
      slots[target] = `%${name}`;
      return lines.join("\n");
    };
  }

  function functionOf(name: string, steps: readonly ((slots: string[]) => string)[]): string {
    const slots = Array.from({ length: SLOTS }, (_, i) => `%in${i}`);
    const loads = slots.map(
      (slot, i) => `%at${i} = getelementptr i8, ptr %m, i64 ${32 * i}\n${slot} = load <8 x i32>, ptr %at${i}, align 1`,
    );
    const body = steps.map((step) => step(slots));
    const stores = slots.map((slot, i) => (slot === `%in${i}` ? "" : `store <8 x i32> ${slot}, ptr %at${i}, align 1`));
    const lines = [`%scratch = getelementptr i8, ptr %m, i64 ${SCRATCH + 1}`, ...loads, ...body, ...stores];
    return `define void @${name}(ptr %m) {\n${lines.join("\n")}\nret void\n}\n`;
  }

  // Together the steps have more values than registers, and alone each has its operands in memory.
  it.each(Array.from({ length: 10 * SCALE }, (_, seed) => seed))(
    "give what their steps give alone, seed %i",
    (seed) => {
      const random = new Random(seed);
      const chosen = runnable.filter((_, i) => i % 10 === seed % 10).flatMap((own) => [own, random.pick(runnable)]);
      const steps = chosen.map((intrinsic, i) => stepOf(random, intrinsic, `s${i}`));
      const apart = runtime.compile(steps.map((step, i) => functionOf(`f${i}`, [step])).join("")).exports;
      const builds = SETTINGS.map((options) => runtime.compile(functionOf("f", steps), options).exports);
      for (let round = 0; round < 20; round++) {
        const input = new Uint8Array(SCRATCH + 256);
        fillOperands(random, input);
        const expected = Buffer.from(input);
        for (const i of steps.keys()) apart[`f${i}`](expected);
        for (const [i, { f }] of builds.entries()) {
          const memory = Buffer.from(input);
          f(memory);
          expect(memory.toString("hex"), JSON.stringify(SETTINGS[i])).toBe(expected.toString("hex"));
        }
      }
    },
  );
});

describe.each(SETTINGS)("with %j", (options) => {
  const compile = (text: string) => runtime.compile(text, options).exports.f;

  it("rounds as MXCSR says at each conversion", () => {
    const f = compile(`define i32 @f(float %x) {
      %saved = alloca i32
      %mode = alloca i32
      %v = insertelement <4 x float> zeroinitializer, float %x, i32 0
      call void @llvm.x86.sse.stmxcsr(ptr %saved)
      %old = load i32, ptr %saved
      %nearest = call i32 @llvm.x86.sse.cvtss2si(<4 x float> %v)
      %upward = or i32 %old, 16384
      store i32 %upward, ptr %mode
      call void @llvm.x86.sse.ldmxcsr(ptr %mode)
      %up = call i32 @llvm.x86.sse.cvtss2si(<4 x float> %v)
      call void @llvm.x86.sse.ldmxcsr(ptr %saved)
      %tens = mul i32 %nearest, 10
      %both = add i32 %tens, %up
      ret i32 %both
    }`);
    expect([f(2.25), f(4.25)]).toEqual([23, 45]);
  });

  it("orders masked accesses and gathers with plain ones, and touches no lane that is off", () => {
    const on = "<8 x i32> <i32 -1, i32 0, i32 0, i32 0, i32 0, i32 0, i32 0, i32 0>";
    const gather = `call <8 x i32> @llvm.x86.avx2.gather.d.d.256(<8 x i32> zeroinitializer, ptr %p,
      <8 x i32> <i32 0, ${new Array(7).fill("i32 2000000000").join(", ")}>, ${on}, i8 8)`;
    const f = compile(`define i32 @f(ptr %p) {
      store i32 1, ptr %p
      %one = ${gather}
      store i32 20, ptr %p
      %twenty = ${gather}
      %sum = add <8 x i32> %one, %twenty
      call void @llvm.x86.avx2.maskstore.d.256(ptr %p, ${on}, <8 x i32> %sum)
      %none = call <8 x i32> @llvm.x86.avx2.maskload.d.256(ptr null, <8 x i32> zeroinitializer)
      %zero = extractelement <8 x i32> %none, i32 7
      %stored = load i32, ptr %p
      %result = add i32 %stored, %zero
      ret i32 %result
    }`);
    const memory = Int32Array.of(0, 7);
    expect(f(memory)).toBe(21);
    expect([...memory]).toEqual([21, 7]);
    expect(() => f(null)).toThrow(expect.objectContaining({ code: "ERR_TRAP", kind: "access" }));
  });

  it("gathers with one value as the data, the indices and the mask", () => {
    const f = compile(`define void @f(ptr %table, ptr %p) {
      %v = load <4 x i32>, ptr %p, align 1
      %r = call <4 x i32> @llvm.x86.avx2.gather.d.d(<4 x i32> %v, ptr %table, <4 x i32> %v, <4 x i32> %v, i8 4)
      %sum = add <4 x i32> %r, %v
      store <4 x i32> %sum, ptr %p, align 1
      ret void
    }`);
    const lanes = Int32Array.of(-1, 5, -3, 0);
    f(Int32Array.of(300, 200, 100, 0).subarray(3), lanes);
    expect([...lanes]).toEqual([99, 10, 297, 0]);
  });

  it.each([
    ["addcarry", 1n],
    ["subborrow", -1n],
  ])("chains %s over three words", (name, sign) => {
    const steps = [0, 1, 2].map(
      (i) => `%p${i} = getelementptr i64, ptr %p, i64 ${i}
        %q${i} = getelementptr i64, ptr %q, i64 ${i}
        %a${i} = load i64, ptr %p${i}
        %b${i} = load i64, ptr %q${i}
        %r${i} = call { i8, i64 } @llvm.x86.${name}.64(i8 ${i === 0 ? 0 : `%c${i - 1}`}, i64 %a${i}, i64 %b${i})
        %c${i} = extractvalue { i8, i64 } %r${i}, 0
        %s${i} = extractvalue { i8, i64 } %r${i}, 1
        store i64 %s${i}, ptr %p${i}`,
    );
    const f = compile(`define i32 @f(ptr %p, ptr %q) {\n${steps.join("\n")}\n%c = zext i8 %c2 to i32\nret i32 %c\n}`);
    const random = new Random(1);
    const whole = (words: BigUint64Array) => words.reduceRight((sum, word) => (sum << 64n) | word);
    for (let round = 0; round < 200; round++) {
      const [a, b] = [0, 1].map(() =>
        BigUint64Array.from([0, 1, 2], () => random.pick([0n, 1n, -1n, random.bits(64)])),
      );
      const exact = whole(a) + sign * whole(b);
      expect([f(a, b), whole(a)]).toEqual([exact >> 192n === 0n ? 0 : 1, BigInt.asUintN(192, exact)]);
    }
  });

  it("compares by every predicate", () => {
    // For a left operand that is greater, less, equal and unordered.
    const outcomes = [4, 2, 6, 8, 11, 13, 9, 7, 12, 10, 14, 0, 3, 5, 1, 15];
    for (let predicate = 0; predicate < 32; predicate++) {
      const f = compile(`define i32 @f(ptr %p) {
        %v = load <4 x float>, ptr %p, align 1
        %r = call <4 x float> @llvm.x86.sse.cmp.ps(<4 x float> %v, <4 x float> zeroinitializer, i8 ${predicate})
        %bits = call i32 @llvm.x86.sse.movmsk.ps(<4 x float> %r)
        ret i32 %bits
      }`);
      expect(f(Float32Array.of(1, -1, 0, NaN)), `${predicate}`).toBe(outcomes[predicate % 16]);
    }
  });
});

describe("the optimiser", () => {
  it("keeps an instruction behind its guard, though it is inlined into a loop that does not change its operands", () => {
    const listing = listingOf(
      `define internal i32 @spread(i32 %x) {
        %r = call i32 @llvm.x86.bmi.pdep.32(i32 %x, i32 1365)
        ret i32 %r
      }
      define void @f(ptr %has, ptr %out, i32 %x) {
      entry:
        br label %loop
      loop:
        %i = phi i64 [0, %entry], [%next, %join]
        %flag = load volatile i8, ptr %has
        %can = icmp eq i8 %flag, 77
        br i1 %can, label %fast, label %join
      fast:
        %spread = call i32 @spread(i32 %x)
        br label %join
      join:
        %r = phi i32 [%spread, %fast], [%x, %loop]
        store volatile i32 %r, ptr %out
        %next = add i64 %i, 1
        %more = icmp ult i64 %next, 1000
        br i1 %more, label %loop, label %end
      end:
        ret void
      }`,
      Feature.Baseline,
      "f",
    );
    expect(listing).not.toMatch(/call|cmov/);
    expect(listing.slice(0, listing.indexOf("pdep"))).toMatch(/cmp .*4Dh\n(mov.*\n)*jne/);
  });

  it("merges equal ones, drops unused ones, and branches on the flags of a test", () => {
    const listing = listingOf(`declare void @g()
      define void @f(<2 x i64> %a, <2 x i64> %b) {
        %unused = call <2 x i64> @llvm.x86.aesni.aesimc(<2 x i64> %a)
        %x = call <2 x i64> @llvm.x86.aesni.aesenc(<2 x i64> %a, <2 x i64> %b)
        %y = call <2 x i64> @llvm.x86.aesni.aesenc(<2 x i64> %a, <2 x i64> %b)
        %zero = call i32 @llvm.x86.sse41.ptestz(<2 x i64> %x, <2 x i64> %y)
        %some = icmp eq i32 %zero, 0
        br i1 %some, label %then, label %end
      then:
        call void @g()
        br label %end
      end:
        ret void
      }`);
    expect(listing.match(/aes\w+/g)).toEqual(["aesenc"]);
    expect(listing).toMatch(/vptest.*\nj/);
  });
});

describe("a wrong call", () => {
  const inBody = (call: string) =>
    `define void @f(<4 x float> %f, <4 x i32> %d, i8 %n, i32 %i, ptr %p) {\n${call}\nret void\n}`;

  it.each([
    ["<4 x float> @llvm.x86.sse41.dpps(<4 x float> %f, <4 x float> %f, i8 %n)", "dpps: operand 2 must be a constant"],
    ["<4 x float> @llvm.x86.sse41.round.ps(<4 x float> %f, i32 %i)", "operand 1 must be a constant i32 from 0 to 255"],
    ["<4 x float> @llvm.x86.sse.cmp.ps(<4 x float> %f, <4 x float> %f, i8 32)", "a constant from 0 to 31"],
    ["<4 x i32> @llvm.x86.avx2.gather.d.d(<4 x i32> %d, ptr %p, <4 x i32> %d, <4 x i32> %d, i8 3)", "1, 2, 4 or 8"],
    ["<4 x float> @llvm.x86.sse41.dpps(<4 x float> %f)", "it takes 3 operands, not 1"],
    ["i32 @llvm.x86.sse.movmsk.ps(<4 x i32> %d)", "operand 0 must be <4 x float>, not <4 x i32>"],
    ["i64 @llvm.x86.sse.movmsk.ps(<4 x float> %f)", "the result must be i32, not i64"],
  ])("is refused: %s", (call, message) => {
    const error = expect.objectContaining({ code: "ERR_VERIFY", line: 2, message: expect.stringContaining(message) });
    expect(() => runtime.compile(inBody(`call ${call}`))).toThrow(error);
  });

  it.each(["avx512.pmaddw.d.512", "avx2.vpdpbssd.128", "mmx.padd.b", "sse4a.extrq"])(
    "is refused by name: %s",
    (name) => {
      expectError(inBody(`call void @llvm.x86.${name}()`), "ERR_UNSUPPORTED", name);
    },
  );
});
