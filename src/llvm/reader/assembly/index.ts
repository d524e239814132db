// The inline assembly that libraries use for barriers, hints and asking the processor about itself. Nothing is
// assembled: each statement becomes IR, and each register or operand is a name for the value that it would hold.
import type { GraftError } from "../../../errors.js";
import type { Cursor } from "../../../ir/cursor.js";
import type { IrFunction } from "../../../ir/function.js";
import { NO_VALUE, type Value } from "../../../ir/graph.js";
import { CPUID_CONSTRAINTS, cpuidResult, Intrinsic } from "../../../ir/intrinsics.js";
import { Flag, Op, Ordering } from "../../../ir/opcodes.js";
import { DOUBLE, FLOAT, holdsGcPointer, I32, I64, isInt, PTR, sizeOf, type Type, VOID } from "../../../ir/types.js";
import type { CallText } from "../call-text.js";
import { placeFence } from "../composed-intrinsics.js";
import { isDecimal, wordsOf } from "../strings.js";
import type { ValueReader } from "../values.js";
import { type AssemblyOperand, operandsOf, wideNameOf } from "./constraints.js";
import { leadingNumber, statementsOf } from "./template.js";

export interface AssemblyText {
  readonly template: string;
  readonly constraints: string;
  readonly isIntel: boolean;
}

const MODIFIERS = wordsOf("sideeffect alignstack inteldialect unwind");
/** Each instruction, and then the other ways in which it is written. */
const SPELLINGS = [
  ["pause", "rep nop", "repe nop", "repz nop", ".byte 243 144"],
  ["nop", ".byte 144"],
  ["int3", "int 3", ".byte 204"],
  ["ud2", "ud2a", ".byte 15 11"],
  ["rdtsc", ".byte 15 49"],
  ["cpuid", ".byte 15 162"],
  ["xgetbv", ".byte 15 1 208"],
];
const PLAIN_NAMES = wordsOf("pause nop lfence sfence int3 ud2");
const PLAIN_INTRINSICS = [
  Intrinsic.Pause,
  Intrinsic.Nop,
  Intrinsic.LoadFence,
  Intrinsic.StoreFence,
  Intrinsic.DebugTrap,
  Intrinsic.Trap,
];
/** These use fixed registers, so a template may move values to and from them. */
const QUERIES = wordsOf("cpuid rdtsc xgetbv");
const MOVES = wordsOf("mov xchg push pop xor or shl sal");
const ALIGNMENTS = wordsOf(".align .balign .p2align");
const CPUID_REGISTERS = wordsOf("rax rbx rcx rdx");

/** Starts after `asm`, and ends before the arguments. */
export function readAssemblyText({ lexer }: ValueReader): AssemblyText {
  let isIntel = false;
  for (; lexer.indexIn(MODIFIERS) >= 0; lexer.next()) isIntel ||= lexer.spells("inteldialect");
  const template = lexer.takeString("the text of the inline assembly");
  if (!lexer.acceptOperandComma()) throw lexer.expected("','");
  return { template, constraints: lexer.takeString("the constraints of the inline assembly"), isIntel };
}

/** Returns its result, or NO_VALUE. */
export function placeAssembly(values: ValueReader, call: CallText, text: AssemblyText): Value {
  call.allowBundles();
  return new Translation(values, call, text).run();
}

/** The usual name of a statement that has no operands to speak of. For any other, its words. */
function nameOf(words: readonly string[]): string {
  const text = words.join(" ");
  // Adding nothing to the top of the stack, under a lock, is a cheaper way to write a full fence.
  const changesNothing = words.length === 4 && words[2] === "0" && ["add", "or"].includes(stemOf(words[1]));
  if (changesNothing && words[0] === "lock" && text.endsWith("sp)")) return "mfence";
  const known = SPELLINGS.find((spellings) => spellings.includes(text));
  return known === undefined ? text : known[0];
}

function stemOf(mnemonic: string): string {
  const hasSuffix = !MOVES.includes(mnemonic) && (mnemonic.endsWith("l") || mnemonic.endsWith("q"));
  return hasSuffix ? mnemonic.slice(0, mnemonic.length - 1) : mnemonic;
}

function isWord(type: Type): boolean {
  return type === PTR || (isInt(type) && type <= I64);
}

class Translation {
  private readonly fn: IrFunction;
  private readonly cursor: Cursor;
  private readonly operands: readonly AssemblyOperand[];
  private readonly places = new Map<string, Value>();
  private readonly stack: Value[] = [];
  private statement: readonly string[] = [];

  constructor(
    private readonly values: ValueReader,
    private readonly call: CallText,
    private readonly text: AssemblyText,
  ) {
    this.fn = values.fn;
    this.cursor = values.cursor;
    this.operands = operandsOf(values, call, text.constraints);
  }

  run(): Value {
    const { call, text, operands } = this;
    if (text.template === "cpuid" && text.constraints === CPUID_CONSTRAINTS && call.result === cpuidResult()) {
      return this.cpuid(call.args[0], call.args[1]);
    }
    const statements = statementsOf(text.template, text.isIntel).filter((words) => !ALIGNMENTS.includes(words[0]));
    const hasQuery = statements.some((words) => QUERIES.includes(nameOf(words)));
    let isKept = false;
    for (const { argument, place, isIndirect } of operands) {
      if (argument === NO_VALUE) continue;
      const value = hasQuery && !isIndirect ? argument : this.hide(argument);
      isKept ||= value !== argument;
      if (!isIndirect) this.places.set(place, value);
    }
    // Each instruction keeps memory accesses in their order, so only an empty template needs a fence for that.
    const touchesMemory = text.constraints.includes("~{memory}") || operands.some(({ isIndirect }) => isIndirect);
    if (statements.length === 0 && (touchesMemory || !isKept)) placeFence(this.values, Ordering.AcqRel);
    for (const words of statements) this.translate(words, hasQuery);
    if (this.stack.length > 0) throw this.refusal(["push"]);
    return this.deliver();
  }

  /** The same value, which must be computed, and of which no pass knows anything. */
  private hide(value: Value): Value {
    const type = this.fn.type(value);
    // A collector must know where its pointers come from.
    if (holdsGcPointer(type)) return value;
    const isScalar = isWord(type) || type === FLOAT || type === DOUBLE;
    return isScalar ? this.cursor.intrinsic(Intrinsic.Opaque, type, [value]) : this.throughMemory(value, type);
  }

  private throughMemory(value: Value, type: Type): Value {
    const { fn, cursor } = this;
    const slot = cursor.stackSlot(Math.max(sizeOf(type), sizeOf(fn.type(value))), 16);
    fn.setFlags(cursor.store(slot, value, 16), Flag.Volatile);
    const loaded = cursor.load(type, slot, 16);
    fn.setFlags(loaded, Flag.Volatile);
    return loaded;
  }

  private convert(value: Value, type: Type): Value {
    const { cursor } = this;
    const from = this.fn.type(value);
    if (from === type) return value;
    if (!isWord(from) || !isWord(type)) return this.throughMemory(value, type);
    const integer = from === PTR ? cursor.unary(Op.PtrToInt, I64, value) : value;
    if (type !== PTR) return cursor.resize(integer, type, false);
    return cursor.unary(Op.IntToPtr, PTR, cursor.resize(integer, I64, false));
  }

  /** A register that nothing has written may hold anything, but for the two that locate the frame. */
  private read(place: string, type: Type): Value {
    const { cursor } = this;
    let value = this.places.get(place);
    if (place === "rsp") value ??= cursor.intrinsic(Intrinsic.StackPointer, I64, []);
    if (place === "rbp") value ??= cursor.intrinsic(Intrinsic.FrameAddress, PTR, []);
    return value === undefined ? this.fn.zero(type) : this.convert(value, type);
  }

  private translate(words: readonly string[], mayMove: boolean): void {
    const { cursor, places } = this;
    const name = nameOf(words);
    const plain = PLAIN_NAMES.indexOf(name);
    this.statement = words;
    if (plain >= 0) cursor.intrinsic(PLAIN_INTRINSICS[plain], VOID, []);
    else if (name === "mfence") placeFence(this.values, Ordering.SeqCst);
    else if (name === "rdtsc") this.setHalves(cursor.intrinsic(Intrinsic.ReadCycleCounter, I64, []));
    else if (name === "xgetbv") this.setHalves(cursor.intrinsic(Intrinsic.Xgetbv, I64, [this.read("rcx", I32)]));
    else if (name === "cpuid") {
      const answer = this.cpuid(this.read("rax", I32), this.read("rcx", I32));
      for (const [i, place] of CPUID_REGISTERS.entries())
        places.set(place, cursor.unary(Op.ExtractValue, I32, answer, i));
    } else if (mayMove && MOVES.includes(stemOf(words[0]))) this.move(stemOf(words[0]), words.slice(1));
    else throw this.refusal(words);
  }

  private cpuid(leaf: Value, subleaf: Value): Value {
    return this.cursor.intrinsic(Intrinsic.Cpuid, cpuidResult(), [this.convert(leaf, I32), this.convert(subleaf, I32)]);
  }

  private setHalves(value: Value): void {
    const { fn, cursor, places } = this;
    places.set("rax", this.convert(value, I32));
    places.set("rdx", cursor.binary(Op.LShr, value, fn.int(I64, 32)));
  }

  private move(stem: string, written: readonly string[]): void {
    const { fn, cursor, places, stack } = this;
    if (written.length !== (stem === "push" || stem === "pop" ? 1 : 2)) throw this.refusal(this.statement);
    const words = this.text.isIntel ? written : written.toReversed();
    const target = this.placeOf(words[0]);
    const type = this.widthOf(words[0]);
    if (stem === "push") stack.push(this.read(target, I64));
    else if (stem === "pop") {
      const value = stack.pop();
      if (value === undefined) throw this.refusal(this.statement);
      places.set(target, value);
    } else {
      const number = isDecimal(words[1]) && !words[1].startsWith("0") ? leadingNumber(words[1]) : -1;
      const isNumber = words[1] === "0" || number > 0;
      const source = isNumber ? fn.int(type, Math.max(0, number)) : this.read(this.placeOf(words[1]), type);
      const old = this.read(target, type);
      if (stem === "xchg") places.set(this.placeOf(words[1]), old);
      if (stem === "mov" || stem === "xchg") places.set(target, source);
      else if (stem === "xor" || stem === "or") {
        places.set(target, cursor.binary(stem === "or" ? Op.Or : Op.Xor, old, source));
      } else places.set(target, cursor.binary(Op.Shl, old, cursor.binary(Op.And, source, fn.int(type, type - 1))));
    }
  }

  private operandNamed(word: string): AssemblyOperand | undefined {
    const index = word.startsWith("$") ? leadingNumber(word.slice(1)) : -1;
    return index >= 0 && index < this.operands.length ? this.operands[index] : undefined;
  }

  /** Of a whole general register, or an operand that is in one. */
  private placeOf(word: string): string {
    const operand = this.operandNamed(word);
    let place = wideNameOf(word);
    if (operand !== undefined && !operand.isIndirect && isWord(operand.type)) {
      const isWhole = word.includes(":") ? word.endsWith(":q") || word.endsWith(":k") : sizeOf(operand.type) >= 4;
      if (isWhole) place = operand.place;
    }
    if (place === undefined || place === "rsp") throw this.refusal(this.statement);
    return place;
  }

  private widthOf(word: string): Type {
    const operand = this.operandNamed(word);
    if (operand === undefined) return wideNameOf(word) === word ? I64 : I32;
    return word.endsWith(":q") || (!word.endsWith(":k") && sizeOf(operand.type) === 8) ? I64 : I32;
  }

  private deliver(): Value {
    const { fn, cursor, call } = this;
    const results: Value[] = [];
    for (const { isOutput, isIndirect, place, argument, type } of this.operands) {
      const value = this.places.get(place);
      if (isOutput && !isIndirect) results.push(this.read(place, type));
      else if (isOutput && value !== undefined) this.storeOutput(argument, place, value);
    }
    if (results.length < 2) return results.length === 0 ? NO_VALUE : results[0];
    let whole = fn.undef(call.result);
    for (const [index, result] of results.entries())
      whole = cursor.pair(Op.InsertValue, call.result, whole, result, index);
    return whole;
  }

  /** Only a tied input tells how much an output in memory takes. */
  private storeOutput(address: Value, place: string, value: Value): void {
    const input = this.operands.find((operand) => operand.place === place && !operand.isIndirect);
    if (input === undefined) throw this.refusal(this.statement);
    this.cursor.store(address, this.convert(value, input.type), 1);
  }

  private refusal(words: readonly string[]): GraftError {
    const advice = "write the operation in IR, or call an external function";
    return this.values.lexer.unsupported(`inline assembly (${words.slice(0, 1).join("")})`, advice, this.call.start);
  }
}
