import koffi from "koffi";
import { expect, it } from "vitest";
import { clangIr } from "../../../bench/support/kernels.js";
import { Runtime } from "../../../src/index.js";
import { SCALE } from "../../support/random.js";
import { Workspace } from "../../support/workspace.js";
import { randomSignatures } from "./random-signatures.js";

const FUNCTIONS = 40;
const workspace = new Workspace();

it.each(Array.from({ length: 2 * SCALE }, (_, seed) => seed))(
  "calls gcc's code and is called by it, seed %i",
  (seed) => {
    const source = workspace.path(workspace.write("functions.c", randomSignatures(seed, FUNCTIONS)));
    const library = workspace.path(`functions${seed}.so`);
    workspace.run("gcc", ["-O1", "-shared", "-fPIC", source, "-o", library]);
    const gcc = { runtime: new Runtime(), library: koffi.load(library) };
    gcc.runtime.loadLibrary(library);
    for (const level of ["-O0", "-O1"]) {
      const ir = clangIr(source, [level]);
      for (const optimize of [0, 2]) {
        const graft = new Runtime().compile(ir, { optimize });
        for (let i = 0; i < FUNCTIONS; i++) {
          const theirCaller = gcc.library.func(`int64_t caller${i}(uint64_t, uint64_t)`);
          const theirCallee = gcc.runtime.addressOf(`callee${i}`);
          const expected = BigInt(theirCaller(theirCallee, 7n));
          const where = `function ${i}, ${level}, optimize ${optimize}`;
          expect(graft.exports[`caller${i}`](theirCallee, 7n), `calling ${where}`).toBe(expected);
          expect(BigInt(theirCaller(graft.addressOf(`callee${i}`), 7n)), `being called: ${where}`).toBe(expected);
        }
      }
    }
  },
);
