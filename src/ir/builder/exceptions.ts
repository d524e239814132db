// Builds try, catch, finally and throw on the pads of Graft's own personality.
//
// In flight, an exception is a word and its kind. While a handler or a finally runs it is *active*: a GC pointer is then
// where a collector finds it, and whatever the runtime keeps for it is dropped on every way out but passing it on.
import { DROP_SYMBOL, HOLD_SYMBOL, OWN_PERSONALITY, SHARE_SYMBOL, Thrown } from "../exceptions.js";
import type { Block as BlockId, Value as Id } from "../graph.js";
import { Flag, Op } from "../opcodes.js";
import { signatureOf } from "../signature.js";
import * as ir from "../types.js";
import { checkCallback, checkOptions, runCallback } from "./arguments.js";
import type { ControlBuilder } from "./control.js";
import type { Emitter } from "./emitter.js";
import type { Scope } from "./scope.js";
import { gcPtr, i64 } from "./types.js";
import type { Operand, Value } from "./values.js";

/** What a handler has caught. Exactly one of the three conditions holds. */
export interface Caught {
  readonly isWord: Value<"i1">;
  readonly isGcPointer: Value<"i1">;
  /** Whether JS threw it, and not as a `ThrownValue`. */
  readonly isJs: Value<"i1">;
  /** The word that was thrown. For an exception of JS, what `caughtFromJs` takes while the handler runs. */
  readonly word: Value<"i64">;
  /** Null unless a GC pointer was thrown. Only a gc function has it. */
  readonly gcPointer: Value<"gcPtr">;
  /** Throws it again. It ends the block. */
  rethrow(): void;
}

export interface TryHandlers {
  /** Takes every exception of a language or of JS. Those of C++ and Rust pass it by. */
  readonly catch?: (caught: Caught) => void;
  /** Runs on every way out of the body and of `catch`. It is built once, and they all share it. */
  readonly finally?: () => void;
}

interface Active {
  readonly word: Value<"i64">;
  readonly kind: Value<"i32">;
  /** Only in a gc function. */
  readonly pointer: Value<"gcPtr"> | undefined;
}

/** The way into a finally that an exception takes. The others count from 1. */
const THROWING = 0;

/** A block whose phis are made when all the edges to it are known. */
class Merge {
  private readonly edges: { readonly values: readonly Id[]; readonly from: BlockId }[] = [];
  private block: BlockId | undefined;

  constructor(
    private readonly emitter: Emitter,
    private readonly types: readonly ir.Type[],
  ) {}

  get isUsed(): boolean {
    return this.edges.length > 0;
  }

  /** Values that are left out are zero. */
  jump(...values: Id[]): void {
    const { emitter } = this;
    this.block ??= emitter.addBlock();
    emitter.link(this.block);
    this.edges.push({ values, from: emitter.block });
  }

  enter(): Id[] {
    const { emitter, types } = this;
    emitter.enter(this.block ?? emitter.addBlock());
    return types.map((type, index) => {
      if (!this.isUsed) return emitter.fn.zero(type);
      const phi = emitter.addPhi(type);
      for (const { values, from } of this.edges)
        emitter.addIncomingId(phi, values[index] ?? emitter.fn.zero(type), from);
      return phi;
    });
  }
}

export class Exceptions {
  private readonly isGc: boolean;

  constructor(
    private readonly b: ControlBuilder<string>,
    private readonly emitter: Emitter,
  ) {
    this.isGc = emitter.fn.gc !== undefined;
  }

  try(body: () => void, handlers: TryHandlers): void {
    const { catch: handler, finally: cleanUp } = checkOptions(handlers, ["catch", "finally"]);
    checkCallback("a try's body", body);
    if (handler === undefined && cleanUp === undefined) throw new TypeError("a try needs a catch, a finally or both");
    if (handler !== undefined) checkCallback("a catch", handler);
    if (cleanUp !== undefined) checkCallback("a finally", cleanUp);
    const tried = () => runCallback("a try's body", body);
    const inner = handler === undefined ? tried : () => this.tryCatch(tried, handler);
    if (cleanUp === undefined) inner();
    else this.tryFinally(inner, () => runCallback("a finally", cleanUp));
  }

  throw(value: Operand): void {
    const { emitter } = this;
    const id = emitter.operand(value, ir.I64);
    const type = emitter.fn.type(id);
    if (type !== ir.I64 && !ir.isPointer(type)) {
      throw emitter.error(`throw: the value must be i64, ptr or a GC pointer, not ${ir.typeName(type)}`);
    }
    const word = type === ir.I64 ? id : emitter.unary(Op.PtrToInt, ir.I64, id);
    this.raise(word, emitter.fn.int(ir.I32, type === ir.GC_PTR ? Thrown.GcPointer : Thrown.Word));
  }

  private tryCatch(body: () => void, handler: (caught: Caught) => void): void {
    const { b, emitter } = this;
    const after = emitter.addBlock();
    const [word, kind] = this.protect(body, after, undefined).enter();
    b.if(b.unlikely(b.eq(emitter.wrap<"i32">(kind), Thrown.Native)), () => this.raise(word, kind));
    const active = this.activate(word, kind);
    let isInside = true;
    const caught: Caught = {
      isWord: b.eq(active.kind, Thrown.Word),
      isGcPointer: b.eq(active.kind, this.isGc ? Thrown.GcPointer : Thrown.HeldPointer),
      isJs: b.eq(active.kind, Thrown.Js),
      word: active.word,
      get gcPointer() {
        if (active.pointer === undefined)
          throw emitter.error("to read a GC pointer that it catches, it needs gc: true");
        return active.pointer;
      },
      rethrow: () => {
        if (!isInside) throw emitter.error("rethrow() works only inside its catch");
        const share = () => emitter.wrap<"i64">(this.callRuntime(SHARE_SYMBOL, ir.I64, active.word, active.kind));
        this.passOn(
          active,
          b.choose(i64, b.unlikely(b.icmp("uge", active.kind, Thrown.Js)), share, () => active.word),
        );
      },
    };
    const finished = emitter.addBlock();
    this.whileActive(active, () => runCallback("a catch", handler, caught), finished);
    isInside = false;
    emitter.enter(finished);
    this.drop(active);
    emitter.jump(after);
    emitter.enter(after);
  }

  private tryFinally(body: () => void, cleanUp: () => void): void {
    const { b, emitter } = this;
    const { fn } = emitter;
    const after = emitter.addBlock();
    const entry = new Merge(emitter, [ir.I32, ir.I64, ir.I32, ...(this.isGc ? [ir.GC_PTR] : [])]);
    const ways: (() => void)[] = [];
    const thrown = this.protect(body, after, (onward) => {
      if (emitter.isDead) b.unreachable();
      else entry.jump(fn.int(ir.I32, ways.push(onward)));
    });
    if (thrown.isUsed) {
      const [word, kind] = thrown.enter();
      const { word: activeWord, kind: activeKind, pointer } = this.activate(word, kind);
      entry.jump(fn.int(ir.I32, THROWING), activeWord.id, activeKind.id, ...(pointer ? [pointer.id] : []));
    }
    const [way, word, kind, pointer] = entry.enter();
    const active: Active = {
      word: emitter.wrap(word),
      kind: emitter.wrap(kind),
      pointer: this.isGc ? emitter.wrap(pointer) : undefined,
    };
    const finished = emitter.addBlock();
    this.whileActive(active, cleanUp, finished);
    emitter.enter(finished);
    const isWay = (index: number) => b.eq(emitter.wrap<"i32">(way), index);
    if (thrown.isUsed) b.if(b.unlikely(isWay(THROWING)), () => this.passOn(active, this.release(active)));
    for (const [index, onward] of ways.slice(0, -1).entries()) b.if(isWay(index + 1), onward);
    if (ways.length > 0) ways[ways.length - 1]();
    else b.unreachable();
    emitter.enter(after);
  }

  /** Builds the body in a new scope, and then a jump to `after`. Returns where its exceptions arrive. */
  private protect(body: () => void, after: BlockId | undefined, leave: Scope["leave"]): Merge {
    const { emitter } = this;
    const thrown = new Merge(emitter, [ir.I64, ir.I32]);
    const { scope: outer, openRegionCount } = emitter;
    const checkRegions = () => {
      if (emitter.openRegionCount === openRegionCount) return;
      throw emitter.error("an exception cannot leave a region for a try around it: move the region to a function");
    };
    let pad: BlockId | undefined;
    emitter.open();
    emitter.scope = {
      outer,
      first: emitter.fn.blockCount as BlockId,
      handler: () => {
        checkRegions();
        pad ??= emitter.addBlock();
        return { operands: [this.personality()], isCleanup: true, block: pad };
      },
      receive: (word, kind) => {
        checkRegions();
        thrown.jump(word, kind);
      },
      leave,
    };
    try {
      const first = emitter.addBlock();
      emitter.link(first);
      emitter.enter(first);
      body();
      if (emitter.isOpen && after !== undefined) emitter.jump(after);
    } finally {
      emitter.scope = outer;
    }
    if (pad !== undefined) {
      emitter.enter(pad);
      const landed = emitter.unary(Op.LandingPad, exceptionType(), this.personality());
      thrown.jump(emitter.unary(Op.ExtractValue, ir.I64, landed, 0), emitter.unary(Op.ExtractValue, ir.I32, landed, 1));
    }
    return thrown;
  }

  /** Runs a handler or a finally, and drops its exception on each way out. Its end leads to `end`, with no drop. */
  private whileActive(active: Active, body: () => void, end: BlockId): void {
    const { emitter } = this;
    const { scope: outer } = emitter;
    const leave = (onward: () => void) => {
      const { scope } = emitter;
      emitter.scope = outer;
      this.drop(active);
      onward();
      emitter.scope = scope;
    };
    const thrown = this.protect(
      () => {
        body();
        if (emitter.isOpen) emitter.link(end);
      },
      undefined,
      leave,
    );
    if (!thrown.isUsed) return;
    const [word, kind] = thrown.enter();
    this.drop(active);
    this.raise(word, kind);
  }

  private activate(wordId: Id, kindId: Id): Active {
    const { b, emitter } = this;
    const word = emitter.wrap<"i64">(wordId);
    const kind = emitter.wrap<"i32">(kindId);
    const isPointer = b.eq(kind, Thrown.GcPointer);
    if (this.isGc) return { word, kind, pointer: b.inttoptr(b.select(isPointer, word, 0), gcPtr) };
    const hold = () => emitter.wrap<"i64">(this.callRuntime(HOLD_SYMBOL, ir.I64, word));
    const held = b.choose(i64, b.unlikely(isPointer), hold, () => word);
    return { word: held, kind: b.select(isPointer, Thrown.HeldPointer, kind), pointer: undefined };
  }

  /** The word with which an exception goes on after a finally. */
  private release({ word, kind }: Active): Value<"i64"> {
    const { b, emitter } = this;
    if (this.isGc) return word;
    const take = () => {
      const pointer = this.callRuntime(SHARE_SYMBOL, ir.I64, word, kind);
      this.callRuntime(DROP_SYMBOL, ir.VOID, word, kind);
      return emitter.wrap<"i64">(pointer);
    };
    return b.choose(i64, b.unlikely(b.eq(kind, Thrown.HeldPointer)), take, () => word);
  }

  private passOn({ kind, pointer }: Active, word: Value<"i64">): void {
    const { b } = this;
    if (pointer === undefined) this.raise(word.id, b.select(b.eq(kind, Thrown.HeldPointer), Thrown.GcPointer, kind).id);
    else this.raise(b.select(b.eq(kind, Thrown.GcPointer), b.ptrtoint(pointer, i64), word).id, kind.id);
  }

  private drop({ word, kind }: Active): void {
    const { b } = this;
    b.if(b.unlikely(b.icmp("uge", kind, Thrown.Js)), () => void this.callRuntime(DROP_SYMBOL, ir.VOID, word, kind));
  }

  private raise(word: Id, kind: Id): void {
    const { emitter } = this;
    if (emitter.scope !== undefined) {
      emitter.scope.receive(word, kind);
      return;
    }
    const type = exceptionType();
    const half = emitter.pair(Op.InsertValue, type, emitter.fn.undef(type), word, 0);
    emitter.terminate(Op.Resume, [this.personality(), emitter.pair(Op.InsertValue, type, half, kind, 1)], []);
  }

  /** None of these throws or collects. */
  private callRuntime(name: string, result: ir.Type, ...args: Value[]): Id {
    const { emitter } = this;
    const signature = signatureOf(
      result,
      args.map(({ typeId }) => typeId),
    );
    const callee = emitter.fn.symbol(emitter.module.ir.declareFunction(name, signature));
    return emitter.many(Op.Call, result, [callee, ...args.map(({ id }) => id)], signature.id, Flag.GcLeaf);
  }

  private personality(): Id {
    const { fn, module } = this.emitter;
    return fn.symbol(module.ir.declareFunction(OWN_PERSONALITY, signatureOf(ir.I32, [], 0)));
  }
}

function exceptionType(): ir.Type {
  return ir.structType([ir.I64, ir.I32]);
}
