// Checked by the type checker alone: every line that it must refuse is marked.
import {
  type Builder,
  type FunctionSymbol,
  type FunctionType,
  f64,
  functionType,
  gcPtr,
  i8,
  i16,
  i32,
  i64,
  Module,
  ptr,
  type StructType,
  structType,
  type Type,
  type Value,
  type Variable,
  vectorType,
  voidType,
} from "graft-jit";

const module = new Module();
const Node = structType({ next: gcPtr, weight: f64 });
const log = module.declare("log", voidType, [i64]);
const scale = module.declare("scale", f64, [f64, i32]);

function helper(b: Builder, any: Value, type: Type, variable: Variable, callee: FunctionSymbol): Value {
  variable.set(b.add(any, 1));
  b.call(callee, [any, 1]);
  return b.fadd(b.load(type, any), any);
}

module.define("f", i64, [i64, i32, f64, gcPtr, ptr], (b, wide, narrow, real, node, raw) => {
  const sum = b.variable(i64, 0);
  const anything: Value = helper(b, wide, i32, sum, scale);
  const builder: Builder = b;
  const variable: Variable = sum;
  const callee: FunctionSymbol = scale;
  const struct: StructType = Node;
  const signature: FunctionType = scale.signature;
  builder.call(callee, [variable, b.loadField(struct, raw, 0), b.call(signature.at(raw), [])]);
  b.add(b.call(b.self, [wide]), 1);
  // @ts-expect-error: the difference is an i64
  b.call(scale, [real, b.sub(1, wide)]);
  const flag: Value<"i1"> = b.lt(anything, 3);
  const weight: Value<"f64"> = b.loadField(Node, node, "weight");
  const inner: Value<"gcPtr"> = b.offset(node, 8);
  const lanes: Value<"<4 x i1>"> = b.eq(b.splat(vectorType(i32, 4), narrow), 0);
  sum.set(b.add(sum, b.sub(1n, wide)));
  b.storeField(Node, inner, "weight", b.call(scale, [weight, 2]));
  b.call(functionType(i8, [ptr]).at(raw), [null]);
  b.for(0, narrow, (i) => b.call(scale, [real, i]));
  b.for(0, 10, (i) => sum.set(i));
  b.if(flag, () =>
    b.ret(
      b.choose(
        i64,
        b.extractElement(lanes, 0),
        () => 1,
        () => b.trap(),
      ),
    ),
  );
  sum.set(b.intrinsic("smax", [sum, 0]));

  // @ts-expect-error: the widths differ
  b.add(wide, narrow);
  // @ts-expect-error: integer arithmetic on a double
  b.add(real, real);
  // @ts-expect-error: floating-point arithmetic on an integer
  b.fadd(wide, 1);
  // @ts-expect-error: a condition is an i1
  b.if(wide, () => {});
  // @ts-expect-error: an address is a pointer
  b.load(i64, wide);
  // @ts-expect-error: the variable holds an i64
  sum.set(narrow);
  // @ts-expect-error: the function returns an i64
  b.ret(real);
  // @ts-expect-error: no such field
  b.loadField(Node, node, "height");
  // @ts-expect-error: the field holds a GC pointer
  b.storeField(Node, node, "next", raw);
  // @ts-expect-error: the arguments are swapped
  b.call(scale, [narrow, real]);
  // @ts-expect-error: an argument is missing
  b.call(scale, [real]);
  // @ts-expect-error: a void call has no value
  b.add(b.call(log, [wide]), 1);
  // @ts-expect-error: no such predicate
  b.icmp("lt", wide, 0);
  // @ts-expect-error: a square root of an integer
  b.intrinsic("sqrt", [wide]);
  return sum;
});

// @ts-expect-error: the body yields the wrong type
module.define("g", i64, [f64], (_, real) => real);

module.define("packed", i32, [vectorType(i16, 8), vectorType(i32, 4)], (b, words, dwords) => {
  const bytes: Value<"<16 x i8>"> = b.shuffleBytes(b.packUnsigned(words, words), 3);
  const sums: Value<"<4 x i32>"> = b.multiplyAdd(b.multiplyAdd(bytes, 1), words);
  // @ts-expect-error
  b.packSigned(words, dwords);
  // @ts-expect-error
  b.shuffleBytes(words, words);
  // @ts-expect-error
  b.add(b.packSigned(dwords, dwords), dwords);
  // @ts-expect-error
  b.moveMask(b.moveMask(sums));
  return b.intrinsic("x86.bmi.pext.32", [b.moveMask(b.eq(bytes, 0)), 5], i32);
});
