// The meaning of the IR, written as plainly as it can be: the oracle for passes and for compiled code.

import { DROP_SYMBOL, HOLD_SYMBOL, isInvoked, SHARE_SYMBOL, type Thrown } from "../../src/ir/exceptions.js";
import type { IrFunction } from "../../src/ir/function.js";
import { type Block, ENTRY, NO_BLOCK, type Value } from "../../src/ir/graph.js";
import { Intrinsic, isPureIntrinsic } from "../../src/ir/intrinsics.js";
import type { IrModule, IrSymbol } from "../../src/ir/module.js";
import { isBinary, isConstant, isSite, isTerminator, Op } from "../../src/ir/opcodes.js";
import { byValueSize, Convention, Passing, passingKind } from "../../src/ir/signature.js";
import { firstArgument, firstLive, firstPair } from "../../src/ir/sites.js";
import { NO_SYMBOL, type SymbolId } from "../../src/ir/symbols.js";
import { I32, I64, intType, isStruct, PTR, scalarOf, sizeOf, type Type } from "../../src/ir/types.js";
import { pureIntrinsic } from "./interpreter/intrinsics.js";
import { Memory } from "./interpreter/memory.js";
import * as scalars from "./interpreter/scalars.js";
import {
  type Datum,
  Fault,
  filled,
  holdsPoison,
  lanewise,
  POISON,
  pack,
  signed,
  truth,
  unpack,
  wrap,
} from "./interpreter/values.js";

export { type Datum, Fault, fromFloat, toFloat } from "./interpreter/values.js";

export interface InterpreterOptions {
  /** The declared functions. They take and return data. */
  imports?: Record<string, (...args: Datum[]) => Datum | undefined>;
  /** Makes broken `nsw` and similar promises, and overlong shifts, poison; using poison is a Fault. */
  poison?: boolean;
  maxSteps?: number;
  /** What the sites with no target have been patched to call, by id. */
  patches?: Map<bigint, (...args: Datum[]) => Datum | undefined>;
}

/** One execution of a site. */
export interface SiteVisit {
  id: bigint;
  types: Type[];
  live: Datum[];
}

/** An exception of Graft's own personality, in flight. An import may throw one. Tickets stand for themselves. */
export class Unwinding {
  constructor(
    readonly word: bigint,
    readonly kind: Thrown,
  ) {}
}

const RUNTIME: InterpreterOptions["imports"] = {
  [HOLD_SYMBOL]: (word) => word,
  [SHARE_SYMBOL]: (word) => word,
  [DROP_SYMBOL]: () => undefined,
};

interface Frame {
  fn: IrFunction;
  values: Datum[];
  allocas: bigint[];
  extraArguments: Datum[];
  landed?: Datum;
  /** Whether the invoked call of the current block threw. */
  hasThrown?: boolean;
}

/** Undefined values and fresh memory are zero. A site calls its target, if it has one and follows System V. */
export class Interpreter {
  readonly memory = new Memory();
  readonly sites: SiteVisit[] = [];
  steps = 0;
  private readonly addresses: bigint[];
  private readonly symbolsByAddress = new Map<bigint, IrSymbol>();
  /** A `va_list` holds an index into this, and then the number of arguments read. */
  private readonly argumentLists: Datum[][] = [];

  constructor(
    private readonly module: IrModule,
    private readonly options: InterpreterOptions = {},
  ) {
    this.addresses = module.symbols.map((symbol) =>
      this.memory.allocate(symbol?.kind === "variable" ? symbol.size : 0),
    );
    for (const symbol of module.symbols) {
      if (symbol?.kind === "alias") this.addresses[symbol.id] = this.addresses[symbol.target] + BigInt(symbol.offset);
      else if (symbol) this.symbolsByAddress.set(this.addresses[symbol.id], symbol);
    }
    for (const symbol of module.symbols) {
      if (symbol?.kind !== "variable") continue;
      if (symbol.bytes) this.memory.bytes(this.addresses[symbol.id], symbol.size).set(symbol.bytes);
      for (const { offset, size, symbol: target, addend, relativeTo } of symbol.references) {
        const word =
          this.addresses[target] + BigInt(addend) - (relativeTo === NO_SYMBOL ? 0n : this.addresses[relativeTo]);
        this.memory.store(
          intType(8 * size),
          this.addresses[symbol.id] + BigInt(offset),
          BigInt.asUintN(8 * size, word),
        );
      }
    }
  }

  addressOf(name: string): bigint {
    const symbol = this.module.find(name);
    if (symbol === undefined) throw new Error(`no symbol @${name}`);
    return this.addresses[symbol.id];
  }

  /** Arguments are cut to their types, so they may be negative. A void function gives an empty array. */
  call(name: string, ...args: Datum[]): Datum {
    const address = this.addressOf(name);
    const { params } = (this.symbolsByAddress.get(address) as IrFunction).signature;
    const cut = args.map((arg, i) => (Array.isArray(arg) || i >= params.length ? arg : wrap(params[i], arg)));
    return this.defined(this.invoke(address, cut));
  }

  private invoke(address: bigint, args: Datum[]): Datum {
    const fn = this.symbolsByAddress.get(address);
    if (fn?.kind !== "function") throw new Fault("call of something that is not a function");
    if (fn.isDeclaration) {
      const imported = this.options.imports?.[fn.name] ?? RUNTIME?.[fn.name];
      if (imported === undefined) throw new Error(`no import @${fn.name}`);
      return imported(...args.map((arg) => this.defined(arg))) ?? [];
    }
    const frame: Frame = { fn, values: [], allocas: [], extraArguments: args.slice(fn.params.length) };
    fn.params.forEach((param, i) => {
      const passing = fn.signature.passing[i];
      frame.values[param] = args[i];
      if (passingKind(passing) !== Passing.ByValue) return;
      frame.values[param] = this.allocate(frame, byValueSize(passing));
      this.copy(frame.values[param] as bigint, args[i] as bigint, byValueSize(passing));
    });
    try {
      return this.run(frame);
    } finally {
      for (const alloca of frame.allocas) this.memory.free(alloca);
    }
  }

  private run(frame: Frame): Datum {
    const { fn, values } = frame;
    for (let block = ENTRY, from = NO_BLOCK; ; ) {
      const phis: [Value, Datum][] = [];
      let value = fn.first(block);
      for (; fn.op(value) === Op.Phi; value = fn.next(value)) {
        let index = 0;
        while (fn.target(value, index) !== from) if (++index >= fn.operandCount(value)) throw new Error("broken phi");
        phis.push([value, this.get(frame, fn.operand(value, index))]);
      }
      for (const [phi, datum] of phis) values[phi] = datum;
      for (; ; value = fn.next(value)) {
        if (++this.steps > (this.options.maxSteps ?? 5_000_000)) throw new Error("the program runs too long");
        if (isTerminator(fn.op(value))) break;
        try {
          values[value] = this.execute(frame, value, this.operands(frame, value));
        } catch (error) {
          if (!(error instanceof Unwinding) || !isInvoked(fn, value)) throw error;
          frame.landed = [error.word, BigInt(error.kind)];
          frame.hasThrown = true;
          values[value] = filled(fn.type(value), POISON);
        }
      }
      const operands = this.operands(frame, value);
      if (fn.op(value) === Op.Ret) return operands.length === 1 ? operands[0] : operands;
      if (fn.op(value) === Op.Resume) {
        const [word, kind] = this.defined(operands[1] ?? frame.landed) as bigint[];
        throw new Unwinding(word, Number(kind));
      }
      from = block;
      if (fn.op(value) === Op.Invoke) block = fn.target(value, frame.hasThrown ? 1 : 0);
      else block = this.successor(fn, value, this.defined(operands) as bigint[]);
      frame.hasThrown = false;
    }
  }

  private successor(fn: IrFunction, terminator: Value, operands: bigint[]): Block {
    switch (fn.op(terminator)) {
      case Op.Br:
        return fn.target(terminator, 0);
      case Op.CondBr:
        return fn.target(terminator, operands[0] === 1n ? 0 : 1);
      case Op.Switch:
        return fn.target(terminator, Math.max(0, operands.indexOf(operands[0], 1)));
      case Op.IndirectBr: {
        const label = this.symbolsByAddress.get(operands[0]);
        if (label?.kind !== "label") throw new Fault("jump to something that is not a label");
        return label.block;
      }
      default:
        throw new Fault("unreachable");
    }
  }

  private operands(frame: Frame, value: Value): Datum[] {
    const operands: Datum[] = [];
    for (let i = 0; i < frame.fn.operandCount(value); i++) operands.push(this.get(frame, frame.fn.operand(value, i)));
    return operands;
  }

  private get(frame: Frame, value: Value): Datum {
    const { fn, values } = frame;
    if (values[value] !== undefined) return values[value];
    const op = fn.op(value);
    if (!isConstant(op)) throw new Error(`@${fn.name} uses value ${value} before it is defined`);
    if (op === Op.Const || op === Op.WideConst) values[value] = wrap(fn.type(value), fn.bigIntOf(value));
    else if (op === Op.Aggregate) values[value] = this.operands(frame, value);
    else if (op === Op.Symbol) values[value] = this.symbolAddress(fn.symbolOf(value), fn.symbolOffset(value));
    else values[value] = filled(fn.type(value), 0n);
    return values[value];
  }

  private symbolAddress(symbol: SymbolId, offset: number): bigint {
    if (this.module.symbols[symbol] === undefined) throw new Error("use of a deleted symbol");
    return this.addresses[symbol] + BigInt(offset);
  }

  private execute(frame: Frame, value: Value, operands: Datum[]): Datum {
    const { fn } = frame;
    const [op, type, aux, flags] = [fn.op(value), fn.type(value), fn.aux(value), fn.flags(value)];
    const firstType = operands.length > 0 ? fn.type(fn.operand(value, 0)) : type;
    const [to, from] = [scalarOf(type), scalarOf(firstType)];
    const [a, b, c] = operands;
    const { poison } = this.options;
    if (isBinary(op)) {
      if (op >= Op.UDiv && op <= Op.SRem) this.defined(b);
      return lanewise(operands, (x, y) =>
        poison && scalars.binaryIsPoison(op, flags, to, x, y) ? POISON : scalars.binary(op, to, x, y),
      );
    }
    if (isSite(op)) return this.visitSite(fn, value, operands);
    switch (op) {
      case Op.Bitcast:
        return holdsPoison(a) ? filled(type, POISON) : unpack(type, pack(firstType, a));
      case Op.Freeze:
        return holdsPoison(a) ? filled(type, 0n) : a;
      case Op.ICmp:
        return lanewise(operands, (x, y) => truth(scalars.compareInts(aux, from, x, y)));
      case Op.FCmp:
        return lanewise(operands, (x, y) => truth(scalars.compareFloats(aux, from, x, y)));
      case Op.Select:
        if (!Array.isArray(a)) return a === POISON ? filled(type, POISON) : a === 1n ? b : c;
        return a.map((lane, i) => (lane === POISON ? POISON : ((lane === 1n ? b : c) as Datum[])[i]));
      case Op.PtrAdd:
        return lanewise(operands, (base, index) => wrap(PTR, base + index * BigInt(aux)));
      case Op.ExtractValue:
        return (a as Datum[])[aux];
      case Op.InsertValue:
        return (a as Datum[]).with(aux, b);
      case Op.ExtractElement:
        return (a as Datum[])[Number(b)] ?? (poison ? POISON : 0n);
      case Op.InsertElement:
        return (a as Datum[]).map((lane, i) => (BigInt(i) === c ? b : lane));
      case Op.Shuffle:
        return (c as Datum[]).map((index) => [a, b].flat()[Number(index)] ?? 0n);
      case Op.Call:
        return this.invoke(a as bigint, operands.slice(1));
      case Op.Intrinsic: {
        const types = operands.map((_, i) => fn.type(fn.operand(value, i)));
        if (aux === Intrinsic.ThreadLocalAddress || aux === Intrinsic.Opaque) return operands[0];
        if (isPureIntrinsic(aux)) return pureIntrinsic(aux, type, types, operands);
        return this.memoryIntrinsic(frame, aux, type, types, operands) ?? [];
      }
      case Op.Relocate: {
        const statepoint = fn.operand(value, 0);
        return this.get(frame, fn.operand(statepoint, firstPair(Op.Statepoint, fn.site(statepoint)) + 2 * aux + 1));
      }
      case Op.LandingPad:
        return frame.landed as Datum;
      case Op.Land:
        frame.landed = a;
        return [];
      case Op.Fence:
      case Op.RegionEntry:
      case Op.RegionExit:
        return [];
      default:
        if (op >= Op.Alloca) return this.access(frame, value, a as bigint, b, c);
        return lanewise(operands, (x) =>
          poison && scalars.castIsPoison(op, flags, from, to, x) ? POISON : scalars.cast(op, from, to, x),
        );
    }
  }

  private access(frame: Frame, value: Value, address: bigint, operand: Datum, replacement: Datum): Datum {
    const { fn } = frame;
    const { memory } = this;
    const op = fn.op(value);
    if (op === Op.Alloca) return this.allocate(frame, Number(address));
    if (op === Op.Load) return memory.load(fn.type(value), address);
    if (op === Op.VaArg) {
      const read = memory.load(I64, address + 8n) as bigint;
      memory.store(I64, address + 8n, read + 1n);
      return this.argumentLists[Number(memory.load(I64, address))][Number(read)];
    }
    const type = fn.type(fn.operand(value, 1));
    if (op === Op.Store) {
      memory.store(type, address, operand);
      return [];
    }
    const old = memory.load(type, address) as bigint;
    if (op === Op.AtomicRmw)
      memory.store(type, address, scalars.atomicUpdate(fn.aux(value), type, old, operand as bigint));
    else if (old === operand) memory.store(type, address, replacement);
    return isStruct(fn.type(value)) ? [old, truth(old === operand)] : old;
  }

  private memoryIntrinsic(frame: Frame, which: Intrinsic, type: Type, types: Type[], operands: Datum[]) {
    const { memory } = this;
    const [a, b, c] = operands as bigint[];
    const laneAddress = (pointers: Datum, vector: Type, lane: number) =>
      Array.isArray(pointers) ? (pointers[lane] as bigint) : pointers + BigInt(lane * sizeOf(scalarOf(vector)));
    switch (which) {
      case Intrinsic.LoadRelative:
        return wrap(PTR, a + signed(I32, memory.load(I32, wrap(PTR, a + signed(types[1], b))) as bigint));
      case Intrinsic.MaskedLoad:
      case Intrinsic.MaskedGather: {
        const [mask, rest] = operands.slice(-2) as Datum[][];
        return mask.map((on, i) => (on ? memory.load(scalarOf(type), laneAddress(a, type, i)) : rest[i]));
      }
      case Intrinsic.MaskedStore:
      case Intrinsic.MaskedScatter:
        return (operands.at(-1) as Datum[]).forEach((on, i) => {
          if (on) memory.store(scalarOf(types[0]), laneAddress(b, types[0], i), (operands[0] as Datum[])[i]);
        }) as undefined;
      case Intrinsic.MemCpy:
      case Intrinsic.MemMove:
        return this.copy(a, b, Number(c));
      case Intrinsic.MemSet:
        memory.bytes(a, Number(c)).fill(Number(b));
        return undefined;
      case Intrinsic.VaStart:
        memory.store(intType(128), a, BigInt(this.argumentLists.push(frame.extraArguments) - 1));
        return undefined;
      case Intrinsic.VaCopy:
        return this.copy(a, b, 16);
      case Intrinsic.Trap:
      case Intrinsic.DebugTrap:
        throw new Fault("trap");
      default:
        return 0n;
    }
  }

  private visitSite(fn: IrFunction, value: Value, operands: Datum[]): Datum {
    const op = fn.op(value);
    const site = fn.site(value);
    if (op === Op.Guard && operands[0] === 1n) return [];
    const start = firstLive(op, site);
    const live = this.defined(operands.slice(start, start + site.liveCount)) as Datum[];
    this.sites.push({ id: site.id, types: live.map((_, i) => fn.type(fn.operand(value, start + i))), live });
    if (op === Op.Guard || op === Op.Deoptimize) throw new Fault("deoptimisation");
    const isCall = op !== Op.StackMap && operands[0] !== 0n && site.convention !== Convention.AnyReg;
    const args = operands.slice(firstArgument(op), firstArgument(op) + site.signature.params.length);
    if (!isCall) return this.options.patches?.get(site.id)?.(...args) ?? filled(fn.type(value), 0n);
    return this.invoke(operands[0] as bigint, args);
  }

  private allocate(frame: Frame, size: number): bigint {
    frame.allocas.push(this.memory.allocate(size));
    return frame.allocas[frame.allocas.length - 1];
  }

  private copy(to: bigint, from: bigint, length: number): undefined {
    this.memory.bytes(to, length).set(this.memory.bytes(from, length));
  }

  private defined(datum: Datum): Datum {
    if (holdsPoison(datum)) throw new Fault("use of poison");
    return datum;
  }
}
