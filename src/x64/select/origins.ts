import { ints } from "../../ir/arrays.js";
import type { IrFunction } from "../../ir/function.js";
import { NO_VALUE, type Value } from "../../ir/graph.js";
import { IntList } from "../../ir/int-list.js";
import { isDivision, Op } from "../../ir/opcodes.js";
import { NO_ORIGIN, type Origin, type PositionTable } from "../../ir/positions.js";

/** The origins of a function's machine instructions. Only a function that has any gets this. */
export class InstructionOrigins {
  /** Line 0 of the function. */
  readonly unknown: Origin;
  /** Two for each instruction: its own, and that of the load that is folded into it. */
  private readonly made = new IntList<Origin>(64);
  private ordered: Int32Array = ints(0);

  constructor(
    private readonly table: PositionTable,
    private readonly fn: IrFunction,
  ) {
    this.unknown = table.addUnknownIn(fn.origin);
  }

  /** NO_ORIGIN where the instruction may as well count as part of the one before it, since it cannot trap. */
  ofValue(value: Value): Origin {
    const origin = this.table.originOf(this.fn.position(value));
    return origin !== NO_ORIGIN || isQuiet(this.fn, value) ? origin : this.unknown;
  }

  /** While selecting: the newest of `count` instructions does this load. */
  noteLoad(count: number, load: Value): void {
    this.extend(count);
    this.made.set(2 * count - 1, this.ofValue(load));
  }

  /** While selecting: the instructions from `first` up to `end` stand for this value. */
  note(first: number, end: number, root: Value): void {
    const { made } = this;
    const origin = root === NO_VALUE ? NO_ORIGIN : this.ofValue(root);
    const op = this.fn.op(root);
    // Unless the instruction can trap or call by itself too, it is the load that a trap or a profile should show.
    const needsBoth = isDivision(op) || (op >= Op.Call && op !== Op.CondBr);
    this.extend(end);
    for (let at = 2 * first; at < 2 * end; at += 2) {
      const load = made.at(at + 1);
      made.set(at, load === NO_ORIGIN || needsBoth ? origin : load);
      if (load === made.at(at)) made.set(at + 1, NO_ORIGIN);
    }
  }

  /** As `MachineFunction.reorder`. */
  reorder(reversed: Int32Array, count: number): void {
    this.ordered = ints(2 * count);
    for (let i = 0; i < count; i++) {
      const source = 2 * reversed[count - 1 - i];
      this.ordered[2 * i] = this.made.at(source);
      this.ordered[2 * i + 1] = this.made.at(source + 1);
    }
  }

  of(instruction: number): Origin {
    return this.ordered[2 * instruction] as Origin;
  }

  /** NO_ORIGIN unless it differs from the instruction's. */
  ofLoadIn(instruction: number): Origin {
    return this.ordered[2 * instruction + 1] as Origin;
  }

  private extend(count: number): void {
    while (this.made.length < 2 * count) this.made.push(NO_ORIGIN);
  }
}

function isQuiet(fn: IrFunction, value: Value): boolean {
  const op = fn.op(value);
  if (op === Op.Load || op === Op.Store) return fn.op(fn.operand(value, 0)) === Op.Alloca;
  return op < Op.Alloca ? !isDivision(op) : op === Op.Br || op === Op.CondBr || op === Op.Ret;
}
