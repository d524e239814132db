// Builds the statements of one activation, and the ways from a loop into its optimised versions and back.
//
// Such a version takes the loop's state and runs the rest of the loop. It returns null if the loop has ended, having put
// the state back, or else the value of a `return`.
import { functionType, gcPtr, ptr, type Value, voidType } from "graft-jit";
import type { TieredFunction } from "graft-jit/tiers";
import type { Loop, Statement } from "./ast.js";
import type { Expressions } from "./expressions.js";
import { NIL, type Result, type Word } from "./values.js";
import type { Variables } from "./variables.js";
import type { Writer } from "./writer.js";

export const LOOP_TYPE = functionType(gcPtr, [ptr]);

export class Statements {
  constructor(
    private readonly w: Writer,
    private readonly variables: Variables,
    private readonly expressions: Expressions,
    /** Builds a `return`, which ends the block. */
    private readonly leave: (value: Result) => void,
  ) {}

  run(statement: Statement | undefined): void {
    const { w, variables, expressions } = this;
    const { b, facts } = w;
    if (statement === undefined || !b.isOpen) return;
    if ("value" in statement && statement.value !== undefined) w.at(statement.value.line);
    switch (statement.kind) {
      case "expression":
        expressions.evaluate(statement.value);
        break;
      case "print":
        b.call(b.module.declare("print", voidType, [gcPtr]), [expressions.word(statement.value)]);
        break;
      case "return":
        this.leave(statement.value ? expressions.evaluate(statement.value) : b.constant(gcPtr, NIL));
        break;
      case "define": {
        const { binding, value } = statement;
        // Its value may refer to it, as a recursive function does.
        const isEarly = binding.owner !== undefined && binding.changes;
        if (isEarly) variables.declare(binding, b.constant(gcPtr, NIL));
        variables[isEarly || binding.owner === undefined ? "write" : "declare"](binding, expressions.evaluate(value));
        break;
      }
      case "block":
        for (const inner of statement.body) this.run(inner);
        break;
      case "if":
        w.at(statement.condition.line);
        b.if(
          expressions.test(statement.condition),
          () => facts.within(() => this.run(statement.yes)),
          statement.no && (() => facts.within(() => this.run(statement.no))),
        );
        break;
      case "while":
        if (w.plan.tier === 1) w.plan.withLoop(statement, (tiered) => this.#countedLoop(statement, tiered));
        else this.#loop(statement, () => {});
    }
  }

  /** The body of a loop's version. It can be left for a later one in the same way that it was entered. */
  resume(loop: Loop, state: Value<"ptr">, successor: TieredFunction): void {
    const { b } = this.w;
    this.#loop(loop, () => successor.ifReady(b, (address) => b.ret(this.#enter(loop, state, address))));
    this.variables.save(loop.variables, state);
    b.ret(null);
  }

  #countedLoop(loop: Loop, tiered: TieredFunction): void {
    const { b } = this.w;
    this.#loop(loop, (exit) => {
      tiered.count(b);
      tiered.ifReady(b, (address) => {
        const state = b.alloca(gcPtr, 1 + loop.variables.length);
        const returned = this.#enter(loop, state, address);
        b.if(b.ne(returned, null), () => this.leave(returned));
        this.variables.restore(loop.variables, state);
        exit();
      });
    });
  }

  #enter(loop: Loop, state: Value<"ptr">, address: Value<"ptr">): Word {
    this.variables.save(loop.variables, state);
    return this.w.b.call(LOOP_TYPE.at(address), [state]);
  }

  #loop({ condition, body }: Loop, buildHead: (exit: () => void) => void): void {
    const { b, facts } = this.w;
    facts.within(() =>
      b.loop((loop) => {
        // A version's frame stands for this one in a stack trace.
        this.w.at(0);
        buildHead(loop.break);
        this.w.at(condition.line);
        b.if(b.not(this.expressions.test(condition)), loop.break);
        this.run(body);
      }),
    );
  }
}
