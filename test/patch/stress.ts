// Swaps calls, tail jumps, inline sequences and stubs under two spinning threads. It is a script, because without the protocol
// it may well crash:
//
//   tsx test/patch/stress.ts PATCHES [handshake | grace]      the last argument is the part to take out
//
// Patch number v makes a site give `x + v * STEP`, by several instructions that give nothing of the kind when mixed
// with another patch's. A thread also checks that v is no older than the last patch that had returned before it began.
import { type Assembler, batchPatches, type Site } from "../../src/index.js";
import { addon } from "../../src/runtime/addon.js";
import { codeHeap } from "../../src/runtime/code-heap.js";
import { Random } from "../support/random.js";
import { compile, SITE_KINDS, siteText } from "./support.js";

/** A tail site is in a function of its own. Some of its targets are modules that only the site keeps. */
const TAIL_CONVENTIONS = ["ccc", "ghccc", "tailcc"];
const SITES = [...SITE_KINDS, ...TAIL_CONVENTIONS];
const STEP = 1_000_003;
const TARGETS = 64;
/** Words of the array that the threads share with this one. A version for each site follows, then for each target. */
const [STOP, ILLEGAL, STARTED, PUBLISHED] = [0, 1, 2, 3];
const VERSIONS = PUBLISHED + SITES.length;
/** A rewrite waits for both threads to be scheduled, so there are fewer of those. */
const REWRITE_CHANCE = 0.02;

const patches = Number(process.argv[2]);
const removed = process.argv[3];
const random = new Random(patches);
const shared = new BigInt64Array(VERSIONS + SITES.length * TARGETS);
const word = (index: number) => `getelementptr (i64, ptr @shared, i64 ${index})`;

const isTail = (index: number) => index >= SITE_KINDS.length;
const conventionOf = (index: number) => (isTail(index) ? SITES[index] : "ccc");

const tails = TAIL_CONVENTIONS.map(
  (convention, i) => `define ${convention} i64 @tail${SITE_KINDS.length + i}(i64 %x) {
  %r = musttail call ${convention} i64 (i64, i32, ptr, i32, ...)
    @llvm.experimental.patchpoint.i64(i64 ${SITE_KINDS.length + i}, i32 64, ptr null, i32 1, i64 %x)
  ret i64 %r
}`,
);
const checks = SITES.map(
  (kind, i) => `
  %oldest${i} = load volatile i64, ptr ${word(PUBLISHED + i)}
  ${isTail(i) ? `%r${i} = call ${kind} i64 @tail${i}(i64 %x)` : siteText(`%r${i}`, { kind, size: 64, id: i, args: ["i64 %x"] })}
  %newest${i} = load volatile i64, ptr ${word(PUBLISHED + i)}
  %ok${i} = call i1 @isLegal(i64 %r${i}, i64 %x, i64 %oldest${i}, i64 %newest${i})
  br i1 %ok${i}, label %after${i}, label %illegal
after${i}:`,
);
const targets = Array.from(
  { length: SITES.length * TARGETS },
  (_, i) => `define ${conventionOf(Math.floor(i / TARGETS))} i64 @t${i}(i64 %x) {
  %v = load volatile i64, ptr ${word(VERSIONS + i)}
  %s = mul i64 %v, ${STEP}
  %r = add i64 %x, %s
  ret i64 %r
}`,
);
const code = compile(
  `@shared = external global i64
${[...targets, ...tails].join("\n")}
define internal i1 @isLegal(i64 %r, i64 %x, i64 %oldest, i64 %newest) "gc-leaf-function" {
  %d = sub i64 %r, %x
  %v = udiv i64 %d, ${STEP}
  %rest = urem i64 %d, ${STEP}
  %isWhole = icmp eq i64 %rest, 0
  %isFresh = icmp uge i64 %v, %oldest
  %next = add i64 %newest, 1
  %isMade = icmp ule i64 %v, %next
  %both = and i1 %isWhole, %isFresh
  %all = and i1 %both, %isMade
  ret i1 %all
}
define i64 @spin() gc "statepoint-example" {
entry:
  %count = atomicrmw add ptr ${word(STARTED)}, i64 1 seq_cst
  br label %loop
loop:
  %x = phi i64 [ 0, %entry ], [ %x.next, %after${SITES.length - 1} ]
  ${checks.join("")}
  %x.next = add i64 %x, 1
  %stop = load volatile i64, ptr ${word(STOP)}
  %goes = icmp eq i64 %stop, 0
  br i1 %goes, label %loop, label %done
illegal:
  store volatile i64 1, ptr ${word(ILLEGAL)}
  br label %done
done:
  ret i64 %x
}`,
  { imports: { shared: Buffer.from(shared.buffer) } },
);
const sites = SITES.map((_, i) => code.sites(BigInt(i))[0]);

function sequence(asm: Assembler, version: number): void {
  let rest = version * STEP;
  asm.mov(asm.result, asm.args[0]);
  for (let parts = random.between(1, 4); parts > 0; parts--) {
    const part = random.pick([random.below(100), random.below(2 ** 30)]);
    asm.add(asm.result, part);
    rest -= part;
  }
  asm.mov("r11", rest);
  asm.add(asm.result, "r11");
}

function targetFor(index: number, version: number): bigint {
  const target = index * TARGETS + (version % TARGETS);
  Atomics.store(shared, VERSIONS + target, BigInt(version));
  return code.addressOf(`t${target}`);
}

function patch(site: Site, index: number, version: number): void {
  const placement = random.chance(removed === "handshake" ? 0.5 : REWRITE_CHANCE) ? "inline" : "auto";
  const form = random.below(4);
  if (isTail(index) && random.chance(0.01)) {
    const text = `define ${SITES[index]} i64 @block(i64 %x) { %r = add i64 %x, ${version * STEP}\n ret i64 %r }`;
    const block = code.runtime.compile(text);
    site.patchCall(block.addressOf("block"));
    block.dispose();
  } else if (form === 0) {
    site.patchCall(targetFor(index, version));
  } else if (form === 1 && index === 0) {
    // mov rax, imm64; add rax, rdi
    const constant = new Uint8Array(BigInt64Array.of(BigInt(version * STEP)).buffer);
    site.patchBytes(Uint8Array.of(0x48, 0xb8, ...constant, 0x48, 0x01, 0xf8), { placement });
  } else {
    const write = (asm: Assembler) => {
      if (form === 2) {
        asm.test(asm.resize(asm.args[0], 8), 1);
        asm.callIf("ne", targetFor(index, version));
      }
      sequence(asm, version);
    };
    site.patch(write, { placement });
  }
}

function takeOut(part: string): void {
  const heap = codeHeap();
  if (part === "handshake") {
    addon().rewriteCode = (rewrites) => {
      for (const { address, bytes } of rewrites) heap.bytes.set(bytes, address - heap.base);
      return true;
    };
  } else {
    addon().sampleThreads = () => [];
  }
}

for (const [index, site] of sites.entries()) patch(site, index, 0);
const threads = [code.callAsync("spin"), code.callAsync("spin")];
while (Atomics.load(shared, STARTED) < 2n) await new Promise((resolve) => setTimeout(resolve, 1));
if (removed !== undefined) takeOut(removed);
console.log("spinning");

let hasEnded = false;
for (const thread of threads) thread.catch(() => {}).finally(() => (hasEnded = true));
const versions = sites.map(() => 0);
for (let made = 0, round = 0; made < patches && !hasEnded; round++) {
  const chosen = random.chance(0.1) ? [...sites.keys()] : [random.below(sites.length)];
  const patchChosen = () => {
    for (const index of chosen) patch(sites[index], index, ++versions[index]);
  };
  if (chosen.length > 1) batchPatches(patchChosen);
  else patchChosen();
  for (const index of chosen) Atomics.store(shared, PUBLISHED + index, BigInt(versions[index]));
  made += chosen.length;
  if (round % 256 === 0) await new Promise(setImmediate);
}
Atomics.store(shared, STOP, 1n);
const passes = await Promise.all(threads);
const memory = code.runtime.memoryUsed;
console.log(JSON.stringify({ patches: versions.reduce((a, b) => a + b), passes: passes.map(Number), memory }));
if (shared[ILLEGAL] !== 0n) throw new Error("a thread saw an illegal result");
