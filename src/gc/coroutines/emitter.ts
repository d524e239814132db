import type { Builder } from "../../ir/builder/builder.js";
import { FunctionSymbol } from "../../ir/builder/symbols.js";
import type { Type } from "../../ir/builder/types.js";
import type { Operand, Value } from "../../ir/builder/values.js";
import { conventionName, passesAsC } from "../../ir/signature.js";
import { checkBody, declareRoutine, type Routine, type WordName } from "./routines.js";

/** Builds code that uses coroutines, wherever its builder stands. Every method is a call, and so a safepoint. */
export class CoroutineEmitter<T extends WordName> {
  readonly #b: Builder;
  readonly #word: Type<T>;

  /** @internal */
  constructor(builder: Builder, word: Type<T>) {
    this.#b = builder;
    this.#word = word;
  }

  /** Its first resume calls `body(argument, value)`. */
  create(body: Operand<"ptr">, argument?: Operand<T>): Value<T> {
    if (body instanceof FunctionSymbol) {
      const { ir } = body.signature;
      checkBody(`@${body.name}`, ir, this.#word);
      if (!passesAsC(ir.convention)) {
        throw new TypeError(
          `a coroutine is started by a C call, and @${body.name} is ${conventionName(ir.convention)}`,
        );
      }
    }
    return this.#call("create", body, this.#orZero(argument));
  }

  /** Runs it until it yields `value`, or returns it and is `done`. */
  resume(coroutine: Operand<T>, value?: Operand<T>): { readonly value: Value<T>; readonly done: Value<"i1"> } {
    const pair = this.#call<"struct">("resume", coroutine, this.#orZero(value));
    return { value: this.#b.extractValue(pair, 0) as Value<T>, done: this.#b.extractValue(pair, 1) as Value<"i1"> };
  }

  /** Suspends the innermost coroutine. The result is the value of its next resume. */
  yield(value?: Operand<T>): Value<T> {
    return this.#call("yield", this.#orZero(value));
  }

  /** 0 when it is suspended, 1 when it is running, and 2 when it is done. */
  status(coroutine: Operand<T>): Value<"i32"> {
    return this.#call("status", coroutine);
  }

  /** Ends it where it is. No clean-up runs. */
  drop(coroutine: Operand<T>): void {
    this.#call("drop", coroutine);
  }

  /** The write barrier for a reference that has been stored into a suspended coroutine's stack memory. */
  remember(coroutine: Operand<T>): void {
    this.#call("remember", coroutine);
  }

  /** The one that `yield` would suspend, or zero. */
  current(): Value<T> {
    return this.#call("current");
  }

  #orZero(value: Operand<T> | undefined): Operand {
    return value === undefined ? this.#b.zero(this.#word) : value;
  }

  #call<R extends string>(routine: Routine, ...args: Operand[]): Value<R> {
    return this.#b.call(declareRoutine(this.#b.module, routine, this.#word), args) as Value<R>;
  }
}
