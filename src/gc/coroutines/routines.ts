// The functions by which compiled code uses coroutines. Without a heap they are the pool's own, and take ids. With one they
// take the object that holds the id.
import type { Builder } from "../../ir/builder/builder.js";
import { type FunctionType, functionType } from "../../ir/builder/function-type.js";
import { ModuleBuilder } from "../../ir/builder/module.js";
import { gcPtr, i1, i32, i64, ptr, structType, type Type, voidType } from "../../ir/builder/types.js";
import type { Typed, Value } from "../../ir/builder/values.js";
import { Passing, type Signature, signatureText } from "../../ir/signature.js";
import { I64, PTR } from "../../ir/types.js";
import { type Layout, WORD } from "../layout.js";
import { at, isWordWithin } from "../native/memory.js";
import { bump } from "../native/mutator.js";
import type { Spaces } from "../spaces.js";

/** The type of a coroutine, and of the values that it takes and gives. */
export type WordName = "i64" | "gcPtr";

export const ROUTINES = ["create", "resume", "yield", "status", "drop", "remember", "current"] as const;
export type Routine = (typeof ROUTINES)[number];

/** A collection of each kind may have to come first. */
const CREATE_ATTEMPTS = 3;

export function symbolOf(routine: Routine, word: Type): string {
  return `graft_${word === gcPtr ? "gc_" : ""}coroutine_${routine}`;
}

export function typeOf(routine: Routine, word: Type): FunctionType {
  const types: Record<Routine, [Type, Type[]]> = {
    create: [word, [ptr, word]],
    resume: [structType([word, i1]), [word, word]],
    yield: [word, [word]],
    status: [i32, [word]],
    drop: [voidType, [word]],
    remember: [voidType, [word]],
    current: [word, []],
  };
  return functionType(...types[routine]);
}

export function declareRoutine(module: ModuleBuilder, routine: Routine, word: Type, name = symbolOf(routine, word)) {
  const { result, params } = typeOf(routine, word);
  return module.declare(name, result, params);
}

/** Throws unless a coroutine can start in a function with this signature. */
export function checkBody(subject: string, signature: Signature, word: Type): void {
  const { result, params, passing, fixedCount } = signature;
  const isWord = (type: number) => (word === gcPtr ? type === gcPtr.id : type === I64 || type === PTR);
  const isPlain = fixedCount < 0 && passing.every((how) => how === Passing.Plain);
  if (isPlain && params.length <= 2 && [result, ...params].every(isWord)) return;
  throw new TypeError(
    `a coroutine's function must return ${word} and take up to two of them, and ${subject} is ${signatureText(signature)}`,
  );
}

/** It imports the pool's functions by their short names, and `makeRoom`. */
export function buildHeapRoutines(spaces: Spaces, layout: Layout): ModuleBuilder {
  const module = new ModuleBuilder();
  const addressOf = (b: Builder, object: Typed<"gcPtr">) => b.sub(b.ptrtoint(object, i64), spaces.tag);

  /** 0, which the pool refuses, for any other word. */
  const idOf = (b: Builder, object: Typed<"gcPtr">): Value<"i64"> =>
    b.join(i64, (done) => {
      const address = addressOf(b, object);
      b.if(b.unlikely(b.not(isWordWithin(b, address, spaces.start, spaces.size / WORD))), () => done(0));
      b.if(b.unlikely(b.ne(b.load(i32, at(b, address)), layout.header)), () => done(0));
      return b.load(i64, at(b, address, WORD));
    });
  for (const routine of ["resume", "status", "drop", "remember"] as const) {
    declareRoutine(module, routine, gcPtr).define((b, object, ...rest) => {
      const id = b.inttoptr(idOf(b, object as Value<"gcPtr">), gcPtr);
      b.tailCall(declareRoutine(module, routine, gcPtr, routine), [id, ...rest]);
    });
  }

  const createInHeap = module.declare("createInHeap", i64, [ptr, gcPtr, ptr, gcPtr, i32]);
  module.declare(symbolOf("create", gcPtr), gcPtr, [ptr, gcPtr], { gc: true }).define((b, body, argument) => {
    const address = bump(b, layout.size);
    b.storeElement(i64, at(b, address), 0, layout.header);
    b.storeElement(i64, at(b, address), 1, 0);
    const object = b.inttoptr(b.add(address, spaces.tag), gcPtr);
    b.for(0, CREATE_ATTEMPTS, (attempt) => {
      const mayWait = b.zext(b.lt(attempt, CREATE_ATTEMPTS - 1), i32);
      const id = b.call(createInHeap, [body, argument, null, object, mayWait]);
      b.if(b.likely(b.ne(id, 0)), () => {
        b.store(b.offset(object, BigInt.asIntN(64, BigInt(WORD) - spaces.tag)), id);
        b.ret(object);
      });
      b.call(module.declare("makeRoom", voidType, []), []);
    });
    return null;
  });
  return module;
}
