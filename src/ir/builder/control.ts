// The layer of the Builder for structured control flow. Each callback runs once, at once, to build its part.
import type { Block as BlockId, Value as Id } from "../graph.js";
import { Flag, IntPredicate, Op } from "../opcodes.js";
import * as ir from "../types.js";
import { checkCallback, checkCount, checkList, checkOptions, runCallback } from "./arguments.js";
import { BlockBuilder } from "./blocks.js";
import { checkValueType } from "./constants.js";
import { type IntName, i1, idOfSized, type Type } from "./types.js";
import { type Operand, Typed, type Value } from "./values.js";

/** Both end the current block. They work from inside nested loops too. */
export interface Loop {
  break(): void;
  continue(): void;
}

export interface RangeOptions {
  /** A constant, 1 by default. With a negative one, the loop runs while the counter is above `to`. */
  readonly step?: number;
  readonly unsigned?: boolean;
}

/** Builds code that yields a value. It returns nothing when it ends its block instead. */
// biome-ignore lint/suspicious/noConfusingVoidType: a callback that only calls `ret` returns void
export type Yielding<T extends string> = Operand<T> | void;

export class ControlBuilder<R extends string> extends BlockBuilder<R> {
  if(condition: Operand<"i1">, then: () => void, otherwise?: () => void): void {
    const { emitter } = this;
    const thenBlock = emitter.addBlock();
    const elseBlock = otherwise === undefined ? undefined : emitter.addBlock();
    const after = emitter.addBlock();
    this.branch(condition, thenBlock, elseBlock ?? after);
    this.buildArm(thenBlock, then, after);
    if (elseBlock !== undefined) this.buildArm(elseBlock, otherwise as () => void, after);
    emitter.enter(after);
  }

  /** `condition ? then() : otherwise()`. */
  choose<T extends string>(
    type: Type<T>,
    condition: Operand<"i1">,
    then: () => Yielding<NoInfer<T>>,
    otherwise: () => Yielding<NoInfer<T>>,
  ): Value<T> {
    return this.join(type, (done) => {
      const { emitter } = this;
      const thenBlock = emitter.addBlock();
      const elseBlock = emitter.addBlock();
      this.branch(condition, thenBlock, elseBlock);
      emitter.enter(thenBlock);
      this.deliver(runCallback("a branch", then), done);
      emitter.enter(elseBlock);
      return runCallback("a branch", otherwise);
    });
  }

  /** `first && second()`. */
  andThen(first: Operand<"i1">, second: () => Operand<"i1">): Value<"i1"> {
    return this.choose(i1, first, second, () => false);
  }

  /** `first || second()`. */
  orElse(first: Operand<"i1">, second: () => Operand<"i1">): Value<"i1"> {
    return this.choose(i1, first, () => true, second);
  }

  /** Code with many ways out, such as fast paths before a slow one: `done(value)` leaves it, as its end does. */
  join<T extends string>(type: Type<T>, body: (done: (value: Operand<T>) => void) => Yielding<NoInfer<T>>): Value<T> {
    const { emitter } = this;
    const id = checkValueType(idOfSized(type));
    const after = emitter.addBlock();
    const { scope } = emitter;
    const exits: [Id, BlockId][] = [];
    let isInside = true;
    const done = (value: Operand) => {
      if (!isInside) throw emitter.error("done() works only inside its join");
      emitter.leaveWith(emitter.exactly(value, id, "the result"), scope, (result) => {
        emitter.link(after);
        exits.push([result, emitter.block]);
      });
    };
    this.deliver(runCallback("the body", body, done), done);
    isInside = false;
    emitter.enter(after);
    if (exits.length === 0) return this.undef(type);
    const phi = emitter.addPhi(id);
    for (const [value, from] of exits) emitter.addIncomingId(phi, value, from);
    return emitter.wrap(phi);
  }

  /** Each case has one label or a list of them. No case falls through to the next. */
  switch(
    value: Typed<IntName>,
    cases: readonly (readonly [labels: number | bigint | readonly (number | bigint)[], body: () => void])[],
    otherwise?: () => void,
  ): void {
    const { emitter } = this;
    const operands = [emitter.typed(value)];
    const arms = checkList("the cases", cases).map(() => emitter.addBlock());
    const fallback = otherwise === undefined ? undefined : emitter.addBlock();
    const after = emitter.addBlock();
    const targets = [fallback ?? after];
    for (const [index, [labels]] of cases.entries()) {
      for (const label of [labels].flat()) {
        operands.push(emitter.operand(label, value.typeId));
        targets.push(arms[index]);
      }
    }
    emitter.terminate(Op.Switch, operands, targets);
    for (const [index, [, body]] of cases.entries()) this.buildArm(arms[index], body, after);
    if (fallback !== undefined) this.buildArm(fallback, otherwise as () => void, after);
    emitter.enter(after);
  }

  /** Repeats the body until it breaks or returns. */
  loop(body: (loop: Loop) => void): void {
    const { emitter } = this;
    const head = emitter.addBlock();
    const after = emitter.addBlock();
    emitter.jump(head);
    this.buildLoopBody(head, body, head, after);
    emitter.enter(after);
  }

  /** `next`, if given, runs after the body and after each `continue`, like the third part of C's `for`. */
  while(condition: () => Operand<"i1">, body: (loop: Loop) => void, next?: () => void): void {
    const { emitter } = this;
    const head = emitter.addBlock();
    const first = emitter.addBlock();
    const latch = next === undefined ? head : emitter.addBlock();
    const after = emitter.addBlock();
    emitter.jump(head);
    emitter.enter(head);
    this.branch(runCallback("a loop's condition, which is built inside the loop,", condition), first, after);
    this.buildLoopBody(first, body, latch, after);
    if (next !== undefined) this.buildArm(latch, next, head);
    emitter.enter(after);
  }

  doWhile(body: (loop: Loop) => void, condition: () => Operand<"i1">): void {
    const { emitter } = this;
    const head = emitter.addBlock();
    const latch = emitter.addBlock();
    const after = emitter.addBlock();
    emitter.jump(head);
    this.buildLoopBody(head, body, latch, after);
    emitter.enter(latch);
    this.branch(runCallback("a loop's condition, which is built inside the loop,", condition), head, after);
    emitter.enter(after);
  }

  /**
   * Counts from `from` up to, but not including, `to`. Both are read once, and two literals count in i64.
   * The counter must not overflow as it steps past `to`, which a step of 1 or -1 cannot make it do.
   */
  for<T extends IntName = "i64">(
    from: Operand<T>,
    to: Operand<T>,
    body: (counter: Value<T>, loop: Loop) => void,
    options: RangeOptions = {},
  ): void {
    const { emitter } = this;
    const { step = 1, unsigned } = checkOptions(options, ["step", "unsigned"]);
    const type = from instanceof Typed || to instanceof Typed ? emitter.commonType(from, to) : ir.I64;
    if (!ir.isInt(type)) throw emitter.error(`a loop must count in an integer type, not ${ir.typeName(type)}`);
    const largest = Math.min(2 ** (type - 1) - 1, Number.MAX_SAFE_INTEGER);
    if (checkCount("the step", step, -largest, largest) === 0) throw new RangeError("the step cannot be 0");
    checkCallback("a loop's body", body);
    const start = emitter.exactly(from, type, "the loop's start");
    const end = emitter.exactly(to, type, "the loop's end");
    const before = emitter.block;
    const position = emitter.fn.currentPosition;
    const [upward, downward] = unsigned ? [IntPredicate.Ult, IntPredicate.Ugt] : [IntPredicate.Slt, IntPredicate.Sgt];
    let counter: Id;
    this.while(
      () => {
        counter = emitter.addPhi(type);
        emitter.addIncomingId(counter, start, before);
        return emitter.wrap(emitter.open().icmp(step > 0 ? upward : downward, counter, end));
      },
      (loop) => runCallback("a loop's body", body, emitter.wrap(counter), loop),
      () => {
        emitter.fn.currentPosition = position;
        const flags = unsigned ? (step > 0 ? Flag.NoUnsignedWrap : Flag.None) : Flag.NoSignedWrap;
        const next = emitter.pair(Op.Add, type, counter, emitter.fn.int(type, step), 0, flags);
        emitter.addIncomingId(counter, next, emitter.block);
      },
    );
  }

  private buildArm(block: BlockId, body: () => void, following: BlockId): void {
    const { emitter } = this;
    emitter.enter(block);
    runCallback("a branch", body);
    if (emitter.isOpen) emitter.jump(following);
  }

  private buildLoopBody(first: BlockId, body: (loop: Loop) => void, next: BlockId, after: BlockId): void {
    const { emitter } = this;
    let isInside = true;
    const leaveFor = (target: BlockId) => () => {
      if (!isInside) throw emitter.error("break() and continue() work only inside their loop's body");
      emitter.jump(target);
    };
    this.buildArm(
      first,
      () => runCallback("a loop's body", body, { break: leaveFor(after), continue: leaveFor(next) }),
      next,
    );
    isInside = false;
  }

  private deliver<T extends string>(result: Yielding<T>, done: (value: Operand<T>) => void): void {
    const { emitter } = this;
    if (!emitter.isOpen) return;
    if (result !== undefined) done(result);
    else if (emitter.isReached) throw emitter.error("the callback must return its value, or end its block");
  }
}
