import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { buildImage } from "../../aot/image/index.js";
import { translate } from "../../aot/translator/index.js";
import { sourceOf } from "../../src/llvm/encoding.js";
import { addon, Ending } from "../../src/runtime/addon.js";
import { Random, SCALE } from "../support/random.js";
import { Workspace } from "../support/workspace.js";
import { serve, Task } from "./programs/main.js";

const workspace = new Workspace();
const pathOf = (name) => fileURLToPath(new URL(`programs/${name}.ts`, import.meta.url));
const linesOf = (reply) =>
  Array.from(reply, (code) => String.fromCharCode(code))
    .join("")
    .split("\n");
const inJs = (task, text = "") => linesOf(serve(Int32Array.of(task), sourceOf(text).bytes));
let image: ReturnType<ReturnType<typeof addon>["openCompiler"]>;

function natively(task, text = "", memoryLimit = 0) {
  const reply = addon().runCompiler(image, Int32Array.of(task), Buffer.from(text), memoryLimit);
  return "ending" in reply ? reply.ending : linesOf(new Int32Array(reply));
}

beforeAll(() => {
  workspace.write("image", buildImage(translate(pathOf("main"), "serve").ir, workspace.folder));
  image = addon().openCompiler(workspace.path("image"));
});

test("each construct means what it does in JS, and state starts afresh in every run", () => {
  const expected = inJs(Task.Describe);
  expect(expected.slice(0, 2)).toEqual(["1 1521 undefined 11 5", "1,2 1521 undefined 11 5"]);
  expect(natively(Task.Describe)).toEqual(expected);
  expect(natively(Task.Describe)).toEqual(expected);
});

function randomInteger(random) {
  const limbs = Array.from({ length: random.below(12) }, () =>
    random.pick([0, 1, 0x7fff, 0x8000, 0xffff, random.below(0x10000)]),
  );
  const size = limbs.reduce((value, limb) => (value << 16n) | BigInt(limb), 0n);
  return random.pick([`${size}`, `-${size}`, `0x${size.toString(16)}`]);
}

function randomDecimal(random) {
  const digits = (most) => Array.from({ length: 1 + random.below(most) }, () => random.below(10)).join("");
  // Just off the midpoint of two doubles, where only the last digit decides.
  const tie = `${(1n << 53n) + BigInt(2 * random.below(9) + 1)}.${"0".repeat(random.below(900))}${random.below(2)}`;
  const exponent = random.pick([random.below(40) - 20, random.below(700) - 350, -324, -308, 308]);
  return random.pick([
    tie,
    `-${digits(8)}.${digits(8)}`,
    `${digits(2)}.${digits(25)}e${exponent}`,
    `+${digits(3)}.E+${digits(1)}`,
  ]);
}

test("bigints and decimal numerals agree with JS", () => {
  for (let seed = 0; seed < 4 * SCALE; seed++) {
    const random = new Random(seed);
    const line = () => `${randomInteger(random)} ${randomInteger(random)} ${randomDecimal(random)}`;
    const text = Array.from({ length: 500 }, line).join("\n");
    expect(natively(Task.Calculate, text), `seed ${seed}`).toEqual(inJs(Task.Calculate, text));
  }
});

test.each([
  ["a throw", Task.Throw, Ending.Threw],
  ["a read past the end", Task.ReadPastEnd, Ending.FailedCheck],
  ["a write before the start", Task.WriteBeforeStart, Ending.FailedCheck],
  ["a product that JS would round", Task.RoundProduct, Ending.FailedCheck],
  ["rounding an infinity", Task.RoundInfinity, Ending.FailedCheck],
  ["a remainder by zero", Task.DivideByZero, Ending.FailedCheck],
  ["a member of undefined", Task.UseUndefined, Ending.Faulted],
  ["a write to a table", Task.WriteTable, Ending.Faulted],
  ["endless recursion", Task.Recurse, Ending.Faulted],
  ["endless allocation", Task.Hoard, Ending.Exhausted],
])("%s ends the run, and the next one works", (_, task, ending) => {
  const before = natively(Task.Describe);
  expect(natively(task, "", 64 << 20)).toBe(ending);
  expect(natively(Task.Describe)).toEqual(before);
});

test("what is outside the subset is refused, with its file and line", () => {
  const expected = readFileSync(pathOf("refused"), "utf8")
    .split("\n")
    .flatMap((line, index) => (index > 0 && line.includes(" // ") ? [[index + 1, line.split(" // ")[1]]] : []));
  let refusals = [];
  try {
    translate(pathOf("refused"), "serve");
  } catch (error) {
    refusals = error.message.split("\n").slice(1);
  }
  for (const [line, words] of expected) {
    expect(
      refusals.find((refusal) => refusal.includes(`programs/refused.ts:${line}: `)),
      words,
    ).toContain(words);
  }
  expect(refusals).toHaveLength(expected.length);
});
