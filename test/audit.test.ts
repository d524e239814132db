// Every other test relies on support/setup.ts hearing of its modules, and would pass if it heard of none.
import { Module, Runtime } from "graft-jit";
import { afterEach, expect, test, vi } from "vitest";
import { parseModule } from "../src/llvm/reader/parser.js";
import { audit } from "./support/audit/hook.js";

const TEXT = "define i32 @f() { ret i32 42 }";

afterEach(() => void vi.restoreAllMocks());

test.each([
  ["compiled", () => new Runtime().compile(TEXT)],
  ["read", () => Module.parse(TEXT)],
  ["given straight to the reader", () => parseModule(TEXT)],
])("a module that is %s goes through both builds of the compiler", (_, use) => {
  const compare = vi.spyOn(audit, "compare");
  use();
  expect(compare.mock.calls.map(([input]) => input)).toEqual([TEXT]);
});
