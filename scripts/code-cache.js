// Saves this Node's bytecode for what a program does first, beside each of the package's scripts. See loader.js.
//
//   node scripts/code-cache.js DIST
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const entryPoint = (name) => import(pathToFileURL(resolve(process.argv[2], `${name}.js`)));
const { __loader, f64, functionType, gcPtr, i32, i64, Module, Runtime } = await entryPoint("index");
const [{ Heap }, { InlineCaches }, { TieredFunction }] = await Promise.all(["gc", "ic", "tiers"].map(entryPoint));

const SAMPLE = `
@table = global [2 x ptr] [ptr @text, ptr @f]
@text = constant [2 x i8] c"a\\00"
@zeros = global [4096 x i8] zeroinitializer
declare i64 @strlen(ptr)
declare i32 @imported(i32)

define i64 @f(i32 %small, i64 %large, double %real, ptr %text) {
  call i32 @imported(i32 %small)
  %length = call i64 @strlen(ptr %text)
  ret i64 %length
}`;

/** What a language does: it builds functions that allocate, gives their sites caches, collects, and swaps code. */
function runLanguage(runtime) {
  const heap = new Heap(runtime);
  const Box = heap.defineLayout({ fields: { value: gcPtr }, elements: gcPtr });
  const root = heap.handle(heap.allocateArray(Box, [null], { value: null }));
  const tiered = new TieredFunction(runtime, "f", { threshold: 1, onHot: () => heap.collect("minor") });
  const module = new Module();
  module.declare("same", gcPtr, [gcPtr], { gc: true }).define((_, object) => object);
  module.declare("f", f64, [gcPtr], { gc: true }).define((b, object) => {
    const gc = heap.emitter(b);
    const site = (id, ...args) =>
      b.patchpoint(
        functionType(
          gcPtr,
          args.map(({ type }) => type),
        ),
        args,
        { id, bytes: 5, convention: "anyregcc" },
      );
    const sum = b.variable(f64, 0);
    b.setPosition({ file: "sample", line: 1 });
    tiered.count(b);
    tiered.ifReady(b, () => b.storeElement(gcPtr, b.alloca(gcPtr), 0, object));
    b.for(0, 2, (i) => {
      const made = b.inlined("inner", () => gc.allocateArray(Box, [b.load(gcPtr, root.address)], { value: object }));
      gc.store(made, Box.fields.value, site(1, object));
      gc.objectBarrier(site(2, object, made), made);
      b.call(functionType(gcPtr, [gcPtr]), [object], { statepointId: 3, patchBytes: 5 });
      const isOdd = b.andThen(gc.hasLayout(made, Box), () => b.ne(b.and(b.trunc(i, i32), 1), 0));
      const number = b.bitcast(b.sub(b.ptrtoint(b.select(isOdd, made, null), i64), 1n << 49n), f64);
      b.if(b.not(b.fcmp("olt", number, 0)), () => sum.set(b.fadd(sum, b.fmul(number, b.constant(f64, 0.5)))));
    });
    return sum;
  });
  const caches = new InlineCaches({ key: { offset: 0, bits: 32 }, tag: { mask: 7n, value: 0 } });
  const onReady = (code) => {
    const [load, store, call] = [1, 2, 3].map((id) => code.sites(id)[0]);
    caches.load(load, () => ({ offset: 8 }));
    caches.store(store, () => ({ offset: 8 }));
    caches.call(call, () => ({ target: code.addressOf("same") }));
  };
  runtime.compile(module);
  tiered.compile(module, { onReady });
  tiered.poll();
  tiered.wait();
  tiered.call(root);
  heap.loadElement(root, heap.layoutOf(root), heap.length(root) - 1);
}

try {
  const code = new Runtime().compile(SAMPLE, { imports: { imported: (value) => value } });
  code.exports.f(1, 2n, 3, Buffer.from("a\0"));
  runLanguage(new Runtime());
} catch (error) {
  // Without the addon, importing is all that there is to keep.
  if (error.code !== "ERR_UNSUPPORTED") throw error;
}
__loader.writeCache();
