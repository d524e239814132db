// rust/numbers.ll is what rustc 1.95 writes for rust/numbers.rs, and the checksums are those of rustc's own build:
//   rustc --crate-type=lib -C panic=abort -C opt-level=3 --emit=llvm-ir numbers.rs
import { readFileSync } from "node:fs";
import { Runtime } from "graft-jit";
import { expect, test } from "vitest";
import { CONFIGURATIONS } from "./harness.js";

test.each(CONFIGURATIONS)("rustc's pairs, 128-bit numbers and vectors with %o", (options) => {
  const { run } = new Runtime().compile(readFileSync(new URL("rust/numbers.ll", import.meta.url)), options).exports;
  expect([run(1n), run(5n), run(1n << 40n)]).toEqual([7837364285066214225n, 7503092032031353323n, 297878362958442335n]);
});
