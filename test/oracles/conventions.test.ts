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
    // llc overwrites its own frame when a tailcc call and its caller differ in their stack arguments, and finds no register
    // for the target of one that takes nearly all.
    const defeatsLlc = ({ convention, isTail, params }, count) =>
      isTail &&
      ((convention === "tailcc" && Math.max(count, params.length) > 2) ||
        (convention === "preserve_nonecc" && count > 6));
    const isOurs = chain.links.map(
      (link, i) => random.chance(0.5) || defeatsLlc(link, chain.links[i + 1]?.params.length),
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
