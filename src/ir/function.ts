import { lastingCopy, lastingInts } from "./arrays.js";
import { doubleOfWords, floatOfWord, highWordOf, lowWordOf, wordOfFloat } from "./bits.js";
import { bitsOfNumber, numberOfBits } from "./floats.js";
import { Graph, NO_VALUE, type Storage, type Value } from "./graph.js";
import { lowWord, saturated } from "./integers.js";
import { Flag, Op } from "./opcodes.js";
import { NO_ORIGIN, type Origin } from "./positions.js";
import { type Signature, signatureById } from "./signature.js";
import type { Bundle, SiteInfo } from "./sites.js";
import { type BlockLabel, Linkage, type SymbolId, SymbolTrait } from "./symbols.js";
import { bitsOf, DOUBLE, FLOAT, HALF, I64, isComposite, isWide, PTR, type Type } from "./types.js";

export const enum Attribute {
  None = 0,
  NoInline = 1,
  AlwaysInline = 2,
  Cold = 4,
  NoReturn = 8,
  /** `"gc-leaf-function"`: calls to it are not safepoints. */
  GcLeaf = 16,
  /** Touches no memory that the caller can see. */
  ReadNone = 32,
  ReadOnly = 64,
  WillReturn = 128,
  /** Like `setjmp`. */
  ReturnsTwice = 256,
  /** `"frame-pointer"="all"`. */
  FramePointer = 512,
  OptNone = 1024,
  /** A deoptimisation handler may return for its frame, so it needs one of its own. */
  Deoptimizes = 2048,
  /** A function of the C library that the compiler chose to call. Another symbol may have the same name. */
  Library = 4096,
  /** Its `"target-features"` lack AVX, so another compiler's version of it knows no YMM registers. */
  LacksAvx = 1 << 19,
  /** `"graft-portable"`, on a call: it lacks `Flag.AsNamed`. */
  Portable = 1 << 15,
  /** The C library's functions mean nothing special in its body, and nor does it in the bodies of others. */
  NoBuiltins = 1 << 16,
  /** Some call in its body has `Flag.ReturnsTwice`. */
  CallsReturnsTwice = 0x100000,
  /** Set by the back end: rbp carries an argument, so not even a site gets a frame pointer. */
  NoFramePointer = 0x200000,
  /** Made by the back end to stand between two conventions. Stack walks do not show it. */
  Bridge = 0x400000,
}

/** Never written, since the first constant finds it full. */
const NO_CONSTANTS = new Int32Array(1);

/** A function: its symbol, and its body unless it is a declaration. Parameters are the values from 1. */
export class IrFunction extends Graph {
  readonly kind = "function";
  linkage: Linkage = Linkage.External;
  traits: SymbolTrait = SymbolTrait.None;
  attributes: Attribute = Attribute.None;
  alignment = 1;
  /** The name after `gc`, if any. */
  gc: string | undefined = undefined;
  /** Where its header stands in the source, plus one. */
  sourcePosition = 0;
  /** Where its body opens in the user's program. It has one if any of its instructions does. */
  origin: Origin = NO_ORIGIN;
  params: readonly Value[];
  /** Blocks whose address is taken. Passes neither merge, copy nor delete these, and do not inline the function. */
  labels: BlockLabel[] = [];
  sites: SiteInfo[] = [];
  regions: (readonly Bundle[])[] = [];
  /** Open addressing over the scalar constants. */
  private constants: Int32Array = NO_CONSTANTS;
  private constantCount = 0;

  constructor(
    readonly id: SymbolId,
    readonly name: string,
    /** Only legalisation changes it, and then makes new parameters with `setParams`. */
    public signature: Signature,
    expectedValues = 0,
  ) {
    super(expectedValues + signature.params.length);
    this.params = signature.params.map((type, index) => this.create(Op.Param, type, 0, index));
  }

  get isDeclaration(): boolean {
    return this.blockCount === 0;
  }

  /** Gives the function a new signature and new parameters. The caller replaces the old ones. */
  setParams(signature: Signature): void {
    this.signature = signature;
    this.params = signature.params.map((type, index) => this.create(Op.Param, type, 0, index));
  }

  site(value: Value): SiteInfo {
    return this.sites[this.aux(value)];
  }

  /** The aux word for an instruction with this site. */
  addSite(site: SiteInfo): number {
    return this.sites.push(site) - 1;
  }

  markReturnsTwice(call: Value): void {
    this.setFlags(call, this.flags(call) | Flag.ReturnsTwice);
    this.attributes |= Attribute.CallsReturnsTwice;
  }

  callSignature(call: Value): Signature {
    return signatureById(this.aux(call));
  }

  /** Of a call or a site. */
  signatureAt(call: Value): Signature {
    return this.op(call) === Op.Call ? this.callSignature(call) : this.site(call).signature;
  }

  /** Whether it is a call or a patchpoint that must take the frame's place. */
  isMustTail(value: Value): boolean {
    const op = this.op(value);
    return (op === Op.Call || op === Op.PatchPoint) && (this.flags(value) & Flag.MustTail) !== 0;
  }

  /** A scalar from two 32-bit words. Integers are cut to their width. */
  constant(type: Type, low: number, high: number): Value {
    if (type <= 32) {
      const extended = (low << (32 - type)) >> (32 - type);
      return this.intern(Op.Const, type, extended, extended >> 31);
    }
    if (type < 64) return this.intern(Op.Const, type, low | 0, (high << (64 - type)) >> (64 - type));
    if (type === HALF) return this.intern(Op.Const, type, low & 0xffff, 0);
    return this.intern(Op.Const, type, low | 0, type === FLOAT ? 0 : high | 0);
  }

  /** An integer or pointer from a safe integer. */
  int(type: Type, value: number): Value {
    if (isWide(type)) return this.bigInt(type, BigInt(value));
    const low = value | 0;
    return this.constant(type, low, low === value ? low >> 31 : Math.floor(value / 0x100000000));
  }

  /** Any scalar from its bits. */
  bigInt(type: Type, value: bigint): Value {
    if (!isWide(type)) return this.constant(type, lowWord(value), lowWord(value >> 32n));
    const extended = BigInt.asIntN(bitsOf(type), value);
    const limbs = (bitsOf(type) + 63) >> 6;
    const wide = this.create(Op.WideConst, type, limbs);
    for (let i = 0; i < limbs; i++) this.setOperand(wide, i, this.bigInt(I64, extended >> BigInt(64 * i)));
    return wide;
  }

  float(type: Type, value: number): Value {
    if (type === FLOAT) return this.constant(type, wordOfFloat(value), 0);
    if (type === DOUBLE) return this.constant(type, lowWordOf(value), highWordOf(value));
    return this.bigInt(type, bitsOfNumber(type, value));
  }

  zero(type: Type): Value {
    return isComposite(type) ? this.intern(Op.Zero, type, 0, 0) : this.int(type, 0);
  }

  undef(type: Type): Value {
    return this.intern(Op.Undef, type, 0, 0);
  }

  aggregate(type: Type, members: readonly Value[]): Value {
    const value = this.create(Op.Aggregate, type, members.length);
    for (let i = 0; i < members.length; i++) this.setOperand(value, i, members[i]);
    return value;
  }

  /** The address of a symbol plus a signed 32-bit offset. */
  symbol(symbol: SymbolId, offset = 0, type: Type = PTR): Value {
    return this.intern(Op.Symbol, type, symbol, offset);
  }

  isConst(value: Value): boolean {
    return this.op(value) === Op.Const;
  }

  /** The low 32 bits of a Const, signed. */
  low(constant: Value): number {
    return this.aux(constant);
  }

  high(constant: Value): number {
    return this.secondWord(constant);
  }

  /** Whether the value is a Const that `low` gives in full. */
  isSmallConst(value: Value): boolean {
    return this.op(value) === Op.Const && this.secondWord(value) === this.aux(value) >> 31;
  }

  /** Whether the value is a Const with this signed 32-bit value. */
  isConstEqual(value: Value, expected: number): boolean {
    return this.isSmallConst(value) && this.aux(value) === expected;
  }

  /** A Const, signed, as a double: exact up to 2^53, and rounded beyond. */
  numberOf(constant: Value): number {
    return this.high(constant) * 0x100000000 + (this.low(constant) >>> 0);
  }

  /** A Const, signed, as an integer: exact up to 2^53, where it stops. */
  saturatedOf(constant: Value): number {
    return this.isSmallConst(constant) ? this.low(constant) : saturated(this.numberOf(constant));
  }

  /** A Const or WideConst, signed. */
  bigIntOf(constant: Value): bigint {
    if (this.op(constant) === Op.Const) return (BigInt(this.high(constant)) << 32n) | BigInt(this.low(constant) >>> 0);
    const last = this.operandCount(constant) - 1;
    let value = this.bigIntOf(this.operand(constant, last));
    for (let i = last - 1; i >= 0; i--)
      value = (value << 64n) | BigInt.asUintN(64, this.bigIntOf(this.operand(constant, i)));
    return value;
  }

  /** An x86_fp80 is rounded. */
  floatOf(constant: Value): number {
    const type = this.type(constant);
    if (type === FLOAT) return floatOfWord(this.low(constant));
    if (type === DOUBLE) return doubleOfWords(this.low(constant), this.high(constant));
    return numberOfBits(type, this.bigIntOf(constant));
  }

  symbolOf(value: Value): SymbolId {
    return this.aux(value) as SymbolId;
  }

  symbolOffset(value: Value): number {
    return this.secondWord(value);
  }

  /** A declaration like this function, with room for a body. */
  withoutBody(expectedValues: number): IrFunction {
    const copy = new IrFunction(this.id, this.name, this.signature, expectedValues);
    copy.linkage = this.linkage;
    copy.traits = this.traits;
    copy.attributes = this.attributes;
    copy.alignment = this.alignment;
    copy.gc = this.gc;
    copy.sourcePosition = this.sourcePosition;
    copy.origin = this.origin;
    return copy;
  }

  clone(): IrFunction {
    const copy = this.withoutBody(0);
    const { nodes, pool, blocks } = this.storage();
    copy.adoptStorage({ nodes: lastingCopy(nodes), pool: lastingCopy(pool), blocks: lastingCopy(blocks) });
    copy.params = this.params;
    copy.labels = this.labels.slice();
    copy.sites = this.sites.slice();
    copy.regions = this.regions.slice();
    copy.constants = this.constants.slice();
    copy.constantCount = this.constantCount;
    return copy;
  }

  /** Takes another function's `storage` for its body. */
  restore(storage: Storage): void {
    this.adoptStorage(storage);
    for (let value = 1 as Value; value < this.valueCount; value++) {
      const op = this.op(value);
      if (op === Op.Const || (op >= Op.Zero && op <= Op.Symbol)) this.addConstant(value);
    }
  }

  private intern(op: Op, type: Type, first: number, second: number): Value {
    const table = this.constants;
    const mask = table.length - 1;
    let slot = hashConstant(op, type, first, second) & mask;
    for (let found = table[slot] as Value; found !== NO_VALUE; found = table[slot] as Value) {
      const sameWords = this.aux(found) === first && this.secondWord(found) === second;
      if (sameWords && this.type(found) === type && this.op(found) === op) return found;
      slot = (slot + 1) & mask;
    }
    const value = this.create(op, type, 0, first);
    this.setSecondWord(value, second);
    this.addConstant(value);
    return value;
  }

  private addConstant(value: Value): void {
    const old = this.constants;
    if (++this.constantCount * 2 > old.length) {
      this.constants = lastingInts(Math.max(32, old.length * 4));
      for (const known of old) if (known !== NO_VALUE) this.placeConstant(known as Value);
    }
    this.placeConstant(value);
  }

  private placeConstant(value: Value): void {
    const table = this.constants;
    const mask = table.length - 1;
    let slot = hashConstant(this.op(value), this.type(value), this.aux(value), this.secondWord(value)) & mask;
    while (table[slot] !== NO_VALUE) slot = (slot + 1) & mask;
    table[slot] = value;
  }
}

function hashConstant(op: Op, type: Type, first: number, second: number): number {
  const mixed = Math.imul(Math.imul(first, 0x9e3779b1) ^ Math.imul(second, 0x85ebca6b) ^ (type << 8) ^ op, 0xc2b2ae35);
  return mixed ^ (mixed >>> 15);
}
