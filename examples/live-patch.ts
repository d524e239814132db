// A hot loop whose call site is rewritten while it runs: from nops, to a handler in JS, to a direct native call.
import { Runtime } from "graft-jit";
import { disassemble } from "graft-jit/tools";

const SLOW_CALLS = 1_000_000;
const FAST_CALLS = 200_000_000;

const code = new Runtime().compile(`
declare i64 @llvm.experimental.patchpoint.i64(i64, i32, ptr, i32, ...)

define i64 @step(i64 %total) {
  %next = add i64 %total, 3
  ret i64 %next
}

define i64 @loop(i64 %count) {
entry:
  br label %body
body:
  %i = phi i64 [ 0, %entry ], [ %i.next, %body ]
  %total = phi i64 [ 0, %entry ], [ %stepped, %body ]
  ; Site 7: 16 bytes, no target, one argument. %i is recorded as a live value.
  %stepped = call i64 (i64, i32, ptr, i32, ...)
      @llvm.experimental.patchpoint.i64(i64 7, i32 16, ptr null, i32 1, i64 %total, i64 %i)
  %i.next = add i64 %i, 1
  %more = icmp ult i64 %i.next, %count
  br i1 %more, label %body, label %done
done:
  ret i64 %stepped
}`);

const [site] = code.sites(7n);
show("As compiled, the site is reserved nops and a record:");

let calls = 0;
let handlerEnded = 0;
let directBegan = 0;
site.patchCall((total: bigint) => {
  if (++calls === SLOW_CALLS) {
    handlerEnded = performance.now();
    const [i] = site.liveValues();
    site.patchCall(code.addressOf("step"));
    show(`With the loop running, at i = ${i}, the handler rewrote its own site:`);
    directBegan = performance.now();
  }
  return total + 3n;
});
show("Patched to call a miss handler in JS:");

const began = performance.now();
const total = code.exports.loop(BigInt(SLOW_CALLS + FAST_CALLS));
const ended = performance.now();
if (total !== 3n * BigInt(SLOW_CALLS + FAST_CALLS)) throw new Error(`the loop returned ${total}`);

console.log(`The loop returned ${total}.`);
report("before, through JS", handlerEnded - began, calls);
report("after, direct", ended - directBegan, FAST_CALLS);
code.dispose();

function show(title: string): void {
  console.log(`${title}\n\n${disassemble(site, { bytes: true }).trimEnd()}\n`);
}

function report(name: string, milliseconds: number, count: number): void {
  const perCall = ((milliseconds * 1e6) / count).toFixed(2);
  console.log(`  ${name.padEnd(18)} ${perCall.padStart(7)} ns per call, over ${count.toLocaleString("en")} calls`);
}
