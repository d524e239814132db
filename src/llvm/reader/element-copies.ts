// `memcpy`, `memmove` and `memset` in which each element is one atomic access. They become calls of a loop that is
// added to the module, so no routine of a runtime is needed.
import { Cursor } from "../../ir/cursor.js";
import { setIncoming } from "../../ir/edges.js";
import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { Flag, IntPredicate, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { signatureOf } from "../../ir/signature.js";
import { I8, I64, intType, isInt, isPointer, PTR, VOID } from "../../ir/types.js";
import type { CallText } from "./call-text.js";
import type { ValueReader } from "./values.js";

const LARGEST_ELEMENT = 16;

export function composeElementCopy(values: ValueReader, call: CallText, isFill: boolean): Value {
  const { fn, cursor, globals } = values;
  call.expectCount(4);
  const [target, source, length] = call.args;
  const hasTypes = isPointer(fn.type(target)) && (isFill ? fn.type(source) === I8 : isPointer(fn.type(source)));
  if (!hasTypes || !isInt(fn.type(length)) || call.result !== VOID) {
    throw call.error(`it takes a pointer, ${isFill ? "an i8" : "a pointer"} and a length, and yields nothing`);
  }
  const size = call.natural(3, "the size of an element");
  if (size === 0 || (size & (size - 1)) !== 0)
    throw call.operandError(3, "the size of an element", "must be a power of two");
  if (size > LARGEST_ELEMENT) {
    throw values.lexer.unsupported(`an atomic element of more than ${LARGEST_ELEMENT} bytes`, "use a lock", call.start);
  }
  const signature = signatureOf(VOID, [fn.type(target), fn.type(source), I64]);
  const spaces = signature.params.filter(isPointer).map((type) => (type === PTR ? ".p0" : ".p1"));
  const name = `graft.${isFill ? "fill" : "move"}.elements.${size}${spaces.join("")}`;
  const helper = globals.useHelper(name, signature, (body) => buildLoop(body, size, isFill));
  const result = cursor.call(signature, fn.symbol(helper), [target, source, cursor.resize(length, I64, false)]);
  fn.setFlags(result, Flag.GcLeaf);
  return result;
}

/** A move runs downwards when its target is above its source. */
function buildLoop(fn: IrFunction, size: number, isFill: boolean): void {
  const [target, source, length] = fn.params;
  const [entry, head, body, exit] = [fn.addBlock(), fn.addBlock(), fn.addBlock(), fn.addBlock()];
  const cursor = new Cursor(fn).atEnd(entry);
  const type = intType(8 * size);
  const step = fn.int(I64, size);
  const atomic = (access: Value): Value => {
    fn.setFlags(access, Ordering.Unordered << ORDERING_SHIFT);
    return access;
  };
  cursor.br(head);
  const done = cursor.atEnd(head).phi(head, I64, 2);
  cursor.condBr(cursor.icmp(IntPredicate.Ult, done, length), body, exit);
  const next = cursor.atEnd(body).binary(Op.Add, done, step);
  let offset = done;
  let element: Value;
  if (isFill) {
    const ones = fn.bigInt(type, BigInt.asUintN(type, 0x0101010101010101n | (0x0101010101010101n << 64n)));
    element = cursor.binary(Op.Mul, cursor.resize(source, type, false), ones);
  } else {
    const [to, from] = [cursor.unary(Op.PtrToInt, I64, target), cursor.unary(Op.PtrToInt, I64, source)];
    offset = cursor.select(cursor.icmp(IntPredicate.Ugt, to, from), cursor.binary(Op.Sub, length, next), done);
    element = atomic(cursor.load(type, cursor.ptrAdd(source, offset), size));
  }
  atomic(cursor.store(cursor.ptrAdd(target, offset), element, size));
  cursor.br(head);
  setIncoming(fn, done, 0, fn.int(I64, 0), entry);
  setIncoming(fn, done, 1, next, body);
  cursor.atEnd(exit).ret();
}
