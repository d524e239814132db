// Functions of any size, in the shapes that make a compiler's time or memory grow faster than its input.

/** The text of `i32 @f(i32 %x, i32 %one, ptr %table)`, and what it returns for ARGUMENT, 1 and TABLE. */
export interface Shape {
  readonly text: string;
  readonly expected: number;
}

export const ARGUMENT = 12345;
export const TABLE = Int32Array.from({ length: 64 }, (_, index) => scramble(index));

function scramble(index: number): number {
  return Math.imul(index + 1, 0x9e3779b1) >>> 8;
}

function define(lines: string[], expected: number, declarations = ""): Shape {
  const text = `define i32 @f(i32 %x, i32 %one, ptr %table) {\nentry:\n${lines.join("\n")}\n}\n${declarations}`;
  return { text, expected };
}

/** Each step also uses a value from 24 steps before, so that there are too few registers. */
function longBlock(instructions: number): Shape {
  const lines = ["  %v0 = add i32 %x, 0"];
  const values = [ARGUMENT];
  for (let i = 1; lines.length < instructions; i++) {
    const earlier = Math.max(0, i - 24);
    lines.push(
      `  %p${i} = getelementptr i32, ptr %table, i64 ${i % TABLE.length}`,
      `  %l${i} = load i32, ptr %p${i}`,
      `  %m${i} = mul i32 %v${i - 1}, ${scramble(i) | 1}`,
      `  %n${i} = xor i32 %m${i}, %l${i}`,
      `  %v${i} = add i32 %n${i}, %v${earlier}`,
    );
    values.push(((Math.imul(values[i - 1], scramble(i) | 1) ^ TABLE[i % TABLE.length]) + values[earlier]) | 0);
  }
  return define([...lines, `  ret i32 %v${values.length - 1}`], values[values.length - 1]);
}

/** A chain of diamonds. One arm of each loads, so that the branch has to stay. */
function manyBlocks(instructions: number): Shape {
  const lines = ["  %v0 = add i32 %x, 0"];
  let value = ARGUMENT;
  let i = 0;
  for (; 9 * i < instructions; i++) {
    lines.push(
      `  %c${i} = icmp slt i32 %v${i}, ${scramble(i)}\n  br i1 %c${i}, label %a${i}, label %b${i}`,
      `a${i}:\n  %l${i} = load volatile i32, ptr %table\n  %s${i} = sub i32 %l${i}, %v${i}\n  br label %j${i}`,
      `b${i}:\n  %m${i} = mul i32 %v${i}, 40503\n  %t${i} = add i32 %m${i}, %x\n  br label %j${i}`,
      `j${i}:\n  %v${i + 1} = phi i32 [ %s${i}, %a${i} ], [ %t${i}, %b${i} ]`,
    );
    value = (value < scramble(i) ? TABLE[0] - value : Math.imul(value, 40503) + ARGUMENT) | 0;
  }
  return define([...lines, `  ret i32 %v${i}`], value);
}

/** A chain of calls that all unwind to one handler, which needs the value that each was given. */
function longTry(instructions: number): Shape {
  const lines = ["  %v0 = add i32 %x, 0\n  br label %b0"];
  const entries: string[] = [];
  let value = ARGUMENT;
  let i = 0;
  for (; 3 * i < instructions; i++) {
    lines.push(
      `b${i}:\n  %v${i + 1} = add i32 ${i === 0 ? "%v0" : `%a${i - 1}`}, ${scramble(i) % 1000}`,
      `  %a${i} = invoke i32 @abs(i32 %v${i + 1}) to label %b${i + 1} unwind label %pad`,
    );
    entries.push(`[ %v${i + 1}, %b${i} ]`);
    value += scramble(i) % 1000;
  }
  lines.push(`b${i}:\n  ret i32 %a${i - 1}`, `pad:\n  %last = phi i32 ${entries.join(", ")}`);
  lines.push("  landingpad { i64, i32 } cleanup\n  ret i32 %last");
  const { text } = define(lines, value, "declare i32 @abs(i32)\ndeclare i32 @graft_personality(...)\n");
  return { text: text.replace("{", "personality ptr @graft_personality {"), expected: value };
}

/** Nests of loops, one after another. Every loop has a counter, carries the sum, and runs once. */
function loopNests(instructions: number, depth: number): Shape {
  const lines = [];
  let [value, sum, from] = [ARGUMENT, "%x", "entry"];
  for (let first = 0; 8 * first < instructions; first += depth) {
    for (let i = first; i < first + depth; i++) {
      lines.push(
        `  br label %h${i}\nh${i}:\n  %i${i} = phi i32 [ 0, %${from} ], [ %n${i}, %t${i} ]`,
        `  %s${i} = phi i32 [ ${sum}, %${from} ], [ %r${i}, %t${i} ]\n  %a${i} = add i32 %s${i}, %i${i}`,
      );
      [sum, from] = [`%a${i}`, `h${i}`];
    }
    lines.push(`  br label %t${first + depth - 1}`);
    for (let i = first + depth - 1; i >= first; i--) {
      const exit = i > first ? `t${i - 1}` : `e${i}`;
      lines.push(
        `t${i}:\n  %r${i} = xor i32 ${sum}, ${scramble(i)}\n  %n${i} = add i32 %i${i}, 1`,
        `  %c${i} = icmp slt i32 %n${i}, %one\n  br i1 %c${i}, label %h${i}, label %${exit}`,
      );
      [value, sum, from] = [value ^ scramble(i), `%r${i}`, exit];
    }
    lines.push(`${from}:`);
  }
  return define([...lines, `  ret i32 ${sum}`], value);
}

/** Dense cases first, then sparse ones. All meet in one phi. */
function hugeSwitch(instructions: number): Shape {
  const count = Math.ceil(instructions / 3);
  const indices = Array.from({ length: count }, (_, i) => i);
  const caseOf = (i: number) => ARGUMENT - 7 + (2 * i < count ? i : i * 101);
  const lines = [
    `  switch i32 %x, label %done [\n${indices.map((i) => `    i32 ${caseOf(i)}, label %c${i}`).join("\n")}\n  ]`,
    ...indices.map(
      (i) => `c${i}:\n  %m${i} = mul i32 %one, ${scramble(i)}\n  %v${i} = xor i32 %m${i}, %x\n  br label %done`,
    ),
    `done:\n  %r = phi i32 [ 0, %entry ]${indices.map((i) => `, [ %v${i}, %c${i} ]`).join("")}\n  ret i32 %r`,
  ];
  return define(lines, scramble(7) ^ ARGUMENT);
}

/** Stack maps and empty patchpoints in turn, each with a few live values. */
function manySites(instructions: number): Shape {
  const lines = ["  %v0 = add i32 %x, 0"];
  let value = ARGUMENT;
  let i = 0;
  for (; lines.length < instructions; i++) {
    const live = `i32 %v${i}, i32 %m${i}, i32 %v${Math.max(0, i - 8)}, ptr %table`;
    lines.push(
      `  %m${i} = mul i32 %v${i}, 40503`,
      i % 2 === 0
        ? `  call void (i64, i32, ...) @llvm.experimental.stackmap(i64 ${i}, i32 5, ${live})`
        : `  call void (i64, i32, ptr, i32, ...) @llvm.experimental.patchpoint.void(i64 ${i}, i32 13, ptr null, i32 1, ${live})`,
      `  %v${i + 1} = xor i32 %m${i}, ${scramble(i)}`,
    );
    value = Math.imul(value, 40503) ^ scramble(i);
  }
  const declarations = `declare void @llvm.experimental.stackmap(i64, i32, ...)
declare void @llvm.experimental.patchpoint.void(i64, i32, ptr, i32, ...)\n`;
  return define([...lines, `  ret i32 %v${i}`], value, declarations);
}

/** Each takes the number of instructions wanted, and comes close to it. */
export const SHAPES: Record<string, (instructions: number) => Shape> = {
  "one long block": longBlock,
  "many blocks": manyBlocks,
  "loops 25 deep": (instructions) => loopNests(instructions, 25),
  "one nest of loops": (instructions) => loopNests(instructions, Math.ceil(instructions / 8)),
  "huge switch": hugeSwitch,
  "many sites": manySites,
  "one long try": longTry,
};
