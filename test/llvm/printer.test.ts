import { expect, it } from "vitest";
import { printFunction } from "../../src/llvm/printer/printer.js";
import { Interpreter } from "../support/interpreter.js";
import { SCALE } from "../support/random.js";
import { randomProgram } from "../support/random-program.js";
import { read, reprint, samples } from "./support.js";

it.each(["llvm", "cases", "kernels"].flatMap(samples))("prints %s as text that reads back the same", (_, text) => {
  const printed = reprint(text);
  expect(reprint(printed)).toBe(printed);
});

it("keeps the meaning of random programs", () => {
  const resultOf = (text) => new Interpreter(read(text)).call("main", 3n, 4n);
  for (let seed = 0; seed < 15 * SCALE; seed++) {
    const text = randomProgram(seed);
    const printed = reprint(text);
    expect(reprint(printed), `seed ${seed}`).toBe(printed);
    expect(resultOf(printed), `seed ${seed}`).toBe(resultOf(text));
  }
});

it("names the values of a dump by their ids, which outlast other values", () => {
  const module = read("define i8 @f(i8 %a) { %dead = add i8 %a, %a\n %b = mul i8 %a, %a\n ret i8 %b }");
  const fn = module.find("f");
  fn.remove(fn.first(0));
  expect(printFunction(module, fn)).toBe("define i8 @f(i8 %v1) {\nb0:\n  %v3 = mul i8 %v1, %v1\n  ret i8 %v3\n}\n");
});
