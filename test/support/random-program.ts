// Seeded random modules, as IR text, that end and have no undefined behaviour.
import { Random } from "./random.js";
import { type Callee, FunctionGenerator, type Program } from "./random-program/function.js";
import { BUFFER_BYTES, GLOBAL_BUFFERS, GLOBAL_CELLS, globalDefinitions } from "./random-program/memory.js";

export interface ProgramOptions {
  /** In the outermost function; the others have fewer. */
  statements: number;
  /** How many values are live throughout a function: the register pressure. */
  variables: number;
  /** Functions to call, besides the outermost. */
  functions: number;
  /** Their greatest number of parameters. */
  parameters: number;
  /** The integer widths to use, each at least 2. i1 is always used. */
  widths: readonly number[];
  floats: boolean;
  loops: boolean;
  irreducible: boolean;
  switches: boolean;
  selects: boolean;
  intrinsics: boolean;
  memory: boolean;
  /** Stack maps, and patchpoints of both conventions. They work unpatched. */
  sites: boolean;
  /** Variables live in allocas, as a naive front end leaves them. */
  allocas: boolean;
}

export const MACHINE_WIDTHS = [8, 16, 32, 32, 64, 64];
export const ALL_WIDTHS = Array.from({ length: 63 }, (_, i) => i + 2);

/**
 * A module that needs no imports, with `i64 @main(i64, i64)`. The result is a hash of the variables and of the
 * globals, which a call changes. The seed chooses the options that are not given.
 */
export function randomProgram(seed: number, chosen: Partial<ProgramOptions> = {}): string {
  const random = new Random(seed);
  const options = { ...randomOptions(random), ...chosen };
  const types = [...options.widths.map((width) => `i${width}`), ...(options.floats ? ["float", "double"] : [])];
  const program: Program = {
    random,
    options,
    callees: [],
    declarations: new Set(),
    siteCount: 0,
    anyType: () => (random.chance(0.04) ? "i1" : random.pick(types)),
  };
  const parts = options.memory ? globalDefinitions(random) : [];
  for (let i = 0; i < options.functions; i++) {
    const params = Array.from({ length: random.between(1, options.parameters) }, program.anyType);
    if (options.memory && random.chance(0.6)) params.splice(random.below(params.length), 0, "ptr");
    const callee: Callee = { name: `f${i}`, result: random.chance(0.4) ? "i64" : program.anyType(), params, work: 1 };
    const generator = new FunctionGenerator(program, callee, random.below(options.statements >> 1));
    parts.push(generator.generate(random.pick(["", "internal "])));
    program.callees.push(callee);
  }
  const outermost: Callee = { name: "outermost", result: "i64", params: ["i64", "i64"], work: 1 };
  parts.push(new FunctionGenerator(program, outermost, options.statements).generate(""), main(options.memory));
  return `${[...parts, ...program.declarations].join("\n\n")}\n`;
}

function randomOptions(random: Random): ProgramOptions {
  const oddWidths = Array.from({ length: 4 }, () => random.pick(ALL_WIDTHS));
  return {
    statements: random.pick([6, 12, 25]),
    variables: random.pick([3, 6, 10, 24]),
    functions: random.below(4),
    parameters: random.pick([3, 6, 18]),
    widths: random.pick([MACHINE_WIDTHS, MACHINE_WIDTHS, [32, 32, 64], [...oddWidths, 32, 64]]),
    floats: random.chance(0.5),
    loops: true,
    irreducible: random.chance(0.5),
    switches: true,
    selects: true,
    intrinsics: true,
    memory: random.chance(0.8),
    sites: random.chance(0.4),
    allocas: random.chance(0.4),
  };
}

function main(hashesMemory: boolean): string {
  const start = "define i64 @main(i64 %a, i64 %b) {\nentry:\n  %result = call i64 @outermost(i64 %a, i64 %b)";
  if (!hashesMemory) return `${start}\n  ret i64 %result\n}`;
  return `${start}
  %cell0 = load i64, ptr ${GLOBAL_CELLS[0]}
  %cell1 = load i64, ptr ${GLOBAL_CELLS[1]}
  %cells = sub i64 %cell0, %cell1
  %seed = xor i64 %result, %cells
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %loop ]
  %hash = phi i64 [ %seed, %entry ], [ %mixed, %loop ]
  %p = getelementptr i64, ptr ${GLOBAL_BUFFERS[0]}, i64 %i
  %q = getelementptr i64, ptr ${GLOBAL_BUFFERS[1]}, i64 %i
  %x = load i64, ptr %p
  %y = load i64, ptr %q
  %sum = add i64 %hash, %x
  %product = mul i64 %sum, 1000003
  %mixed = xor i64 %product, %y
  %next = add i64 %i, 1
  %more = icmp ult i64 %next, ${BUFFER_BYTES / 8}
  br i1 %more, label %loop, label %done
done:
  ret i64 %mixed
}`;
}
