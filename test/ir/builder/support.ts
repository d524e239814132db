import { type Builder, type CompileOptions, GraftError, Module, Runtime, type Type, type Value } from "graft-jit";
import { afterAll, expect } from "vitest";

export const runtime = new Runtime();
afterAll(() => runtime.dispose());

type Call = (...args: unknown[]) => unknown;

/** `@f` of the module, compiled at both levels and from its printed text. Calling it checks that all three agree. */
export function compileEachWay(module: Module, options?: CompileOptions): Call {
  const [first, ...others] = [
    runtime.compile(module, { ...options, optimize: 0 }),
    runtime.compile(module, options),
    runtime.compile(String(module), options),
  ];
  return (...args) => {
    const result = first.exports.f(...args);
    for (const other of others) expect(other.exports.f(...args)).toEqual(result);
    return result;
  };
}

export function build(result: Type, params: Type[], body: (b: Builder, ...params: Value[]) => Value | undefined): Call {
  const module = new Module();
  module.define("f", result, params, body);
  return compileEachWay(module);
}

/** The class or code, and the message, of what `action` throws. */
export function thrownBy(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    return `${error instanceof GraftError ? error.code : (error as Error).name} ${(error as Error).message}`;
  }
  return "nothing";
}
