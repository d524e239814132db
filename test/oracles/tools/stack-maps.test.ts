// llvm-readobj is the judge of both our writer and our reader.
import { describe, expect, it } from "vitest";
import { stackMapOf } from "../../../src/stackmap/from-object.js";
import { type StackMap, type StackMapLocation, statepointOf, writeStackMap } from "../../../src/stackmap/index.js";
import { writeElfObject } from "../../../src/tools/elf/object-file.js";
import { readElfStackMaps } from "../../../src/tools/elf/stack-maps.js";
import { Random, SCALE } from "../../support/random.js";
import { Workspace } from "../../support/workspace.js";
import { compile, elfOf, SITES } from "../../tools/support.js";

const workspace = new Workspace();
const programs: [string, string][] = [
  ["one site of each kind", SITES],
  ...Array.from({ length: 8 * SCALE }, (_, seed): [string, string] => [`random sites ${seed}`, randomSites(seed)]),
];

/** Simpler than `randomProgram`, whose sites crash llc. There are enough values that some are on the stack. */
function randomSites(seed: number): string {
  const random = new Random(seed);
  const lines = [
    "declare void @llvm.experimental.stackmap(i64, i32, ...)",
    "declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)",
  ];
  for (let fn = random.between(1, 4); fn > 0; fn--) {
    const params = Array.from({ length: 20 }, (_, i) => `${random.pick(["i32", "i64", "ptr", "double"])} %p${i}`);
    const values = [...params, "ptr %cell", `i32 ${random.next() | 0}`, `i64 ${random.bits(62)}`, "i64 -1"];
    lines.push(`define void @f${fn}(${params.join(", ")}) {`, `%cell = alloca [${random.between(1, 99)} x i64]`);
    for (let site = random.between(1, 5); site > 0; site--) {
      const head = [`i64 ${BigInt.asIntN(64, random.bits(64))}`, `i32 ${random.below(30)}`];
      const live = Array.from({ length: random.below(25) }, () => random.pick(values));
      const convention = random.pick(["ccc", "anyregcc"]);
      lines.push(
        random.chance(0.4)
          ? `call void (i64, i32, ...) @llvm.experimental.stackmap(${[...head, ...live]})`
          : `call ${convention} void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(${[...head, "ptr null", "i32 1", params[0], ...live]})`,
      );
    }
    lines.push("ret void", "}");
  }
  return lines.join("\n");
}

function locationAsLlvm({ kind, register, offset, value }: StackMapLocation): string {
  if (kind === "Register") return `Register R#${register}`;
  if (kind === "Direct") return `Direct R#${register} + ${offset}`;
  if (kind === "Indirect") return `Indirect [R#${register} + ${offset}]`;
  if (kind === "Constant") return `Constant ${offset >>> 0}`;
  return `ConstantIndex #${offset} (${BigInt.asUintN(64, value as bigint)})`;
}

/** What llvm-readobj prints for an object. It applies no relocations, so every address is 0. */
function asLlvm({ functions, constants, records }: StackMap): string[] {
  return [
    "LLVM StackMap Version: 3",
    `Num Functions: ${functions.length}`,
    ...functions.map(
      (fn) =>
        `Function address: 0, stack size: ${fn.stackSize ?? 2n ** 64n - 1n}, callsite record count: ${fn.recordCount}`,
    ),
    `Num Constants: ${constants.length}`,
    ...constants.map((constant, i) => `#${i + 1}: ${BigInt.asUintN(64, constant)}`),
    `Num Records: ${records.length}`,
    ...records.flatMap(({ id, offset, locations, liveOuts }) => [
      `Record ID: ${id}, instruction offset: ${offset}`,
      `${locations.length} locations:`,
      ...locations.map((location, i) => `#${i + 1}: ${locationAsLlvm(location)}, size: ${location.size}`),
      `${liveOuts.length} live-outs: [ ${liveOuts.map(({ register, size }) => `R#${register} (${size}-bytes) `).join("")}]`,
    ]),
  ];
}

function readobj(file: string): string[] {
  const output = workspace.run("llvm-readobj-19", ["--stackmap", file]);
  const lines = output.slice(output.indexOf("LLVM StackMap Version")).trim().split("\n");
  return lines.map((line) => line.trim());
}

function llc(output: string, text: string): string {
  workspace.run("llc-19", ["-O2", "-filetype=obj", "-relocation-model=pic", "-o", output], text);
  return output;
}

describe.each(programs)("%s", (_, text) => {
  it.each([0, 2] as const)("llvm-readobj reads our object as we do, at optimize %d", (optimize) => {
    const { object } = compile(text, optimize);
    const file = workspace.write("ours.o", writeElfObject(object));
    const printed = readobj(file);
    expect(printed).toEqual(asLlvm(stackMapOf(object, () => 0n)));
    expect(printed).toEqual(asLlvm(readElfStackMaps(workspace.read(file))[0]));
  });

  it("we read llc's object as llvm-readobj does, and write its section back byte for byte", () => {
    const [map] = readElfStackMaps(workspace.read(llc("llc.o", text)));
    expect(asLlvm(map)).toEqual(readobj("llc.o"));
    workspace.run("llvm-objcopy-19", ["--dump-section", ".llvm_stackmaps=section", "llc.o"]);
    const unrelocated = { ...map, functions: map.functions.map((fn) => ({ ...fn, address: 0n })) };
    expect(Buffer.from(writeStackMap(unrelocated))).toEqual(workspace.read("section"));
  });
});

it("lays out a statepoint's record as LLVM does", () => {
  const shapes = [elfOf(SITES), workspace.read(llc("llc.o", SITES))].map((file) => {
    const [record] = readElfStackMaps(file)[0].records.filter(({ id }) => id === 3n);
    const { convention, flags, deopt, pairs } = statepointOf(record);
    return {
      convention,
      flags,
      deopt: deopt.length,
      pairs: pairs.map(({ base, derived }) => [base.kind, derived.kind]),
    };
  });
  expect(shapes[0]).toEqual(shapes[1]);
  expect(shapes[0].pairs).toHaveLength(1);
});

it.each([
  ["-no-pie", "bfd"],
  ["-pie", "bfd"],
  ["-no-pie", "lld"],
  ["-pie", "lld"],
])("reads LLVM's sections and ours, joined by a link with %s by %s", (flag, linker) => {
  const renamed = (suffix: string) => SITES.replace(/@(observe|sum|keep|grow)\b/g, `@$1_${suffix}`);
  const objects = [llc("a.o", renamed("a")), workspace.write("b.o", elfOf(renamed("b"))), llc("c.o", renamed("c"))];
  const main = workspace.write(
    "main.c",
    "long sum_a(long, void*), sum_b(long, void*); int main() { return sum_a(4, 0) + sum_b(5, 0); }",
  );
  // LLVM's section is read-only and holds addresses.
  workspace.run("clang-19", [flag, `-fuse-ld=${linker}`, "-Wl,-z,notext", "-o", "linked", main, ...objects]);
  expect(workspace.attempt(workspace.path("linked")).status).toBe(16);

  const maps = readElfStackMaps(workspace.read("linked"));
  expect(maps.map(asLlvm)).toEqual(objects.map(readobj));
  const symbols = workspace.run("llvm-nm-19", ["linked"]);
  for (const { address, name } of maps.flatMap(({ functions }) => functions)) {
    expect(symbols).toContain(`${address.toString(16).padStart(16, "0")} T ${name}\n`);
  }
});
