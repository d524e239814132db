// The scalars that all the vector loops of a plan need, computed in the preheader.
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I64, isPointer } from "../../ir/types.js";
import { emitAddress } from "../loops/linear.js";
import { Kind, type Node } from "./expressions.js";
import type { Plan } from "./plan.js";
import type { Slot, Stream } from "./slots.js";

export class Invariants {
  private readonly scalars = new Map<number, Value>();
  private readonly origins = new Map<number, Value>();

  constructor(private readonly plan: Plan) {}

  originOf(stream: Stream): Value {
    const { loop } = this.plan;
    const key = stream.slots[0].id;
    const origin = this.origins.get(key) ?? emitAddress(loop.beforeLoop(), stream.origin, (value) => loop.hoist(value));
    this.origins.set(key, origin);
    return origin;
  }

  /** Of a fixed slot. */
  addressOf({ stream, offset }: Slot): Value {
    const origin = this.originOf(stream);
    return this.plan.loop.beforeLoop().offset(origin, offset);
  }

  contentOf(slot: Slot): Value {
    const address = this.addressOf(slot);
    const cursor = this.plan.loop.beforeLoop();
    cursor.fn.currentPosition = cursor.fn.position(slot.anyAccess);
    return cursor.load(slot.type, address, 1);
  }

  /** A pointer as an i64, and any other value as it is. */
  asLane(value: Value): Value {
    const { loop } = this.plan;
    return isPointer(loop.fn.type(value)) ? loop.beforeLoop().unary(Op.PtrToInt, I64, value) : value;
  }

  scalarOf(node: Node): Value {
    const scalar = this.scalars.get(node.id) ?? this.compute(node);
    this.scalars.set(node.id, scalar);
    return scalar;
  }

  private compute({ kind, op, type, operands, aux, value }: Node): Value {
    if (kind === Kind.Outer) return this.asLane(value);
    if (kind === Kind.Load) return this.contentOf(this.plan.slots.all[aux]);
    const inputs = operands.map((operand) => this.scalarOf(operand));
    return this.plan.loop.beforeLoop().many(op, type, inputs, aux);
  }
}
