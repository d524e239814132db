// A compiler for a small bytecode makes two bets: that a global never changes, and that sums fit 32 bits.
// When it loses either in the middle of a loop, the frame hands its registers to the interpreter, which finishes.
import { f64, i32, Module, Runtime, voidType } from "graft-jit";
import { Deoptimizer } from "graft-jit/gc";

type Instruction =
  | { op: "addRate" | "increment" | "notify" | "return"; register: number }
  | { op: "jumpIfLess"; register: number; than: number; target: number };

const [COUNT, TOTAL, INDEX] = [0, 1, 2];
// do { total += rate; index++; notify(index); } while (index < count); return total;
const program: Instruction[] = [
  { op: "addRate", register: TOTAL },
  { op: "increment", register: INDEX },
  { op: "notify", register: INDEX },
  { op: "jumpIfLess", register: INDEX, than: COUNT, target: 0 },
  { op: "return", register: TOTAL },
];

let rate = 0;
let notify: (index: number) => void;

function interpret(start: number, registers: number[]): number {
  for (let pc = start; ; pc++) {
    const instruction = program[pc];
    const { register } = instruction;
    if (instruction.op === "return") return registers[register];
    if (instruction.op === "addRate") registers[register] += rate;
    if (instruction.op === "increment") registers[register]++;
    if (instruction.op === "notify") notify(registers[register]);
    if (instruction.op === "jumpIfLess" && registers[register] < registers[instruction.than])
      pc = instruction.target - 1;
  }
}

const runtime = new Runtime();
// Each site's id is the instruction to resume at.
const deoptimizer = new Deoptimizer(runtime, ({ reason, id, state }) => {
  console.log(`  ${reason}: the interpreter resumes at instruction ${id} with [${state.join(", ")}]`);
  return interpret(Number(id), state as number[]);
});

function compile() {
  const module = new Module();
  const host = module.declare("notify", voidType, [i32]);
  module.define("run", f64, [i32], (b, count) => {
    const registers = [count, 0, 0].map((value) => b.variable(i32, value));
    const blocks = program.map(() => b.block());
    b.br(blocks[0]);
    for (const [pc, instruction] of program.entries()) {
      const register = registers[instruction.register];
      b.enter(blocks[pc]);
      if (instruction.op === "return") b.ret(b.sitofp(register, f64));
      else if (instruction.op === "jumpIfLess") {
        b.condBr(b.lt(register, registers[instruction.than]), blocks[instruction.target], blocks[pc + 1]);
      } else if (instruction.op === "notify") {
        b.call(host, [register]);
        // The host may have changed the rate. Watching for that costs no instruction.
        b.stackMap(pc + 1, registers, 5);
      } else {
        const { value, overflowed } = b.withOverflow("sadd", register, instruction.op === "addRate" ? rate : 1);
        b.guard(b.not(overflowed), registers, { id: pc });
        register.set(value);
      }
      if (b.isOpen) b.br(blocks[pc + 1]);
    }
  });
  return runtime.compile(module, { imports: { notify: (index: number) => notify(index) } });
}

function demonstrate(title: string, firstRate: number, changeAt?: number): void {
  console.log(title);
  const run = (execute: () => number, onChange?: () => void) => {
    rate = firstRate;
    notify = (index) => {
      if (index !== changeAt) return;
      rate = 100;
      onChange?.();
    };
    return execute();
  };
  const expected = run(() => interpret(0, [1000, 0, 0]));
  rate = firstRate;
  const code = compile();
  const result = run(
    () => code.exports.run(1000),
    () => deoptimizer.invalidate(code),
  );
  console.log(`  result ${result}; the interpreter alone gives ${expected}`);
  code.dispose();
}

demonstrate("Both bets hold", 3);
demonstrate("The rate changes after 600 rounds", 3, 600);
demonstrate("The total outgrows 32 bits", 5_000_000);
