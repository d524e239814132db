// Inline caches against the same guard compiled in place, and against V8's caches on the same objects.
import { bundleUrl, importBundle } from "../support/bundle.js";
import { atMost, compare, quick, report, selected } from "../support/index.js";

const OBJECTS = 1024;
const ROUNDS = quick ? 20 : 5000;
const OPTIONS = { operations: OBJECTS * ROUNDS, rounds: 11 };
/** The key, then fields. */
const OBJECT_WORDS = 4;
const FIRST_KEY = 1000;
/** A loop this short changes speed with where it lies in a cache line, so each is timed at several places. */
const PLACES = 4;
const DEGREES = { monomorphic: 1, "4-way": 4, megamorphic: 32 };

const { Runtime } = await importBundle();
const { InlineCaches }: typeof import("graft-jit/ic") = await import(new URL("ic.js", bundleUrl()).href);
const runtime = new Runtime();
const caches = new InlineCaches({ key: { offset: 0, bits: 32 } });

/** A fixed, irregular order of classes. */
const classOf = (index: number, classes: number) => (Math.imul(index ^ (index >> 3), 0x9e3779b1) >>> 16) % classes;
/** Which field of its class the property is. */
const slotOf = (type: number) => type % (OBJECT_WORDS - 1);

const walk = (access: string, padding: number, classes: number) => `
declare i32 @llvm.experimental.patchpoint.i32(i64, i32, ptr, i32, ...)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
declare void @abort() cold noreturn
${Array.from(
  { length: classes },
  (_, type) => `define i32 @method${type}(ptr %object) {
  %field = getelementptr i64, ptr %object, i64 ${1 + slotOf(type)}
  %value = load i32, ptr %field
  %result = add i32 %value, ${type}
  ret i32 %result
}`,
).join("\n")}
define i32 @walk(ptr %objects, i64 %count) {
entry:
  call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 0, i32 ${padding}, ptr null, i32 0)
  br label %body
body:
  %i = phi i64 [ 0, %entry ], [ %next, %got ]
  %total = phi i32 [ 0, %entry ], [ %sum, %got ]
  %index = and i64 %i, ${OBJECTS - 1}
  %at = getelementptr ptr, ptr %objects, i64 %index
  %object = load ptr, ptr %at
  ${access}
  %sum = add i32 %total, %value
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %count
  br i1 %more, label %body, label %done
done:
  ret i32 %sum
}`;

const IN_PLACE = `%key = load i32, ptr %object
  %hits = icmp eq i32 %key, ${FIRST_KEY}
  br i1 %hits, label %got, label %miss
miss:
  call void @abort()
  unreachable
got:
  %field = getelementptr i64, ptr %object, i64 1
  %value = load i32, ptr %field`;

function throughCache(kind: "load" | "call"): string {
  const operands = `i64 1, i32 ${caches.bytesToReserve(kind)}, ptr null, i32 1, ptr %object`;
  return `br label %got
got:
  %value = call ${kind === "load" ? "anyregcc" : ""} i32 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i32(${operands})`;
}

function native(kind: "load" | "call" | "in place", classes: number): () => number {
  const heap = new BigInt64Array(OBJECTS * OBJECT_WORDS);
  const objects = BigUint64Array.from({ length: OBJECTS }, (_, i) => {
    const type = classOf(i, classes);
    heap[i * OBJECT_WORDS] = BigInt(FIRST_KEY + type);
    heap[i * OBJECT_WORDS + 1 + slotOf(type)] = BigInt(i);
    return runtime.addressOf(heap.subarray(i * OBJECT_WORDS));
  });
  const walks = Array.from({ length: PLACES }, (_, place) => {
    const code = runtime.compile(walk(kind === "in place" ? IN_PLACE : throughCache(kind), 16 * place, classes));
    const [site] = code.sites(1n);
    if (kind === "load") caches.load(site, ({ key }) => ({ offset: 8 + 8 * slotOf(Number(key) - FIRST_KEY) }));
    if (kind === "call")
      caches.call(site, ({ key }) => ({ target: code.addressOf(`method${Number(key) - FIRST_KEY}`) }));
    return code.exports.walk;
  });
  // Naming `heap` keeps it alive.
  return () =>
    heap.length && walks.reduce((sum, run) => (sum + run(objects, BigInt((OBJECTS * ROUNDS) / PLACES))) | 0, 0);
}

/** Generated, so that each case has classes and a loop, and so V8's caches, of its own. */
function inV8(kind: "load" | "call", classes: number): () => number {
  const definitions = Array.from({ length: classes }, (_, type) => {
    const fields = Array.from({ length: OBJECT_WORDS - 1 }, (_, slot) =>
      slot === slotOf(type) ? "this.x = x;" : `this.f${slot} = 0;`,
    );
    return `class { constructor(x) { ${fields.join(" ")} } method() { return this.x + ${type}; } }`;
  });
  const source = `const classes = [${definitions}];
    const objects = Array.from({ length: ${OBJECTS} }, (_, i) => new classes[classOf(i, ${classes})](i));
    function walk(objects, count) {
      let total = 0;
      for (let i = 0; i < count; i++) total = (total + objects[i & ${OBJECTS - 1}].${kind === "load" ? "x" : "method()"}) | 0;
      return total;
    }
    return () => walk(objects, ${OBJECTS * ROUNDS});`;
  return new Function("classOf", source)(classOf);
}

const hit = "monomorphic hit / guard and load in place";
if (selected(hit)) {
  const values = compare({ cache: native("load", 1), "in place": native("in place", 1) }, { ...OPTIONS, rounds: 31 });
  report({ name: hit, unit: "ns", values, ratio: values.cache / values["in place"], target: atMost(1.2) });
}

for (const kind of ["load", "call"] as const) {
  for (const [degree, classes] of Object.entries(DEGREES)) {
    const name = `${degree} ${kind} / V8`;
    if (!selected(name)) continue;
    const values = compare({ graft: native(kind, classes), v8: inV8(kind, classes) }, OPTIONS);
    report({ name, unit: "ns", values, ratio: values.graft / values.v8 });
  }
}
