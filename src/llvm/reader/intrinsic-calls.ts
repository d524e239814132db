// Decides what each `llvm.*` call becomes: an Intrinsic, a site, a value that is known at once, or nothing.

import type { Value } from "../../ir/graph.js";
import { intrinsicNames } from "../../ir/intrinsic-names.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { DOUBLE, I1, I32, isInt, type Type } from "../../ir/types.js";
import { x86IntrinsicNamed } from "../../ir/x86/intrinsics.js";
import type { CallText } from "./call-text.js";
import { isDigit } from "./characters.js";
import { composerFor } from "./composed-intrinsics.js";
import { applyExpectations, type Expectation, LIKELY } from "./expectations.js";
import { Kind, noteOn, rowOf, Verdict } from "./langref.js";
import {
  placeAccess,
  placeDeoptimization,
  placePatchPoint,
  placeRegionEntry,
  placeRegionExit,
  placeStackMap,
} from "./site-calls.js";
import { Statepoints } from "./statepoints.js";
import { endOfRun, wordsOf } from "./strings.js";
import type { ValueReader } from "./values.js";

/** Runs once the call's operands are read, and returns its value. */
type Handler = () => Value;

const YIELDS_FIRST_OPERAND = wordsOf(`launder.invariant.group strip.invariant.group ssa.copy annotation ptr.annotation
  arithmetic.fence`);
/** In a name, a type starts with one of these and a number, or with one of the next. */
const NUMBERED_TYPES = ["i", "f", "bf", "p", "v", "nxv", "a", "ppcf"];
const OTHER_TYPES = ["s_", "sl_", "isVoid"];
/** These may have a named type in their suffix. LLVM corrects a wrong suffix, so it can be anything at all. */
const TAKES_ANY_TYPE = wordsOf(`experimental.patchpoint experimental.gc.statepoint experimental.gc.result
  experimental.gc.relocate experimental.deoptimize ssa.copy is.constant`);
const OLD_REDUCTIONS = ["experimental.vector.reduce.v2.", "experimental.vector.reduce."];
const OPERATIONS = makeOperations();

export class IntrinsicCalls {
  private readonly handlers = new Map<string, Handler | undefined>();
  private readonly statepoints: Statepoints;
  private readonly expectations = new Map<Value, Expectation>();

  constructor(
    private readonly values: ValueReader,
    private readonly call: CallText,
  ) {
    this.statepoints = new Statepoints(values, call);
  }

  /** Undefined for an intrinsic that has no effect, and whose operands need not be read. */
  handlerFor(fullName: string, offset: number): Handler | undefined {
    let handler = this.handlers.get(fullName);
    if (handler === undefined && !this.handlers.has(fullName)) {
      const name = withoutTypeSuffixes(fullName.slice("llvm.".length));
      const verdict = rowOf(Kind.Intrinsic, name)?.verdict;
      if (verdict === Verdict.Obeyed) {
        handler = this.operationHandler(name) ?? this.siteHandler(name) ?? this.foldingHandler(name);
        handler ??= this.composingHandler(name);
      }
      if (handler === undefined && verdict !== Verdict.Ignored) {
        const advice = noteOn(Kind.Intrinsic, verdict === Verdict.Refused ? name : "*");
        throw this.values.lexer.unsupported(`the intrinsic @${fullName}`, advice, offset);
      }
      this.handlers.set(fullName, handler);
    }
    return handler;
  }

  finishFunction(): void {
    this.statepoints.finishFunction();
    if (this.expectations.size === 0) return;
    applyExpectations(this.values.fn, this.expectations);
    this.expectations.clear();
  }

  private operationHandler(name: string): Handler | undefined {
    const old = OLD_REDUCTIONS.find((prefix) => name.startsWith(prefix));
    const x86 = x86IntrinsicNamed(name);
    if (x86 !== undefined) return () => this.placeOperation(x86, Flag.AsNamed);
    const intrinsic = OPERATIONS.get(old === undefined ? name : `vector.reduce.${name.slice(old.length)}`);
    const flags = name.endsWith(".inline") ? Flag.Inline : Flag.None;
    return intrinsic === undefined ? undefined : () => this.placeOperation(intrinsic, flags);
  }

  private siteHandler(name: string): Handler | undefined {
    const { values, call, statepoints } = this;
    switch (name) {
      case "experimental.stackmap":
        return () => placeStackMap(values, call);
      case "experimental.patchpoint":
        return () => placePatchPoint(values, call);
      case "graft.faulting.load":
      case "graft.faulting.store":
        return () => placeAccess(values, call, name.endsWith("store"));
      case "experimental.gc.statepoint":
        return () => statepoints.addStatepoint();
      case "experimental.gc.result":
        return () => statepoints.addResult();
      case "experimental.gc.relocate":
        return () => statepoints.addRelocate();
      case "experimental.guard":
        return () => placeDeoptimization(values, call, Op.Guard);
      case "experimental.deoptimize":
        return () => placeDeoptimization(values, call, Op.Deoptimize);
      case "eh.typeid.for":
        return () => values.cursor.many(Op.TypeId, call.result, call.slice(0));
      case "directive.scope.entry":
        return () => placeRegionEntry(values, call);
      case "directive.scope.exit":
        return () => placeRegionExit(values, call);
      default:
        return undefined;
    }
  }

  private foldingHandler(name: string): Handler | undefined {
    const { values, call } = this;
    switch (name) {
      case "expect":
      case "expect.with.probability":
        return () => this.noteExpectation();
      case "objectsize":
        return () => this.integerResult(call.unsigned(1, "whether the minimum is wanted") === 0n ? -1 : 0);
      case "is.constant":
        return () => this.integerResult(values.fn.isConst(call.argument(0, "the value")) ? 1 : 0, I1);
      case "experimental.widenable.condition":
      case "allow.runtime.check":
      case "allow.ubsan.check":
        return () => this.integerResult(1, I1);
      default:
        return YIELDS_FIRST_OPERAND.includes(name) ? () => this.firstOperand() : undefined;
    }
  }

  private composingHandler(name: string): Handler | undefined {
    const compose = composerFor(name);
    return compose === undefined ? undefined : () => compose(this.values, this.call);
  }

  private integerResult(value: number, type: Type = this.call.result): Value {
    const { call } = this;
    if (call.result !== type || !isInt(type)) throw call.error("the result has the wrong type");
    return this.values.fn.int(type, value);
  }

  private firstOperand(): Value {
    const { call, values } = this;
    const value = call.argument(0, "the value");
    values.checkType("operand 0", values.fn.type(value), call.result, call.starts[0]);
    return value;
  }

  private noteExpectation(): Value {
    const { call } = this;
    const { fn } = this.values;
    const value = this.firstOperand();
    const constant = call.argument(1, "the expected value");
    const given = call.count > 2 && fn.isConst(call.args[2]) && fn.type(call.args[2]) === DOUBLE;
    const probability = given ? fn.floatOf(call.args[2]) : LIKELY;
    if (fn.isConst(constant) && probability >= 0) this.expectations.set(value, { constant, probability });
    return value;
  }

  private placeOperation(intrinsic: Intrinsic, named: Flag): Value {
    const { call } = this;
    const { fn, cursor } = this.values;
    if (call.bundles.length > 0) call.allowBundles();
    let count = call.count;
    let flags = named;
    switch (intrinsic) {
      case Intrinsic.Abs:
      case Intrinsic.Ctlz:
      case Intrinsic.Cttz:
        if (count === 2) count = 1;
        break;
      case Intrinsic.MemCpy:
      case Intrinsic.MemMove:
      case Intrinsic.MemSet:
        // Before LLVM 7, an alignment came before the volatile flag.
        if (count !== 5) call.expectCount(4);
        if (!fn.isConstEqual(call.args[count - 1], 0)) flags |= Flag.Volatile;
        count = 3;
        break;
      case Intrinsic.FrameAddress:
      case Intrinsic.ReturnAddress:
        if (call.natural(0, "the depth") !== 0) {
          throw this.values.lexer.unsupported(`@${call.name} of a caller's frame`, "use depth 0", call.start);
        }
        count = 0;
        break;
      case Intrinsic.Trap:
        count = 0;
        break;
      case Intrinsic.MaskedLoad:
      case Intrinsic.MaskedGather:
        if (count === 3) count = this.insertAlignment(0);
        break;
      case Intrinsic.MaskedStore:
      case Intrinsic.MaskedScatter:
        if (count === 3) count = this.insertAlignment(1);
        break;
    }
    const value = cursor.place(Op.Intrinsic, call.result, count, intrinsic);
    for (let i = 0; i < count; i++) fn.setOperand(value, i, call.args[i]);
    fn.setFlags(value, flags);
    return value;
  }

  /** Since LLVM 22, a masked access has its alignment on the pointer, not as the operand after it. */
  private insertAlignment(pointer: number): number {
    const { call } = this;
    for (let i = call.count; i > pointer + 1; i--) call.args[i] = call.args[i - 1];
    call.args[pointer + 1] = this.values.fn.int(I32, call.alignments[pointer] || 1);
    return ++call.count;
  }
}

function makeOperations(): Map<string, Intrinsic> {
  const operations = new Map<string, Intrinsic>();
  for (const [name, intrinsic] of intrinsicNames()) operations.set(name, intrinsic);
  return operations;
}

/** Drops all from the first part that spells a type. */
function withoutTypeSuffixes(name: string): string {
  const stem = TAKES_ANY_TYPE.find((known) => name.startsWith(`${known}.`));
  if (stem !== undefined) return stem;
  const parts = name.split(".");
  const first = parts.findIndex(
    (part, i) => i > 0 && (spellsType(part) || (part === "void" && i === parts.length - 1)),
  );
  return first < 0 ? name : parts.slice(0, first).join(".");
}

function spellsType(part: string): boolean {
  const firstDigit = endOfRun(part, 0, (char) => !isDigit(char));
  if (firstDigit < part.length && NUMBERED_TYPES.includes(part.slice(0, firstDigit))) return true;
  return OTHER_TYPES.some((prefix) => part.startsWith(prefix));
}
