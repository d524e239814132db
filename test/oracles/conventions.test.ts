import { expect, it } from "vitest";
import { compileToElf } from "../../src/tools/index.js";
import { Random, SCALE } from "../support/random.js";
import { RandomChain } from "../support/random-calls.js";
import { Workspace } from "../support/workspace.js";

const workspace = new Workspace();

it("calls and tail calls pass between llc's functions and Graft's under every convention", {
  timeout: 300_000 * SCALE,
}, () => {
  for (let seed = 0; seed < 40 * SCALE; seed++) {
    const chain = new RandomChain(seed, { isPortable: true });
    const random = new Random(seed);
    // llc overwrites its own frame when a tail call has more on the stack than its caller had.
    const isOurs = chain.links.map(
      ({ convention, isTail }, i) =>
        random.chance(0.5) || (convention === "tailcc" && isTail && chain.links[i + 1]?.params.length > 2),
    );
    workspace.write(
      "ours.o",
      compileToElf(
        chain.text((i) => isOurs[i]),
        { optimize: seed % 3 ? 2 : 0 },
      ),
    );
    workspace.write("theirs.ll", `${chain.text((i) => !isOurs[i])}\n${chain.main(9n)}`);
    workspace.run("llc-19", ["-O2", "-relocation-model=pic", "-filetype=obj", "theirs.ll"]);
    workspace.run("gcc", ["ours.o", "theirs.o", "-o", "program"]);
    expect(workspace.attempt("./program").stdout, `seed ${seed}`).toBe(`${chain.expected(9n)}\n`);
  }
});
