import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { fill, LOOPS } from "../../../bench/columns/loops.js";
import { clangIr } from "../../../bench/support/kernels.js";
import { Runtime } from "../../../src/index.js";

const source = fileURLToPath(new URL("../../../bench/columns/loops.c", import.meta.url));

test.each([["-O0"], ["-O2", "-Xclang", "-disable-llvm-passes"], ["-O1", "-g"]])(
  "the column and pixel loops from clang %s are vectorised, and do what they do in JS",
  (...flags) => {
    const scalar: string[] = [];
    const ir = clangIr(source, flags);
    const code = new Runtime().compile(ir, {
      cpu: ["avx2"],
      loopRemarks: true,
      onRemark: ({ functionName, message }) => {
        if (message.includes("not vectorised")) scalar.push(`${functionName}: ${message}`);
      },
    });
    expect(scalar).toEqual([]);
    for (const [name, { elements, over }] of Object.entries(LOOPS)) {
      const [expected, actual] = [0, 1].map(() =>
        elements.map((element, i) => fill(element, new ArrayBuffer(2048), i)),
      );
      const inJs = over(expected);
      const isInt = new RegExp(`@${name}\\(.*, i32 [^,]*%\\d+\\)`).test(ir);
      for (const length of [1, 7, 32, 100, 255]) {
        const result = inJs(length) as number | bigint | undefined;
        expect(code.exports[name](...actual, isInt ? length : BigInt(length)), name).toBe(
          result === undefined ? result : BigInt(result),
        );
        expect(Buffer.from(actual[0]).equals(Buffer.from(expected[0])), name).toBe(true);
      }
    }
  },
);
