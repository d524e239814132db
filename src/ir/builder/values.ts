// The handles that users hold. Each is an id and its owner; the IR itself stays in flat storage.
import { GraftError } from "../../errors.js";
import type * as graph from "../graph.js";
import { Op } from "../opcodes.js";
import type * as ir from "../types.js";
import { isFloat } from "../types.js";
import { describeValue } from "../verify/problems.js";
import type { Emitter } from "./emitter.js";
import { type Type, typeOfId } from "./types.js";

/** Whatever has a type of its own and can be an operand: a value, a variable, a global or a function. */
export abstract class Typed<T extends string = string> {
  /** @internal */
  abstract get typeId(): ir.Type;

  get type(): Type<T> {
    return typeOfId(this.typeId);
  }

  /** @internal */
  abstract read(emitter: Emitter): graph.Value;
}

/** A JS value as a constant: a boolean for an i1, null or a bigint for a pointer. In a vector, it fills every lane. */
export type Literal = number | bigint | boolean | null;

/** A literal takes its type from its place: the other operand, a parameter, a variable. */
export type Operand<T extends string = string> = Typed<T> | Literal;

/** What a call yields: nothing, if it returns void. */
export type Result<T extends string> = [T] extends ["void"] ? undefined : Value<T>;

/** An SSA value. Plain `Value` has any type: TypeScript lets it pass everywhere, and the builder checks each use. */
export class Value<T extends string = string> extends Typed<T> {
  /** @internal */
  readonly emitter: Emitter;
  /** @internal */
  readonly id: graph.Value;

  /** @internal */
  constructor(emitter: Emitter, id: graph.Value) {
    super();
    this.emitter = emitter;
    this.id = id;
  }

  /** @internal */
  get typeId(): ir.Type {
    return this.emitter.fn.type(this.id);
  }

  /** The value of a scalar constant: a signed bigint for an integer or pointer, a number for a float. */
  get constant(): bigint | number | undefined {
    const { fn } = this.emitter;
    if (fn.op(this.id) !== Op.Const && fn.op(this.id) !== Op.WideConst) return undefined;
    return isFloat(this.typeId) ? fn.floatOf(this.id) : fn.bigIntOf(this.id);
  }

  /** Whether both handles are for one value. */
  equals(other: Value): boolean {
    return other instanceof Value && other.emitter.fn === this.emitter.fn && other.id === this.id;
  }

  /** Its type, and its name if it was read from text. */
  override toString(): string {
    return `${this.type} ${this.constant ?? describeValue(this.emitter.module.ir, this.emitter.fn, this.id)}`;
  }

  /** The same value, after checking its type. */
  as<U extends string>(type: Type<U>): Value<U> {
    if (!this.type.equals(type)) throw new GraftError("ERR_VERIFY", `the value is ${this.type}, not ${type}`);
    return this as Value;
  }

  /** @internal */
  read(emitter: Emitter): graph.Value {
    return emitter.use(this);
  }
}

/** A condition, and the chance out of CERTAIN that it holds. */
export class ExpectedValue extends Value<"i1"> {
  constructor(
    emitter: Emitter,
    id: graph.Value,
    readonly chance: number,
  ) {
    super(emitter, id);
  }
}

/** A local that may be assigned any number of times. As an operand, it is read at that point. */
export class Variable<T extends string = string> extends Typed<T> {
  private address: Value<"ptr"> | undefined = undefined;

  /** @internal */
  constructor(
    private readonly emitter: Emitter,
    private readonly home: graph.Value,
    private readonly held: ir.Type,
  ) {
    super();
  }

  /** @internal */
  get typeId(): ir.Type {
    return this.held;
  }

  get(): Value<T> {
    return new Value(this.emitter, this.read(this.emitter));
  }

  set(value: Operand<T>): void {
    const id = this.emitter.exactly(value, this.held, "a variable's new value");
    this.emitter.open().store(this.slot, id);
  }

  /** @internal */
  read(emitter: Emitter): graph.Value {
    emitter.checkOwner(this.emitter, "variable");
    return emitter.open().load(this.held, this.slot);
  }

  /**
   * Moves the variable to memory until `release`, as a reduction needs. Elsewhere it can then stay in registers.
   * @internal
   */
  pin(allocate: () => Value<"ptr">): { readonly address: Value<"ptr">; release(): void } {
    if (this.address !== undefined) return { address: this.address, release() {} };
    const address = allocate();
    this.moveTo(address);
    return { address, release: () => this.moveTo(undefined) };
  }

  private moveTo(address: Value<"ptr"> | undefined): void {
    const value = this.get();
    this.address = address;
    this.set(value);
  }

  private get slot(): graph.Value {
    return this.address?.id ?? this.home;
  }
}

export class Block {
  /** @internal */
  readonly emitter: Emitter;
  /** @internal */
  readonly id: graph.Block;

  /** @internal */
  constructor(
    emitter: Emitter,
    id: graph.Block,
    /** For messages. */
    readonly name: string,
  ) {
    this.emitter = emitter;
    this.id = id;
  }
}

export class Phi<T extends string = string> extends Value<T> {
  /** Gives the value for one predecessor. Every predecessor needs one by the end of the function. */
  addIncoming(value: Operand<T>, from: Block): void {
    const { emitter } = this;
    if (value instanceof Variable) throw new TypeError("a phi takes no variable: call get() in the predecessor");
    emitter.addIncoming(this.id, value, emitter.blockId(from));
  }
}
