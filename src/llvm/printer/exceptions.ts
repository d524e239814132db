// The parts of `invoke`, `landingpad` and `resume` that the IR keeps elsewhere than LLVM does.
import { FIRST_CLAUSE, invokedCall } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I32, typeName, VOID } from "../../ir/types.js";
import type { OperandPrinter } from "./operands.js";

export class ExceptionPrinter {
  private readonly fn: IrFunction;
  /** By block: an Invoke that unwinds to it. */
  private readonly invokes = new Map<Block, Value>();

  constructor(private readonly operands: OperandPrinter) {
    const { fn } = operands;
    this.fn = fn;
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      if (fn.op(fn.last(block)) === Op.Invoke) this.invokes.set(fn.target(fn.last(block), 1), fn.last(block));
    }
  }

  print(value: Value): string {
    const { fn, operands } = this;
    const type = fn.type(value);
    switch (fn.op(value)) {
      case Op.LandingPad: {
        const head =
          type === VOID
            ? `${operands.token(value)} = landingpad token`
            : `${operands.value(value)} = landingpad ${typeName(type)}`;
        return `${head} ${this.clauses(this.invokes.get(fn.blockOf(value)))}`;
      }
      case Op.Land:
        return `graft.land ${operands.list(value)}`;
      case Op.TypeId:
        return operands.assign(
          value,
          `call ${this.declared("i32", "llvm.eh.typeid.for.p0", "ptr")}(${operands.list(value)})`,
        );
      case Op.Resume:
        return `resume ${operands.list(value, 1)[0] ?? "token undef"}`;
      default: {
        const call =
          invokedCall(fn, value) === NO_VALUE ? `invoke ${this.declared("void", "llvm.donothing", "")}() ` : "  ";
        return `${call}to label ${operands.block(fn.target(value, 0))} unwind label ${operands.block(fn.target(value, 1))}`;
      }
    }
  }

  private declared(result: string, name: string, params: string): string {
    this.operands.constants.intrinsics.set(name, `declare ${result} @${name}(${params})`);
    return `${result} @${name}`;
  }

  private clauses(invoke: Value | undefined): string {
    const { fn, operands } = this;
    if (invoke === undefined) return "cleanup";
    const words = fn.aux(invoke) === 0 ? [] : ["cleanup"];
    for (let i = FIRST_CLAUSE; i < fn.operandCount(invoke); i++) {
      const clause = fn.operand(invoke, i);
      if (fn.type(clause) !== I32) {
        words.push(`catch ${operands.typed(clause)}`);
        continue;
      }
      const types = operands.list(invoke, i + 1, i + 1 + fn.low(clause));
      words.push(`filter [${types.length} x ptr] ${types.length === 0 ? "zeroinitializer" : `[${types.join(", ")}]`}`);
      i += types.length;
    }
    return words.join(" ");
  }
}
