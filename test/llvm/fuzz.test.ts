import { expect, it } from "vitest";
import { GraftError } from "../../src/errors.js";
import { printModule } from "../../src/llvm/printer.js";
import { Random, SCALE } from "../support/random.js";
import { mutate } from "./mutate.js";
import { read, samples } from "./support.js";

it(
  "answers mutated text with a module that prints and reads back, or with a GraftError",
  () => {
    const texts = ["llvm", "llvm", "llvm", "cases"].flatMap(samples).map(([, text]) => text);
    let accepted = 0;
    const count = 3000 * SCALE;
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
    }
    expect(accepted).toBeGreaterThan(count / 20);
  },
  60_000 * SCALE,
);
