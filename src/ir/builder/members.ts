// The layer of the Builder that takes structs, arrays and vectors apart as values.
import type { Value as Id } from "../graph.js";
import { MAX_VECTOR_LANES } from "../limits.js";
import { Op } from "../opcodes.js";
import * as ir from "../types.js";
import { checkCount, checkList } from "./arguments.js";
import { ArithmeticBuilder } from "./arithmetic.js";
import { checkValueType, literalOf } from "./constants.js";
import { type IntName, idOfSized, type Type, type VectorName } from "./types.js";
import type { Operand, Typed, Value } from "./values.js";

type Aggregate = "struct" | "array";
type LaneOf<T extends string> = T extends `<${number} x ${infer Lane}>` ? Lane : string;

export class MemberBuilder extends ArithmeticBuilder {
  /** A struct, array or vector from all its members, which need not be constants. */
  aggregate<T extends Aggregate | VectorName>(type: Type<T>, members: readonly Operand[]): Value<T> {
    const id = checkValueType(idOfSized(type));
    if (!ir.isComposite(id) || checkList("the members", members).length !== ir.memberCount(id)) {
      throw this.emitter.error(`${type} cannot be made of ${members.length} members`);
    }
    let whole: Value = this.undef(type);
    for (const [index, member] of members.entries()) {
      whole = ir.isVector(id) ? this.insertElement(whole, index, member) : this.insertValue(whole, index, member);
    }
    return whole;
  }

  extractValue(aggregate: Typed<Aggregate>, index: number): Value {
    const { emitter } = this;
    const whole = emitter.typed(aggregate);
    return emitter.wrap(emitter.unary(Op.ExtractValue, this.memberType(aggregate, index), whole, index));
  }

  insertValue<T extends Aggregate>(aggregate: Typed<T>, index: number, member: Operand): Value<T> {
    const { emitter } = this;
    const whole = emitter.typed(aggregate);
    const part = emitter.operand(member, this.memberType(aggregate, index));
    return emitter.wrap(emitter.pair(Op.InsertValue, aggregate.typeId, whole, part, index));
  }

  extractElement<T extends VectorName>(vector: Typed<T>, index: Operand<IntName>): Value<LaneOf<T>> {
    const { emitter } = this;
    const whole = emitter.typed(vector);
    const lane = this.laneIndex(vector, index);
    return emitter.wrap(emitter.pair(Op.ExtractElement, ir.scalarOf(vector.typeId), whole, lane));
  }

  insertElement<T extends VectorName>(vector: Typed<T>, index: Operand<IntName>, lane: Operand<LaneOf<T>>): Value<T> {
    const { emitter } = this;
    const whole = emitter.typed(vector);
    const operands = [whole, emitter.operand(lane, ir.scalarOf(vector.typeId)), this.laneIndex(vector, index)];
    return emitter.wrap(emitter.many(Op.InsertElement, vector.typeId, operands));
  }

  /** Each number of the mask picks a lane; those of `second` follow those of `first`. */
  shuffle<T extends VectorName>(
    first: Typed<T>,
    second: Typed<T>,
    mask: readonly number[],
  ): Value<VectorName<LaneOf<T>>> {
    const { emitter } = this;
    const operands = [emitter.typed(first), emitter.typed(second)];
    const count = checkCount("the length of the mask", checkList("the mask", mask).length, 1, MAX_VECTOR_LANES);
    if (!ir.isVector(first.typeId)) throw emitter.error(`shufflevector: operand 0 must be a vector, not ${first.type}`);
    const lanes = mask.map((lane) => literalOf(emitter.fn, ir.I32, lane));
    operands.push(emitter.fn.aggregate(ir.vectorType(ir.I32, count), lanes));
    return emitter.wrap(emitter.many(Op.Shuffle, ir.vectorType(ir.scalarOf(first.typeId), count), operands));
  }

  /** A vector with `lane` in every lane. */
  splat<T extends VectorName>(type: Type<T>, lane: Operand<LaneOf<T>>): Value<T> {
    const first = this.insertElement(this.undef(type), 0, lane);
    return this.shuffle(first, first, new Array<number>(ir.memberCount(type.id)).fill(0)) as Value;
  }

  private memberType({ typeId }: Typed, index: number): ir.Type {
    if (!ir.isAggregate(typeId)) throw this.emitter.error(`${ir.typeName(typeId)} is not a struct or an array`);
    return ir.memberType(typeId, checkCount("the member's index", index, 0, ir.memberCount(typeId) - 1));
  }

  private laneIndex({ typeId }: Typed, index: Operand): Id {
    if (typeof index === "number" && ir.isVector(typeId)) checkCount("the lane", index, 0, ir.memberCount(typeId) - 1);
    return this.emitter.operand(index, ir.I64);
  }
}
