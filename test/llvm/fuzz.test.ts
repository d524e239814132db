import { expect, it, vi } from "vitest";
import { compileToObject } from "../../src/compiler.js";
import { GraftError } from "../../src/errors.js";
import { printModule } from "../../src/llvm/printer/printer.js";
import { Feature } from "../../src/x64/features.js";
import { Random, SCALE } from "../support/random.js";
import { mutate } from "./mutate.js";
import { read, samples } from "./support.js";

it(
  "answers mutated text with a module that prints, reads back and compiles, or with a GraftError",
  () => {
    const texts = ["llvm", "llvm", "llvm", "cases"].flatMap(samples).map(([, text]) => text);
    // Some samples have directives that draw a remark.
    vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    let accepted = 0;
    const count = 2000 * SCALE;
    for (let seed = 0; seed < count; seed++) {
      const random = new Random(seed);
      let module: ReturnType<typeof read>;
      try {
        module = read(mutate(random.pick(texts), random));
      } catch (error) {
        if (error instanceof GraftError) continue;
        throw new Error(`seed ${seed}`, { cause: error });
      }
      accepted++;
      const printed = printModule(module);
      expect(() => read(printed), `seed ${seed}`).not.toThrow();
      try {
        compileToObject(module, { optimize: seed % 2 === 0 ? 0 : 2, features: Feature.All });
      } catch (error) {
        expect(error, `seed ${seed}`).toBeInstanceOf(GraftError);
      }
    }
    expect(accepted).toBeGreaterThan(count / 20);
  },
  60_000 * SCALE,
);
