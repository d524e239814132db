import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import {
  arrayType,
  type Block,
  type Builder,
  f64,
  functionType,
  i1,
  i8,
  i32,
  i64,
  intType,
  type Loop,
  Module,
  ptr,
  structType,
  type Value,
  vectorType,
  voidType,
} from "graft-jit";
import { expect, test } from "vitest";
import { compileEachWay, thrownBy } from "./support.js";

/** Untyped, as they are for a caller in JS. */
type Misuse = (b: Builder, wide: Value, narrow: Value, real: Value, flag: Value, pointer: Value) => unknown;

const PARAMS = [i64, i32, f64, i1, ptr];
const takesI64 = functionType(i64, [i64]);

function inArm(b: Builder, flag: Value, make: () => Value): Value {
  let value: Value = flag;
  b.if(flag, () => {
    value = make();
  });
  return value;
}

function fromAnotherFunction<T>(b: Builder, make: (other: Builder, param: Value) => T): T {
  let made: T | undefined;
  b.module.define("other", voidType, [i64], (other, param) => {
    made = make(other, param);
  });
  return made as T;
}

test.each<[Misuse, string]>([
  [(b, wide, narrow) => b.add(wide, narrow), "ERR_VERIFY in @f: add: operand 1 must be i64, not i32"],
  [(b, _, __, real) => b.mul(real, 2), "mul: each operand must be an integer, not double"],
  [(b) => b.add(1, 2), "TypeError nothing here gives 1 a type"],
  [(b, wide) => b.add(wide, undefined as never), "TypeError undefined cannot be a value of type i64"],
  [(b, wide) => b.add(wide, 0.5), "RangeError 0.5 cannot be a constant of type i64"],
  [(b, wide) => b.add(wide, 2 ** 60), "write it as a bigint"],
  [(b, _, narrow) => b.add(narrow, 2 ** 32), "RangeError 4294967296 does not fit in i32"],
  [(b) => b.constant(i8, -129n), "RangeError -129 does not fit in i8"],
  [(b, wide) => b.add(wide, 1, { nws: true } as never), 'TypeError unknown option "nws"'],
  [(b, wide) => b.icmp("lt" as never, wide, 0), "TypeError the predicate must be one of eq, ne"],
  [(b, wide) => b.zext(wide, i32), "zext: the result must be wider than i64, not i32"],
  [(_, wide) => wide.as(f64), "the value is i64, not double"],
  [(b, wide) => b.load(i64, wide), "load: the address must be a pointer, not i64"],
  [(b, ...p) => b.load("i64" as never, p[4]), 'TypeError a type must be a Type, such as i64, not "i64"'],
  [(b, ...p) => b.load(voidType, p[4]), "TypeError void has no values"],
  [(b, ...p) => b.load(i64, p[4], { align: 3 }), "RangeError the alignment must be a power of two"],
  [(b, ...p) => b.load(i64, p[4], { ordering: "release" }), "load: the ordering cannot be release"],
  [(b, ...p) => b.load(arrayType(i8, 1 << 20), p[4]), "ERR_LIMIT a value may have 65536 members"],
  [(b, ...p) => b.field(structType({ x: i8 }), p[4], "y" as never), "has no field y: its fields are x"],
  [(b, ...p) => b.gep(i64, p[4], [0, 1]), "gep: i64 has no members"],
  [(b, ...p) => b.element(i64, p[4], p[2]), "an index must be an integer, not double"],
  [(b, _, narrow) => b.variable(i64).set(narrow), "a variable's new value must be i64, not i32"],
  [(b) => b.extractElement(b.zero(vectorType(i8, 4)), 4), "RangeError the lane must be an integer from 0 to 3"],
  [(b, wide) => b.intrinsic("nope", [wide], i64), "TypeError the name must be an intrinsic's"],
  [(b, wide) => b.intrinsic("sqrt", [wide], i64), "llvm.sqrt: operand 0 must be a floating-point value"],
  [(b, wide) => b.if(wide, () => {}), "br: the condition must be i1, not i64"],
  [
    (b, ...p) => b.while(p[3] as never, () => {}),
    "TypeError a loop's condition, which is built inside the loop, must be a function",
  ],
  [
    (b, ...p) =>
      b.choose(
        i64,
        p[3],
        () => {},
        () => 1,
      ),
    "the callback must return its value",
  ],
  [
    (b, wide) =>
      b.switch(wide, [
        [[1, 2], () => {}],
        [1, () => {}],
      ]),
    "switch: duplicate case 1",
  ],
  [(b, wide) => b.for(0, wide, () => {}, { step: 0 }), "RangeError the step cannot be 0"],
  [(b, _, narrow) => b.ret(narrow), "ret: the function returns i64, not i32"],
  [(b, wide) => [b.ret(wide), b.add(wide, 1)], "the block has already ended with ret"],
  [
    (b, ...p) => b.neg(inArm(b, p[3], () => b.mul(p[0], 2))),
    "the result of mul (i64) is used where some path has not defined it",
  ],
  [(b) => b.neg(fromAnotherFunction(b, (_, param) => param)), "the value belongs to another function body, @other"],
  [(b) => b.br(fromAnotherFunction<Block>(b, (other) => other.block())), "the block belongs to another function body"],
  [(b) => fromAnotherFunction(b, (other) => other.variable(i64)).get(), "in @other: the function is finished"],
  [(b) => b.call(new Module().declare("g", voidType, [])), "@g belongs to another module"],
  [(b) => b.br(b.currentBlock), "the entry block cannot have predecessors"],
  [(b, ...p) => b.phi(i64, [[p[1], b.currentBlock]]), "an incoming value must be i64, not i32"],
  [
    (b, ...p) => b.call(takesI64.at(p[4]), [] as never),
    "a function of type i64 (i64) cannot be called with 0 arguments",
  ],
  [(b, ...p) => b.call(takesI64.at(p[4]), [p[2]]), "call: argument 0 must be i64, not double"],
  [(b, ...p) => b.call(p[4] as never), "TypeError the callee must be a function or signature.at(pointer)"],
  [(b) => b.call(takesI64, [0]), "a null target needs patch bytes"],
  [(b, ...p) => b.tailCall(takesI64.at(p[4]), [0]), "a musttail call must have the same signature as its caller"],
  [(b, ...p) => b.statepoint(takesI64.at(p[4]), [0], { patchBytes: 5 }), "its target must be null"],
  [
    (b, wide) => b.statepoint(takesI64, [0], { patchBytes: 5, gcLive: [wide] }),
    "GC operand 0: the derived pointer must be a pointer",
  ],
  [(b, ...p) => b.patchpoint(takesI64.at(p[4]), [0], { id: 1, bytes: 4 }), "does not fit in the 4 reserved"],
  [(b) => b.stackMap(-1n), "RangeError a site's id must fit 64 unsigned bits"],
  [(b, ...p) => b.withPrefetch([{ pointer: p[4], distance: 1, hint: 4 }], () => {}), "must be a constant from 0 to 3"],
  [(b) => b.region({ tag: [] }, () => b.ret(0)), "a region must be left by its end"],
  [(b) => String(b.module), "@f is still being built"],
  [
    (b) => {
      let kept: Loop | undefined;
      b.for(0, 1, (_, loop) => {
        kept = loop;
      });
      kept?.break();
    },
    "break() and continue() work only inside their loop's body",
  ],
])("misuse %# is refused by the call that commits it", (misuse, message) => {
  let thrown = "";
  thrownBy(() =>
    new Module().define("f", i64, PARAMS, (b, ...[wide, narrow, real, flag, pointer]) => {
      thrown = thrownBy(() => misuse(b, wide, narrow, real, flag, pointer));
    }),
  );
  expect(thrown).toContain(message);
});

test.each<[(b: Builder, flag: Value) => void, string]>([
  [(b, flag) => b.if(flag, () => b.ret(1)), "a path reaches the end of the function without returning i64"],
  [(b) => b.br(b.block("later")), '"later" has no terminator'],
  [
    (b) => {
      const next = b.block();
      b.br(next);
      b.enter(next);
      b.ret(b.phi(i64));
    },
    "phi: it needs an entry for each predecessor",
  ],
  [
    (b, flag) => {
      b.region({ tag: [] }, () => b.if(flag, () => b.ret(0)));
      b.ret(1);
    },
    "exit must post-dominate its entry",
  ],
])("what shows only in the whole body, %#, is refused at its end", (body, message) => {
  expect(thrownBy(() => new Module().define("f", i64, [i1], body))).toContain(message);
});

test("scopes are tracked through long chains of blocks", () => {
  new Module().define("f", voidType, [i1, i64], (b, flag, x) => {
    const [usable, stale]: Value[][] = [[], []];
    for (let i = 0; i < 300; i++) {
      usable.push(b.neg(x));
      stale.push(inArm(b, flag, () => b.not(usable[i >> 1])));
    }
    for (const value of usable) b.neg(value);
    for (const value of stale) expect(thrownBy(() => b.neg(value))).toContain("some path has not defined it");
  });
});

test("a refused instruction or body leaves the module usable", () => {
  const module = new Module();
  const f = module.declare("f", i64, [i64]);
  expect(thrownBy(() => f.define((b, x) => b.fneg(x as Value) as Value))).toContain("fneg");
  expect(f.isDefined).toBe(false);
  f.define((b, x) => {
    expect(thrownBy(() => b.sext(x, i8))).toContain("sext");
    return b.add(x, 1);
  });
  expect(compileEachWay(module)(1n)).toBe(2n);
});

test.each<[(module: Module) => unknown, string]>([
  [(module) => module.define("g", voidType, [], () => {}), "ERR_VERIFY @g is already defined"],
  [(module) => module.declare("g", i8, []), "@g is already declared as void (), not i8 ()"],
  [(module) => module.global("g", i8), "the module already has a symbol @g"],
  [(module) => module.declare("llvm.trap", voidType, []), "RangeError llvm.trap is reserved"],
  [
    (module) => module.declare("h", voidType, [], { attributes: ["fast" as never] }),
    "TypeError an attribute must be one of",
  ],
  [(module) => module.define("h", voidType, [], async () => {}), "must be built synchronously"],
  [(module) => module.global("h", arrayType(i8, 2), "abc"), "RangeError [2 x i8] has 2 members, not 3"],
  [(module) => module.global("h", f64, 1n), "TypeError 1n cannot be a value of type double"],
  [(module) => module.global("h", arrayType(i64, 2 ** 30)), "ERR_LIMIT the globals of a module"],
  [() => intType(0), "RangeError the number of bits"],
  [() => Module.parse("define void @f() {\n  ret i8 0\n}"), "ERR_VERIFY 2:3"],
])("misuse %# of a module is refused", (misuse, message) => {
  const module = new Module();
  module.define("g", voidType, [], () => {});
  expect(thrownBy(() => misuse(module))).toContain(message);
});

test("TypeScript refuses the marked lines of typing.ts, and no others", () => {
  const tsc = fileURLToPath(new URL("../../../node_modules/.bin/tsc", import.meta.url));
  const { stdout, status } = spawnSync(tsc, ["--project", fileURLToPath(new URL(".", import.meta.url))], {
    encoding: "utf8",
  });
  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
});
