// What a patch costs to make, and to run through.
import { importBundle } from "../support/bundle.js";
import { atMost, compare, quick, report, selected } from "../support/index.js";

const CALLS = quick ? 100_000 : 20_000_000;
const PATCHES = quick ? 1000 : 20_000;
/** A loop this short changes speed with where it lies in a cache line, so each is timed at several places. */
const PLACES = 8;
const SITE_SIZES = [5, 16];

const { Runtime } = await importBundle();
const runtime = new Runtime();

const loopAround = (call: string, padding: number) => `
declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)
define i64 @step(i64 %total, i64 %i) noinline {
  %next = add i64 %total, %i
  ret i64 %next
}
define i64 @other(i64 %total, i64 %i) noinline {
  %next = sub i64 %total, %i
  ret i64 %next
}
define i64 @loop(i64 %count) {
entry:
  call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 0, i32 ${padding}, ptr null, i32 0)
  br label %body
body:
  %i = phi i64 [ 0, %entry ], [ %next, %body ]
  %total = phi i64 [ 0, %entry ], [ %stepped, %body ]
  %stepped = ${call}
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, %count
  br i1 %more, label %body, label %done
done:
  ret i64 %stepped
}`;

function patchpoint(size: number, convention = ""): string {
  const operands = `i64 1, i32 ${size}, ptr null, i32 2, i64 %total, i64 %i`;
  return `call ${convention} i64 (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.i64(${operands})`;
}

function loopsAround(call: string): () => unknown {
  const loops = Array.from({ length: PLACES }, (_, place) => {
    const code = runtime.compile(loopAround(call, 8 * place));
    for (const site of code.sites(1n)) site.patchCall(code.addressOf("step"));
    return code.exports.loop;
  });
  return () => loops.map((loop) => loop(BigInt(CALLS / PLACES)));
}

for (const size of SITE_SIZES) {
  const name = `patched call, ${size}-byte site / direct call`;
  if (!selected(name)) continue;
  const contenders = {
    patched: loopsAround(patchpoint(size)),
    direct: loopsAround("call i64 @step(i64 %total, i64 %i)"),
  };
  const values = compare(contenders, { operations: CALLS, rounds: 15 });
  report({ name, unit: "ns/call", values, ratio: values.patched / values.direct, target: atMost(1.1) });
}

// The peer is native code, with no JS in its loop: it makes a page writable, writes it, and makes it executable again.
const { protect } = runtime.compile(`
declare ptr @mmap(ptr, i64, i32, i32, i32, i64)
declare i32 @munmap(ptr, i64)
declare i32 @mprotect(ptr, i64, i32)
define i32 @protect(i32 %count) {
entry:
  %page = call ptr @mmap(ptr null, i64 4096, i32 5, i32 34, i32 -1, i64 0)
  br label %body
body:
  %i = phi i32 [ 0, %entry ], [ %next, %body ]
  %opened = call i32 @mprotect(ptr %page, i64 4096, i32 3)
  store volatile i32 %i, ptr %page
  %closed = call i32 @mprotect(ptr %page, i64 4096, i32 5)
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, %count
  br i1 %more, label %body, label %done
done:
  %unmapped = call i32 @munmap(ptr %page, i64 4096)
  ret i32 %closed
}`).exports;

for (const convention of ["", "anyregcc"]) {
  const name = `patchCall${convention && ` at an ${convention} site`} / mprotect pair`;
  if (!selected(name)) continue;
  const code = runtime.compile(loopAround(patchpoint(16, convention), 0));
  const [site] = code.sites(1n);
  const targets = [code.addressOf("step"), code.addressOf("other")];
  const patchCall = () => {
    for (let i = 0; i < PATCHES; i++) site.patchCall(targets[i & 1]);
    // The last target subtracts.
    return Number(code.exports.loop(3n) + 3n);
  };
  const values = compare(
    { patchCall, mprotect: () => protect(PATCHES) },
    { operations: PATCHES, rounds: 15, expected: 0 },
  );
  report({ name, unit: "ns", values, ratio: values.patchCall / values.mprotect, target: atMost(0.1) });
}
