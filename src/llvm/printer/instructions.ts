// Prints the body of a function.

import { canBeInvoked, invokedCall, isInvoked } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { CERTAIN, Flag, isBinary, isCast, Op, ORDERING_SHIFT, Ordering } from "../../ir/opcodes.js";
import { declaredTypeOf } from "../../ir/root-words.js";
import { ATOMIC_OPS, FLOAT_PREDICATES, INT_PREDICATES, OPCODES, ORDERINGS } from "../../ir/spellings.js";
import { sizeOf, typeName, VOID } from "../../ir/types.js";
import { CallPrinter } from "./calls.js";
import { ExceptionPrinter } from "./exceptions.js";
import type { OperandPrinter } from "./operands.js";
import type { PositionSuffixes } from "./positions.js";

/** Numbered beyond any node of the source positions. */
const SCALAR_LOOP = "!999999998";
const SCALAR_LOOP_NODES = `${SCALAR_LOOP} = distinct !{${SCALAR_LOOP}, !999999999}
!999999999 = !{!"llvm.loop.vectorize.enable", i1 false}`;

export class BodyPrinter {
  private readonly fn: IrFunction;
  private readonly calls: CallPrinter;
  private readonly exceptions: ExceptionPrinter;
  private readonly opcodes = new Map(OPCODES.map(([spelling, op]) => [op, spelling]));
  /** How many edges lead from one block to another, by `edgeKey`. */
  private readonly edgeCounts = new Map<number, number>();

  constructor(private readonly operands: OperandPrinter) {
    const { fn } = operands;
    this.fn = fn;
    this.calls = new CallPrinter(operands);
    this.exceptions = new ExceptionPrinter(operands);
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      const last = fn.last(block);
      for (let i = fn.op(last) === Op.Phi ? -1 : fn.targetCount(last) - 1; i >= 0; i--) {
        const key = this.edgeKey(block, fn.target(last, i));
        this.edgeCounts.set(key, (this.edgeCounts.get(key) ?? 0) + 1);
      }
    }
  }

  print(suffixes: PositionSuffixes): string {
    const { fn, operands } = this;
    const lines: string[] = [];
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      if (fn.first(block) !== NO_VALUE) lines.push(`${operands.constants.blockName(fn, block)}:\n`);
      const body = fn.firstAfterPhis(block);
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        if (value === body) for (const result of this.calls.resultsArrivingAt(block)) lines.push(`  ${result}\n`);
        // An invoke's two lines are one instruction in the text, but a statepoint and its result are two.
        const call = fn.op(value) === Op.Invoke ? invokedCall(fn, value) : NO_VALUE;
        const suffix = canBeInvoked(fn.op(value)) && isInvoked(fn, value) ? "" : suffixes.of(call || value);
        const text =
          fn.op(value) === Op.Statepoint ? this.line(value).replace("\n", () => `${suffix}\n`) : this.line(value);
        lines.push(`  ${text}${suffix}\n`);
      }
    }
    return lines.join("");
  }

  private line(value: Value): string {
    const op = this.fn.op(value);
    if (op >= Op.Call && op <= Op.RegionExit) return this.calls.print(value);
    const unwinds = (op >= Op.LandingPad && op <= Op.TypeId) || op >= Op.Invoke;
    return unwinds ? this.exceptions.print(value) : this.operands.assign(value, this.text(value));
  }

  private edgeKey(from: Block, to: Block): number {
    return from * this.fn.blockCount + to;
  }

  private text(value: Value): string {
    const { fn, operands } = this;
    const op = fn.op(value);
    const opcode = this.opcodes.get(op) ?? `op${op}`;
    const type = typeName(fn.type(value));
    const all = op === Op.Phi || op === Op.Switch ? "" : operands.list(value).join(", ");
    if (isBinary(op)) return `${opcode}${arithmeticFlags(op, fn.flags(value))} ${this.twoOfOneType(value)}`;
    if (isCast(op)) return `${opcode}${arithmeticFlags(op, fn.flags(value))} ${all} to ${type}`;
    switch (op) {
      case Op.ICmp:
      case Op.FCmp:
        return `${opcode}${arithmeticFlags(op, fn.flags(value))} ${(op === Op.ICmp ? INT_PREDICATES : FLOAT_PREDICATES)[fn.aux(value)]} ${this.twoOfOneType(value)}`;
      case Op.Select:
        return `select ${all}${weights(fn.aux(value))}`;
      case Op.PtrAdd:
        return this.address(value);
      case Op.Phi:
        return `phi ${type} ${this.incoming(value).join(", ")}`.trimEnd();
      case Op.ExtractValue:
      case Op.InsertValue:
        return `${opcode} ${all}, ${fn.aux(value)}`;
      case Op.Alloca:
        return `alloca ${this.allocated(value)}, align ${fn.aux(value)}`;
      case Op.Load:
      case Op.Store:
      case Op.AtomicRmw:
      case Op.CmpXchg:
      case Op.Fence:
        return opcode + this.access(value, all);
      case Op.VaArg:
        return `va_arg ${all}, ${type}`;
      case Op.Br:
        return `br ${this.labels(value)[0]}`;
      case Op.CondBr:
        return `br ${all}, ${this.labels(value).join(", ")}${weights(fn.aux(value))}${this.branchMarks(value)}`;
      case Op.Switch: {
        const labels = this.labels(value);
        const [head, ...cases] = operands.list(value).map((operand, i) => `${operand}, ${labels[i]}`);
        return `switch ${head} [\n${cases.map((line) => `    ${line}\n`).join("")}  ]`;
      }
      case Op.IndirectBr:
        return `indirectbr ${all}, [${this.labels(value).join(", ")}]`;
      case Op.Ret:
        return `ret ${all || "void"}`;
      default:
        return `${opcode} ${all}`.trimEnd();
    }
  }

  private branchMarks(branch: Value): string {
    const flags = this.fn.flags(branch);
    const implicit = flags & Flag.Implicit ? ", !make.implicit !{}" : "";
    if ((flags & Flag.StaysScalar) === 0) return implicit;
    this.operands.constants.intrinsics.set(SCALAR_LOOP, SCALAR_LOOP_NODES);
    return `${implicit}, !llvm.loop ${SCALAR_LOOP}`;
  }

  /** Bytes, unless the type tells a collector where the roots are. */
  private allocated(alloca: Value): string {
    const { fn, operands } = this;
    const type = declaredTypeOf(fn, alloca);
    const size = fn.operand(alloca, 0);
    const each = type === VOID ? 0 : sizeOf(type);
    if (each > 0 && fn.isConst(size)) return `${typeName(type)}, i64 ${fn.bigIntOf(size) / BigInt(each)}`;
    if (each > 0 && fn.op(size) === Op.Mul && fn.isConstEqual(fn.operand(size, 1), each)) {
      return `${typeName(type)}, ${operands.typed(fn.operand(size, 0))}`;
    }
    return `i8, ${operands.typed(size)}`;
  }

  private twoOfOneType(value: Value): string {
    const { fn, operands } = this;
    return `${operands.typed(fn.operand(value, 0))}, ${operands.value(fn.operand(value, 1))}`;
  }

  private labels(value: Value): string[] {
    const { fn, operands } = this;
    return Array.from({ length: fn.targetCount(value) }, (_, i) => `label ${operands.block(fn.target(value, i))}`);
  }

  /** LLVM wants an entry for each edge. */
  private incoming(phi: Value): string[] {
    const { fn, operands } = this;
    return Array.from({ length: fn.operandCount(phi) }, (_, i) => {
      const from = fn.target(phi, i);
      const entry = `[ ${operands.value(fn.operand(phi, i))}, ${operands.block(from)} ]`;
      return new Array<string>(this.edgeCounts.get(this.edgeKey(from, fn.blockOf(phi))) ?? 1).fill(entry).join(", ");
    });
  }

  private address(value: Value): string {
    const { fn, operands } = this;
    const head = `getelementptr${fn.flags(value) & Flag.Exact ? " inbounds" : ""}`;
    const base = operands.typed(fn.operand(value, 0));
    const index = fn.operand(value, 1);
    const scale = fn.aux(value);
    if (fn.isConst(index)) return `${head} i8, ${base}, i64 ${BigInt.asIntN(64, fn.bigIntOf(index) * BigInt(scale))}`;
    return `${head} ${scale === 1 ? "i8" : `[${scale} x i8]`}, ${base}, ${operands.typed(index)}`;
  }

  /** All of a memory instruction after its opcode. */
  private access(value: Value, all: string): string {
    const { fn, operands } = this;
    const flags = fn.flags(value);
    const ordering: Ordering = (flags & Flag.OrderingMask) >> ORDERING_SHIFT;
    const unaligned = fn.flags(value) & Flag.Unaligned ? ", align 1" : "";
    const order = ordering === Ordering.NotAtomic ? "" : ` ${ORDERINGS[ordering]}`;
    const volatile = flags & Flag.Volatile ? " volatile" : "";
    const atomic = order === "" ? "" : " atomic";
    switch (fn.op(value)) {
      case Op.Load: {
        const invariant = flags & Flag.Invariant ? ", !invariant.load !{}" : "";
        return `${atomic}${volatile} ${typeName(fn.type(value))}, ${all}${order}, align ${fn.aux(value)}${invariant}`;
      }
      case Op.Store:
        return `${atomic}${volatile} ${operands.list(value).reverse().join(", ")}${order}, align ${fn.aux(value)}`;
      case Op.AtomicRmw:
        return `${volatile} ${ATOMIC_OPS[fn.aux(value)]} ${all}${order}${unaligned}`;
      case Op.CmpXchg:
        return `${volatile} ${all}${order} ${ORDERINGS[failureOrdering(ordering)]}${unaligned}`;
      default:
        return order;
    }
  }
}

function arithmeticFlags(op: Op, flags: Flag): string {
  if (op === Op.Add || op === Op.Sub || op === Op.Mul || op === Op.Shl || op === Op.Trunc) {
    return (flags & Flag.NoUnsignedWrap ? " nuw" : "") + (flags & Flag.NoSignedWrap ? " nsw" : "");
  }
  if ((op >= Op.FAdd && op <= Op.FRem) || op === Op.FCmp) return flags & Flag.Reassociate ? " reassoc" : "";
  if ((flags & Flag.Exact) === 0) return "";
  if (op === Op.UDiv || op === Op.SDiv || op === Op.LShr || op === Op.AShr) return " exact";
  return op === Op.Or ? " disjoint" : op === Op.ZExt || op === Op.UiToFp ? " nneg" : "";
}

/** A compare-and-swap that fails stores nothing, so it cannot release. */
function failureOrdering(ordering: Ordering): Ordering {
  return ordering === Ordering.Release
    ? Ordering.Monotonic
    : ordering === Ordering.AcqRel
      ? Ordering.Acquire
      : ordering;
}

function weights(chance: number): string {
  return chance === 0 ? "" : `, !prof !{!"branch_weights", i32 ${chance}, i32 ${CERTAIN - chance}}`;
}
