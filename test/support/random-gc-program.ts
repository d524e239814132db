// Random programs that allocate, link and walk objects, and whose result depends on no address.
//
// A node is { header, i64 value, left, right }, and neither link is ever null. Each derived variable has an integer
// beside it that says how far it is from its node, which may be far outside it. Variables are allocas.

import { Random } from "./random.js";
import { type Form, type Host, STACK_PRELUDE, StackWriter } from "./random-gc-stack.js";

export const NODE_LAYOUT = 1;
export const ARRAY_LAYOUT = 2;
/** The statepoints with this id reserve bytes, and mean to call `@f0`. */
export const PATCHED_ID = 77n;

const GC = "ptr addrspace(1)";
const FUNCTIONS = 3;
const VARIABLES = 4;
const PARAMS = `${GC} %a, ${GC} %b, i64 %x`;

/** `fuel` is how many calls may do anything. */
const prelude = (fuel: number) => `
@fuel = internal global i64 0
declare ${GC} @graft_gc_allocate(i32, i64)
declare void @graft_gc_remember(${GC}) "gc-leaf-function"
declare ${GC} @reenter(${GC}, ${GC}, i64)

; No frame pointer and no record: a collector must step over it by its unwind rule.
define ${GC} @plain(${PARAMS}) noinline {
  %before = load volatile i64, ptr @fuel
  %result = call ${GC} @f1(${PARAMS})
  %after = load volatile i64, ptr @fuel
  %less = icmp slt i64 %before, %after
  %next = select i1 %less, i64 %x, i64 %after
  store volatile i64 %next, ptr @fuel
  ret ${GC} %result
}

define ${GC} @wide(i64 %1, i64 %2, i64 %3, i64 %4, i64 %5, i64 %6, ${PARAMS}) noinline gc "statepoint-example" {
  %result = call ${GC} @f2(${GC} %b, ${GC} %a, i64 %x)
  %slot = getelementptr i8, ${GC} %a, i64 16
  store ${GC} %result, ${GC} %slot
  call void @graft_gc_remember(${GC} %slot)
  ret ${GC} %b
}

define void @exchange(ptr %cell, ${GC} %node) noinline gc "statepoint-example" {
  %garbage = call ${GC} @graft_gc_allocate(i32 ${NODE_LAYOUT}, i64 0)
  %old = load ${GC}, ptr %cell
  %slot = getelementptr i8, ${GC} %node, i64 24
  store ${GC} %old, ${GC} %slot
  call void @graft_gc_remember(${GC} %slot)
  store ${GC} %node, ptr %cell
  ret void
}

define i64 @main(i64 %x) gc "statepoint-example" {
entry:
  store i64 ${fuel}, ptr @fuel
  %first = call ${GC} @graft_gc_allocate(i32 ${NODE_LAYOUT}, i64 0)
  %left = getelementptr i8, ${GC} %first, i64 16
  store ${GC} %first, ${GC} %left
  %right = getelementptr i8, ${GC} %first, i64 24
  store ${GC} %first, ${GC} %right
  %result = call ${GC} @f0(${GC} %first, ${GC} %first, i64 %x)
  br label %walk
walk:
  %node = phi ${GC} [%result, %entry], [%child, %walk]
  %sum = phi i64 [0, %entry], [%mixed, %walk]
  %step = phi i64 [0, %entry], [%next, %walk]
  %field = getelementptr i8, ${GC} %node, i64 8
  %value = load i64, ${GC} %field
  %scaled = mul i64 %sum, 1000003
  %mixed = add i64 %scaled, %value
  %side = and i64 %mixed, 1
  %link = getelementptr [4 x i64], ${GC} %node, i64 0, i64 2
  %slot = getelementptr i64, ${GC} %link, i64 %side
  %child = load ${GC}, ${GC} %slot
  %next = add i64 %step, 1
  %more = icmp ult i64 %next, 32
  br i1 %more, label %walk, label %done
done:
  ret i64 %mixed
}
`;

export interface GcProgramOptions {
  /** Whether GC pointers also live in stack memory and aggregates, and across `setjmp`. LLVM's pass relocates none. */
  readonly escapingAllocas: boolean;
  /** Narrows those to one form, to tell which is at fault. */
  readonly only?: Form;
}

/** A direct call takes its callee's convention. */
function withConventions(text: string, seed: number): string {
  const random = new Random(seed);
  const conventions = ["ccc", "ghccc", "preserve_nonecc", "tailcc", "preserve_mostcc"];
  return text.replace(/^define (?=.* @(plain|wide|exchange)\()/gm, () => `define ${random.pick(conventions)} `);
}

/** A module with `i64 @main(i64)`. The import `reenter` should call `f0` with its arguments. */
export function randomGcProgram(seed: number, options: GcProgramOptions): string {
  const random = new Random(seed);
  const functions = Array.from({ length: FUNCTIONS }, (_, i) => new FunctionWriter(random, options).write(`f${i}`));
  const helpers = options.escapingAllocas ? prelude(10) + STACK_PRELUDE : prelude(40);
  return [withConventions(helpers, seed), ...functions].join("\n");
}

class FunctionWriter implements Host {
  readonly allocas: string[] = [];
  readonly lines: string[] = [];
  private names = 0;
  private depth = 0;
  private tries = 0;

  constructor(
    private readonly random: Random,
    private readonly options: GcProgramOptions,
  ) {}

  write(name: string): string {
    for (let i = 0; i < VARIABLES; i++) {
      this.declare(`%node${i}`, GC, i % 2 ? "%a" : "%b");
      this.declare(`%derived${i}`, GC, i % 2 ? "%b" : "%a");
      this.declare(`%distance${i}`, "i64", "0");
      this.declare(`%number${i}`, "i64", this.value(`add i64 %x, ${i}`));
    }
    if (this.options.escapingAllocas) this.declare("%cell", GC, "%a");
    const fuel = this.value("load i64, ptr @fuel");
    this.lines.push(`store i64 ${this.value(`sub i64 ${fuel}, 1`)}, ptr @fuel`);
    this.branch(this.value(`icmp sgt i64 ${fuel}, 0`), () => this.statements(this.random.between(8, 20), 0));
    for (let i = 0; i < VARIABLES; i++) {
      if (this.random.chance(0.6)) this.mix(this.value(`load i64, ${this.valueThrough(i)}`), 0);
      if (this.random.chance(0.6)) this.mix(this.value(`load i64, ${this.field(this.node(), 8)}`), 0);
    }
    this.lines.push(`ret ${GC} ${this.allocate(this.value("load i64, ptr %number0"))}`);
    const body = [...this.allocas, ...this.lines].join("\n  ");
    return `define ${GC} @${name}(${PARAMS}) gc "statepoint-example" {\n  ${body}\n}`;
  }

  tryBody(): void {
    this.tries++;
    if (this.depth < 3) this.statements(this.random.between(1, 4), this.depth + 1);
    this.tries--;
  }

  name(): string {
    return `%v${this.names++}`;
  }

  private statements(count: number, depth: number): void {
    const onStack = () => {
      this.depth = depth;
      new StackWriter(this, this.random, this.options.only).statement();
    };
    const simple = [
      () => this.setNode(this.allocate(this.number())),
      () => this.setNode(this.value(`load ${GC}, ${this.link(this.node())}`)),
      () => this.setNode(this.value(`select i1 ${this.condition()}, ${GC} ${this.node()}, ${GC} ${this.node()}`)),
      () => this.storeReference(this.link(this.node()), this.node()),
      () => this.mix(this.value(`load i64, ${this.valueThrough(this.variable())}`)),
      () => this.lines.push(`store i64 ${this.number()}, ${this.valueThrough(this.variable())}`),
      () => this.mix(this.value(`zext i1 ${this.value(`icmp eq ${GC} ${this.node()}, ${this.node()}`)} to i64`)),
      () => this.derive(this.node(), "0"),
      () => this.derive(...this.derived(this.variable())),
      () => this.selectDerived(),
      () => this.passThroughArray(),
      () => this.call(),
      () => this.call(),
      () => this.options.escapingAllocas && this.useCell(),
      ...(this.options.escapingAllocas ? [onStack, onStack, onStack, onStack] : []),
    ];
    const nested = () => this.statements(this.random.between(1, 4), depth + 1);
    for (let i = 0; i < count; i++) {
      if (depth === 3 || this.random.chance(0.75)) this.random.pick(simple)();
      else if (this.random.chance(0.6)) this.branch(this.condition(), nested, nested);
      else this.loop(nested);
    }
  }

  private allocate(value: string): string {
    const [left, right] = [this.node(), this.node()];
    const node = this.value(`call ${GC} @graft_gc_allocate(i32 ${NODE_LAYOUT}, i64 0)`);
    this.lines.push(`store i64 ${value}, ${this.field(node, 8)}`);
    this.storeReference(this.field(node, 16), left);
    this.storeReference(this.field(node, 24), right);
    return node;
  }

  private derive(from: string, distance: string): void {
    const step = this.random.chance(0.5)
      ? String(this.random.pick([8, 24, 3, -8, 4096, -(2 ** 20), 2 ** 40]))
      : this.value(`srem i64 ${this.number()}, 100000`);
    this.setDerived(
      this.value(`getelementptr i8, ${GC} ${from}, i64 ${step}`),
      this.value(`add i64 ${distance}, ${step}`),
    );
  }

  private selectDerived(): void {
    const condition = this.condition();
    const [first, second] = [this.derived(this.variable()), this.derived(this.variable())];
    this.setDerived(
      this.value(`select i1 ${condition}, ${GC} ${first[0]}, ${GC} ${second[0]}`),
      this.value(`select i1 ${condition}, i64 ${first[1]}, i64 ${second[1]}`),
    );
  }

  private passThroughArray(): void {
    const length = this.random.pick([1, 5, 40, 3000]);
    const array = this.value(`call ${GC} @graft_gc_allocate(i32 ${ARRAY_LAYOUT}, i64 ${length})`);
    const index = this.value(`urem i64 ${this.number()}, ${length}`);
    const slot = `${GC} ${this.value(`getelementptr i64, ${this.field(array, 8)}, i64 ${index}`)}`;
    this.storeReference(slot, this.allocate(index));
    this.call();
    this.setNode(this.value(`load ${GC}, ${slot}`));
  }

  call(): void {
    const args = `${GC} ${this.node()}, ${GC} ${this.node()}, i64 ${this.number()}`;
    const call = this.random.pick([
      `@f${this.random.below(FUNCTIONS)}(${args})`,
      `@f${this.random.below(FUNCTIONS)}(${args}) ["deopt"(${GC} ${this.node()}, i64 ${this.number()})]`,
      `@f0(${args}) "statepoint-id"="${PATCHED_ID}" "statepoint-num-patch-bytes"="16"`,
      `@reenter(${args})`,
      `@plain(${args})`,
      `@wide(${"i64 0, ".repeat(6)}${args})`,
    ]);
    this.setNode(this.value(`call ${GC} ${call}`));
  }

  private useCell(): void {
    this.lines.push(`call void @exchange(ptr %cell, ${GC} ${this.node()})`);
    this.call();
    this.setNode(this.value(`load ${GC}, ptr %cell`));
  }

  branch(condition: string, then: () => void, otherwise = () => {}): void {
    const id = this.names++;
    this.lines.push(`br i1 ${condition}, label %then${id}, label %else${id}`, `then${id}:`);
    then();
    this.lines.push(`br label %join${id}`, `else${id}:`);
    otherwise();
    this.lines.push(`br label %join${id}`, `join${id}:`);
  }

  private loop(body: () => void): void {
    const id = this.names++;
    this.declare(`%counter${id}`, "i64", this.value(`urem i64 ${this.number()}, 3`));
    this.lines.push(`br label %loop${id}`, `loop${id}:`);
    body();
    const counter = this.value(`load i64, ptr %counter${id}`);
    this.lines.push(`store i64 ${this.value(`sub i64 ${counter}, 1`)}, ptr %counter${id}`);
    this.lines.push(
      `br i1 ${this.value(`icmp ne i64 ${counter}, 0`)}, label %loop${id}, label %exit${id}`,
      `exit${id}:`,
    );
  }

  private storeReference(slot: string, node: string): void {
    this.lines.push(`store ${GC} ${node}, ${slot}`, `call void @graft_gc_remember(${slot})`);
  }

  mix(value: string, into = this.variable()): void {
    const scaled = this.value(`mul i64 ${this.value(`load i64, ptr %number${into}`)}, 31`);
    this.lines.push(`store i64 ${this.value(`add i64 ${scaled}, ${value}`)}, ptr %number${into}`);
  }

  /** The typed address of the value in the node that a derived variable came from. */
  private valueThrough(variable: number): string {
    const [pointer, distance] = this.derived(variable);
    return this.field(pointer, this.value(`sub i64 8, ${distance}`));
  }

  private derived(variable: number): [pointer: string, distance: string] {
    return [this.value(`load ${GC}, ptr %derived${variable}`), this.value(`load i64, ptr %distance${variable}`)];
  }

  private setDerived(pointer: string, distance: string): void {
    if (this.tries > 0) return;
    const variable = this.variable();
    this.lines.push(
      `store ${GC} ${pointer}, ptr %derived${variable}`,
      `store i64 ${distance}, ptr %distance${variable}`,
    );
  }

  private field(object: string, offset: number | string): string {
    return `${GC} ${this.value(`getelementptr i8, ${GC} ${object}, i64 ${offset}`)}`;
  }

  private link(node: string): string {
    return this.field(node, this.random.pick([16, 24]));
  }

  node(): string {
    return this.value(`load ${GC}, ptr %node${this.variable()}`);
  }

  setNode(node: string): void {
    this.lines.push(`store ${GC} ${node}, ptr %node${this.variable()}`);
  }

  number(): string {
    return this.value(`load i64, ptr %number${this.variable()}`);
  }

  condition(): string {
    return this.value(`trunc i64 ${this.value(`lshr i64 ${this.number()}, ${this.random.below(4)}`)} to i1`);
  }

  private variable(): number {
    return this.random.below(VARIABLES);
  }

  private declare(name: string, type: string, initial: string): void {
    this.allocas.push(`${name} = alloca ${type}`);
    this.lines.push(`store ${type} ${initial}, ptr ${name}`);
  }

  value(instruction: string): string {
    const name = this.name();
    this.lines.push(`${name} = ${instruction}`);
    return name;
  }
}
