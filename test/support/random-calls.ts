// Random chains of calls under every convention, with a model of what they compute.
//
// Each function hashes its arguments, may touch memory that faults, makes the next one's arguments from the hash, and
// passes them on: by a call, a site, or either as a jump. It keeps values across a call, so a register that someone fails
// to preserve shows. The last calls the import `leaf`, which returns, throws or looks at the stack.
import { Random } from "./random.js";

const CONVENTIONS = ["ccc", "ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"];
const PATCHPOINT = "i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64";
const COPY = "ptr byval([3 x i64])";
const MULTIPLIER = 0x9e3779b97f4a7c15n;
/** The first page of `@memory` holds its own offsets, a word at a time. The second faults. */
export const MEMORY_PAGE = 4096;
export const ACCESS_ID = 1000;

const word = (value: bigint) => BigInt.asUintN(64, value);

export interface ChainOptions {
  /** Only what llc compiles, in a program with no runtime: `@main` prints the result. */
  readonly isPortable?: boolean;
}

interface Link {
  readonly name: string;
  readonly convention: string;
  readonly params: readonly string[];
  readonly way: "call" | "pointer" | "invoke" | "site" | "unpatched" | "computed";
  readonly isTail: boolean;
  readonly kept: number;
  readonly frame: "plain" | "dynamic" | "large" | "mapped";
  readonly access: "none" | "branch" | "flag" | "null" | "store";
}

export class RandomChain {
  /** The last is the import. */
  readonly links: Link[] = [];
  readonly #isPortable: boolean;

  constructor(seed: number, { isPortable = false }: ChainOptions = {}) {
    const random = new Random(seed);
    const count = random.between(3, 8);
    this.#isPortable = isPortable;
    for (let i = 0; i <= count; i++) {
      const previous = this.links.at(-1);
      const convention = previous?.isTail ? previous.convention : random.pick(CONVENTIONS);
      const crossesToJs = !isPortable && (i === 0 || i === count);
      const isFree = convention === "tailcc" || (convention === "ghccc" && !isPortable);
      const params = previous?.isTail && !isFree ? previous.params : this.#params(random, convention, crossesToJs);
      const isTail = random.chance(0.45) && !(isPortable && convention === "preserve_mostcc");
      const ways = isPortable ? ["call", "pointer"] : ["call", "call", "pointer", "site", "unpatched", "computed"];
      this.links.push({
        name: i === count ? "leaf" : `f${i}`,
        convention,
        params,
        way: !isTail && !isPortable && random.chance(0.25) ? "invoke" : (random.pick(ways) as Link["way"]),
        // The next may be the import, which cannot take all that this does.
        isTail: isTail && (isFree || isPortable || i < count - 1 || !params.some((type) => type[0] === "<")),
        kept: random.pick([0, 2, 7, 16]),
        frame: isPortable ? "plain" : random.pick(["plain", "plain", "dynamic", "large", "mapped"] as const),
        access: isPortable ? "none" : random.pick(["none", "branch", "flag", "null", "store"] as const),
      });
    }
    for (const [i, link] of this.links.slice(0, -1).entries()) {
      const isSite = link.way !== "call" && link.way !== "pointer" && link.way !== "invoke";
      const isRefused = isSite && !link.isTail && link.frame === "dynamic" && this.links[i + 1].convention === "ghccc";
      if (isRefused) this.links[i] = { ...link, frame: "large" };
    }
  }

  /** The module, with the bodies of the functions that `defines` accepts. */
  text(defines: (index: number) => boolean = () => true): string {
    const last = this.links.length - 1;
    const functions = this.links.map((link, i) =>
      defines(i) && (i < last || this.#isPortable) ? this.#define(i) : `declare ${this.#header(link)}`,
    );
    if (!this.#isPortable) functions.push("@memory = external global i8", "declare i32 @graft_personality(...)");
    return functions.join("\n");
  }

  /** For a portable chain. */
  main(start: bigint): string {
    const lines: string[] = [];
    const args = this.#makeArguments(lines, this.links[0], String(start));
    return `@format = constant [6 x i8] c"%llu\\0A\\00"
declare i32 @printf(ptr, ...)
define i32 @main() {
  ${lines.join("\n  ")}
  %r = call ${this.links[0].convention} i64 @f0(${args})
  call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}`;
  }

  /** What JS passes to `f0`. */
  arguments(start: bigint): unknown[] {
    return this.links[0].params.map((type, i) => {
      const bits = argumentBits(type, start, i);
      if (type === COPY) return BigUint64Array.of(bits, 0n, bits);
      return type === "i128" ? (bits << 64n) | 5n : type === "i64" || type === "ptr nest" ? bits : Number(bits);
    });
  }

  /** What `leaf` should return, given its arguments as an import gets them. */
  hashOfImported(args: readonly unknown[], read: (address: bigint) => bigint): bigint {
    return this.links.at(-1).params.reduce((hash, type, i) => {
      const value = args[i] as bigint;
      const bits = type === COPY ? read(value + 16n) : type === "i128" ? value >> 64n : BigInt(value);
      return word(hash * 31n + BigInt.asUintN(type === "i8" ? 8 : 64, bits));
    }, 1n);
  }

  /** Undefined when `leaf` throws and nothing catches that. */
  expected(start: bigint, leafThrows = false, index = 0): bigint | undefined {
    const link = this.links[index];
    let hash = link.params.reduce((sum, type, i) => word(sum * 31n + argumentBits(type, start, i)), 1n);
    if (index === this.links.length - 1) return leafThrows ? undefined : hash;
    const kept = Array.from({ length: link.kept }, (_, i) => word(hash * BigInt(2 * i + 3)));
    const offset = hash & 0x1ff8n;
    const faults = offset >= MEMORY_PAGE;
    const folded = kept.reduce((all, value) => all ^ value, 0n);
    if (link.access !== "none") hash = word(hash + (faults ? folded : link.access === "store" ? 1n : offset));
    const result = this.expected(hash, leafThrows, index + 1) ?? (link.way === "invoke" ? 7n : undefined);
    return result === undefined || link.isTail ? result : kept.reduce((sum, value) => word(sum * 3n + value), result);
  }

  #params(random: Random, convention: string, crossesToJs: boolean): string[] {
    const kinds = ["i64", "i64", "i64", "i64", "i8", "double", "i128"];
    if (!crossesToJs) kinds.push("<2 x i64>");
    // Whether llc splits it depends on its flags.
    if (!crossesToJs && !this.#isPortable && convention !== "ghccc") kinds.push("<4 x i64>", "<4 x i64>");
    // llc copies a tail call's byval arguments wrongly.
    if (convention !== "ghccc" && !this.#isPortable) kinds.push(COPY);
    const params = Array.from({ length: random.pick([0, 1, 2, 5, 9, 13, 18]) }, () => random.pick(kinds));
    // After an i128 that has found only r9 free, llc 19 leaves r9 unused. The psABI, and Graft, do not.
    if (this.#isPortable && convention !== "ghccc" && convention !== "preserve_nonecc")
      for (let i = 3; i < params.length; i++) if (params[i] === "i128") params[i] = "i64";
    if (convention !== "ghccc") return random.chance(0.3) ? ["ptr nest", ...params] : params;
    const room = { general: 10, xmm: 6 };
    return params.filter((type) => {
      const bank = type === "double" || type === "<2 x i64>" ? "xmm" : "general";
      room[bank] -= type === "i128" ? 2 : 1;
      return room[bank] >= 0;
    });
  }

  #header({ convention, name, params }: Link): string {
    return `${convention} i64 @${name}(${params.map((type, i) => `${type} %p${i}`).join(", ")})`;
  }

  #define(index: number): string {
    const link = this.links[index];
    const next = this.links[index + 1];
    const lines: string[] = [];
    const value = (text: string) => `%v${lines.push(`%v${lines.length + 1} = ${text}`)}`;
    let hash = link.params.reduce(
      (sum, type, i) => value(`add i64 ${value(`mul i64 ${sum}, 31`)}, ${toWord(type, `%p${i}`, value)}`),
      value("add i64 0, 1"),
    );
    const finish = (extra = "") =>
      `define ${this.#header(link)} noinline${extra} {\nentry:\n  ${lines.join("\n  ")}\n}`;
    if (next === undefined) {
      lines.push(`ret i64 ${hash}`);
      return finish();
    }
    const kept = Array.from({ length: link.kept }, (_, i) => value(`mul i64 ${hash}, ${2 * i + 3}`));
    const live = kept.map((name) => `, i64 ${name}`).join("");
    if (link.frame === "dynamic" || link.frame === "large") {
      const size = link.frame === "large" ? 9000 : value(`or i64 ${value(`and i64 ${hash}, 255`)}, 1`);
      lines.push(`store volatile i8 1, ptr ${value(`alloca i8, i64 ${size}`)}`);
    } else if (link.frame === "mapped") {
      lines.push(`call void (i64, i32, ...) @llvm.experimental.stackmap(i64 99, i32 5${live})`);
    }
    if (link.access !== "none") hash = value(`add i64 ${hash}, ${touchMemory(link, hash, kept, lines, value)}`);
    const args = this.#makeArguments(lines, next, hash);
    let target = `@${next.name}`;
    if (link.way === "pointer" || link.way === "computed") {
      const cell = value("alloca ptr").replace("%v", "");
      lines.unshift(lines.pop());
      lines.push(`store volatile ptr ${target}, ptr %v${cell}`);
      target = value(`load volatile ptr, ptr %v${cell}`);
    }
    const head = `${link.isTail ? "musttail call" : link.way === "invoke" ? "invoke" : "call"} ${next.convention}`;
    const operands = `i64 ${index}, i32 ${link.kept + 5}, ptr ${link.way === "unpatched" ? "null" : target}, i32 ${next.params.length}`;
    const isSite = link.way === "site" || link.way === "unpatched" || link.way === "computed";
    const call = isSite
      ? `${PATCHPOINT}(${operands}${args && `, ${args}`}${link.isTail ? "" : live})`
      : `i64 ${target}(${args})`;
    let result = value(`${head} ${call}`);
    if (link.way === "invoke") {
      lines.push("to label %returned unwind label %pad", "returned:", "br label %after", "pad:");
      const caught = value("landingpad { i64, i32 } cleanup");
      const [thrown, kind] = [0, 1].map((part) => value(`extractvalue { i64, i32 } ${caught}, ${part}`));
      lines.push(`call void @graft_exception_drop(i64 ${thrown}, i32 ${kind})`, "br label %after", "after:");
      result = value(`phi i64 [ ${result}, %returned ], [ 7, %pad ]`);
    }
    if (!link.isTail) for (const name of kept) result = value(`add i64 ${value(`mul i64 ${result}, 3`)}, ${name}`);
    lines.push(`ret i64 ${result}`);
    if (link.way !== "invoke") return finish();
    const isFirst = this.links.findIndex(({ way }) => way === "invoke") === index;
    return `${finish(" personality ptr @graft_personality")}${isFirst ? "\ndeclare void @graft_exception_drop(i64, i32)" : ""}`;
  }

  #makeArguments(lines: string[], { params }: Link, hash: string): string {
    const value = (text: string) => `%a${lines.push(`%a${lines.length + 1} = ${text}`)}`;
    const make = (type: string, bits: string): string => {
      if (type === "i8") return value(`trunc i64 ${bits} to i8`);
      if (type === "double") return value(`sitofp i64 ${value(`lshr i64 ${bits}, 24`)} to double`);
      if (type === "ptr nest") return value(`inttoptr i64 ${bits} to ptr`);
      if (type === "<2 x i64>") return value(`insertelement <2 x i64> zeroinitializer, i64 ${bits}, i32 1`);
      if (type === "<4 x i64>") return value(`insertelement <4 x i64> zeroinitializer, i64 ${bits}, i32 3`);
      if (type === "i128") return value(`or i128 ${value(`shl i128 ${value(`zext i64 ${bits} to i128`)}, 64`)}, 5`);
      if (type !== COPY) return bits;
      const copy = value("alloca [3 x i64]");
      lines.unshift(lines.pop());
      lines.push(`store i64 ${bits}, ptr ${value(`getelementptr i64, ptr ${copy}, i64 2`)}`);
      return copy;
    };
    const bitsOf = (i: number) => value(`mul i64 ${value(`add i64 ${hash}, ${i}`)}, ${BigInt.asIntN(64, MULTIPLIER)}`);
    return params.map((type, i) => `${type} ${make(type, bitsOf(i))}`).join(", ");
  }
}

function argumentBits(type: string, hash: bigint, index: number): bigint {
  const bits = word((hash + BigInt(index)) * MULTIPLIER);
  return type === "i8" ? bits & 255n : type === "double" ? bits >> 24n : bits;
}

function toWord(type: string, name: string, value: (text: string) => string): string {
  if (type === "i8") return value(`zext i8 ${name} to i64`);
  if (type === "double") return value(`fptosi double ${name} to i64`);
  if (type === "ptr nest") return value(`ptrtoint ptr ${name} to i64`);
  if (type === "<2 x i64>") return value(`extractelement <2 x i64> ${name}, i32 1`);
  if (type === "<4 x i64>") return value(`extractelement <4 x i64> ${name}, i32 3`);
  if (type === "i128") return value(`trunc i128 ${value(`lshr i128 ${name}, 64`)} to i64`);
  return type === COPY ? value(`load i64, ptr ${value(`getelementptr i64, ptr ${name}, i64 2`)}`) : name;
}

/** Yields what it loads, or 1 for a store. After a fault it yields the kept values, folded. */
function touchMemory(
  { access }: Link,
  hash: string,
  kept: string[],
  lines: string[],
  value: (text: string) => string,
): string {
  const offset = value(`and i64 ${hash}, 8184`);
  const address = value(`getelementptr i8, ptr @memory, i64 ${offset}`);
  const live = kept.map((name) => `, i64 ${name}`).join("");
  const fold = () => kept.reduce((all, name) => value(`xor i64 ${all}, ${name}`), "0");
  let loaded = "1";
  if (access === "null") {
    const pointer = value(`select i1 ${value(`icmp uge i64 ${offset}, ${MEMORY_PAGE}`)}, ptr null, ptr ${address}`);
    const hidden = value(`call ptr asm sideeffect "", "=r,0"(ptr ${pointer})`);
    lines.push(`br i1 ${value(`icmp eq ptr ${hidden}, null`)}, label %fault, label %fine, !make.implicit !{}`, "fine:");
    loaded = value(`load i64, ptr ${hidden}`);
  } else {
    const operands = `i64 ${ACCESS_ID}, ptr ${address}`;
    if (access === "store")
      lines.push(`call void (i64, ptr, i64, ...) @llvm.graft.faulting.store.i64(${operands}, i64 ${offset}${live})`);
    else loaded = value(`call i16 (i64, ptr, ...) @llvm.graft.faulting.load.i16(${operands}${live})`);
    const faulted = value("call i1 @llvm.graft.faulted()");
    const widen = () => (access === "store" ? "1" : value(`sext i16 ${loaded} to i64`));
    if (access === "flag") return value(`select i1 ${faulted}, i64 ${fold()}, i64 ${widen()}`);
    lines.push(`br i1 ${faulted}, label %fault, label %fine`, "fine:");
    loaded = widen();
  }
  lines.push("br label %touched", "fault:");
  const folded = fold();
  lines.push("br label %touched", "touched:");
  return value(`phi i64 [ ${loaded}, %fine ], [ ${folded}, %fault ]`);
}
