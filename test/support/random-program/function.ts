import type { Random } from "../random.js";
import type { ProgramOptions } from "../random-program.js";
import { type ExpressionSource, Expressions } from "./expressions.js";
import { Accesses, LARGEST_COUNTER } from "./memory.js";
import { FunctionWriter, type Label, type Variable } from "./writer.js";

/** About how many statements one call may execute. */
const MOST_WORK = 600;

export interface Callee {
  readonly name: string;
  readonly result: string;
  readonly params: readonly string[];
  work: number;
}

export interface Program {
  readonly random: Random;
  readonly options: ProgramOptions;
  readonly callees: Callee[];
  readonly declarations: Set<string>;
  siteCount: number;
  anyType(): string;
}

/** Writes one function of random statements, which returns a hash of its variables. */
export class FunctionGenerator implements ExpressionSource {
  readonly random: Random;
  readonly writer: FunctionWriter;
  readonly variables: Variable[] = [];
  readonly selects: boolean;
  readonly intrinsics: boolean;
  private readonly options: ProgramOptions;
  private readonly expressions: Expressions;
  private accesses: Accesses | undefined;
  private assignable: Variable[] = [];
  private readonly counters: Variable[] = [];
  /** Where `break` and `continue` go, for each loop around the current place. */
  private readonly escapes: Label[][] = [];
  private repeats = 1;
  private remaining: number;

  constructor(
    private readonly program: Program,
    private readonly self: Callee,
    statements: number,
  ) {
    this.random = program.random;
    this.options = program.options;
    this.selects = this.options.selects;
    this.intrinsics = this.options.intrinsics;
    this.writer = new FunctionWriter(this.options.allocas);
    this.expressions = new Expressions(this);
    this.remaining = statements;
  }

  anyType(): string {
    return this.program.anyType();
  }

  declare(declaration: string): void {
    this.program.declarations.add(declaration);
  }

  load(type: string): string | undefined {
    return this.accesses?.load(type);
  }

  generate(linkage: string): string {
    const { random, writer, expressions, self, options } = this;
    self.params.forEach((type, i) => {
      if (type !== "ptr") this.variables.push(writer.declare(type, `%a${i}`));
    });
    while (this.variables.length < options.variables) {
      const type = this.anyType();
      this.variables.push(writer.declare(type, expressions.of(type, 1)));
    }
    this.assignable = this.variables.slice();
    if (options.memory) {
      const pointer = self.params.includes("ptr") ? `%a${self.params.indexOf("ptr")}` : undefined;
      this.accesses = new Accesses(random, writer, expressions, this.counters, (text) => this.declare(text), pointer);
    }
    while (this.remaining > 0) this.statement(0);
    this.return();
    const params = self.params.map((type, i) => `${type} %a${i}`).join(", ");
    const attributes = random.chance(0.3) ? " noinline" : "";
    return `define ${linkage}${self.result} @${self.name}(${params})${attributes} {\n${writer.body()}\n}`;
  }

  private statements(depth: number): void {
    for (let count = this.random.between(1, 4); count > 0; count--) this.statement(depth + 1);
  }

  private statement(depth: number): void {
    const { random, options, accesses } = this;
    this.remaining--;
    this.self.work += this.repeats;
    const nests = this.remaining > 0 && depth < 5;
    const loops = nests && options.loops && this.repeats * 4 < MOST_WORK / 4;
    const kind = random.below(24);
    if (kind < 3 && nests) this.conditional(depth);
    else if (kind >= 3 && kind < 6 && loops) this.loop(depth);
    else if (kind === 6 && loops && options.irreducible) this.irreducibleLoop(depth);
    else if (kind === 7 && nests && options.switches) this.switch(depth);
    else if (kind === 8) this.rotateVariables();
    else if (kind === 9 && depth > 0) this.escape();
    else if (kind >= 10 && kind < 14 && accesses) accesses.store(this.anyType());
    else if (kind === 14 && accesses) accesses.copyOrFill();
    else if (kind >= 15 && kind < 17) this.call();
    else if (kind === 17 && options.sites) this.site();
    else this.assign();
  }

  private assign(): void {
    const variable = this.random.pick(this.assignable);
    this.writer.write(variable, this.expressions.of(variable.type, this.random.below(4)));
  }

  private assignFrom(value: string, type: string): void {
    const variable = this.random.pick(this.assignable);
    this.writer.write(variable, this.expressions.convert(value, type, variable.type));
  }

  /** In a loop this makes a cycle of phis. */
  private rotateVariables(): void {
    const { type } = this.random.pick(this.assignable);
    const group = this.assignable.filter((variable) => variable.type === type).slice(0, this.random.between(2, 5));
    const values = group.map((variable) => this.writer.read(variable));
    for (let i = 0; i < group.length; i++) this.writer.write(group[i], values[(i + 1) % group.length]);
  }

  /** Half of them branch on a phi, as `&&` does in naive output. */
  private test(ifTrue: Label, ifFalse: Label): void {
    const { random, writer, expressions } = this;
    if (random.chance(0.7)) {
      writer.branch(expressions.condition(), ifTrue, ifFalse);
      return;
    }
    const [second, join] = [writer.label(), writer.label()];
    const outcome = writer.declare("i1", expressions.constant("i1"));
    writer.branch(expressions.condition(1), second, join);
    writer.begin(second);
    writer.write(outcome, random.chance(0.7) ? expressions.condition(1) : expressions.constant("i1"));
    writer.jump(join);
    writer.begin(join);
    if (random.chance(0.3)) this.assign();
    const condition = writer.read(outcome);
    writer.forget(outcome);
    writer.branch(condition, ifTrue, ifFalse);
  }

  private conditional(depth: number): void {
    const { random, writer } = this;
    const join = writer.label();
    const arms = [writer.label(), random.chance(0.5) ? writer.label() : join];
    this.test(arms[0], arms[1]);
    for (const arm of arms) {
      if (arm === join) continue;
      writer.begin(arm);
      if (random.chance(0.4)) this.assign();
      else this.statements(depth);
      writer.jump(join);
    }
    writer.begin(join);
  }

  private switch(depth: number): void {
    const { random, writer } = this;
    const type = random.pick(["i8", "i32", "i64"]);
    const spread = random.pick([1, 1, 7]);
    const masked = writer.value(`and ${type} ${this.expressions.of(type, 1)}, 7`);
    const value = writer.value(`sub ${type} ${writer.value(`mul ${type} ${masked}, ${spread}`)}, 2`);
    const join = writer.label();
    const arms = [...Array.from({ length: random.between(1, 4) }, () => writer.label()), join];
    const targets = Array.from({ length: random.between(2, 9) }, () => random.pick(arms));
    const cases = targets.slice(1).map((target, i) => `${type} ${i * spread - 2}, label %${target.name}`);
    writer.terminate(`switch ${type} ${value}, label %${targets[0].name} [ ${cases.join(" ")} ]`, ...targets);
    arms.slice(0, -1).forEach((arm, i) => {
      if (arm.edges.size === 0) return;
      writer.begin(arm);
      if (random.chance(0.8)) this.statement(depth + 1);
      writer.jump(random.chance(0.25) ? arms[i + 1] : join);
    });
    writer.begin(join);
  }

  private loop(depth: number): void {
    const { random, writer, expressions } = this;
    const type = random.pick(["i32", "i32", "i64", "i8"]);
    const step = random.pick([1, 1, 1, 2, 3, -1, -2]);
    const varying = () => writer.value(`and ${type} ${expressions.of(type, 0)}, 3`);
    // Both ends keep three steps' room from 0 and from LARGEST_COUNTER.
    const low =
      step > 0 && random.chance(0.5) ? "0" : random.chance(0.7) ? "4" : writer.value(`add ${type} ${varying()}, 4`);
    const high = random.chance(0.5)
      ? String(random.between(4, LARGEST_COUNTER - 6))
      : writer.value(`add ${type} ${varying()}, 5`);
    const [start, end] = step > 0 ? [low, high] : [high, low];
    const testsFirst = random.chance(0.6);
    const isExact = step === 1 && low === "0" && random.chance(0.5);
    const predicate = isExact ? "ne" : random.pick(["s", "u"]) + (step > 0 ? "l" : "g") + random.pick(["t", "t", "e"]);
    const flags = random.pick(step > 0 ? ["", "nsw ", "nuw nsw "] : ["", "nsw "]);
    const [head, body, latch, exit] = [writer.label(), writer.label(), writer.label(), writer.label()];
    const counter = writer.declare(type, start);
    const goesOn = () => writer.value(`icmp ${predicate} ${type} ${writer.read(counter)}, ${end}`);
    this.within(counter, [exit, latch], (carried) => {
      writer.jump(head);
      writer.begin(head, carried);
      if (testsFirst) {
        if (random.chance(0.2)) this.assign();
        writer.branch(goesOn(), body, exit);
        writer.begin(body);
      }
      this.statements(depth);
      writer.jump(latch);
      writer.begin(latch);
      writer.write(counter, writer.value(`add ${flags}${type} ${writer.read(counter)}, ${step}`));
      if (testsFirst) writer.jump(head);
      else writer.branch(goesOn(), head, exit);
    });
    writer.begin(exit);
    if (random.chance(0.3)) this.assignFrom(writer.read(counter), type);
    writer.forget(counter);
  }

  /** Two blocks that lead to each other, and are both entered from outside. */
  private irreducibleLoop(depth: number): void {
    const { writer } = this;
    const [exit, ...halves] = [writer.label(), writer.label(), writer.label()];
    const counter = writer.declare("i32", "0");
    writer.branch(this.expressions.condition(), halves[0], halves[1]);
    this.within(counter, [exit], (carried) => {
      halves.forEach((half, i) => {
        writer.begin(half, carried);
        this.statements(depth);
        const next = writer.value(`add i32 ${writer.read(counter)}, 1`);
        writer.write(counter, next);
        writer.branch(writer.value(`icmp ult i32 ${next}, 5`), halves[1 - i], exit);
      });
    });
    writer.begin(exit);
    writer.forget(counter);
  }

  private within(counter: Variable, escapes: Label[], generate: (carried: Variable[]) => void): void {
    const outer = this.assignable;
    this.assignable = outer.filter((_, i) => i === 0 || this.random.chance(0.7));
    this.counters.push(counter);
    this.variables.push(counter);
    this.escapes.push(escapes);
    this.repeats *= 5;
    generate([...this.assignable, counter]);
    this.repeats /= 5;
    this.escapes.pop();
    this.variables.pop();
    this.counters.pop();
    this.assignable = outer;
  }

  private escape(): void {
    const { random, writer } = this;
    const returns = this.escapes.length === 0 || random.chance(0.15);
    const [away, onward] = [returns ? writer.label() : random.pick(random.pick(this.escapes)), writer.label()];
    const rare = writer.value(`icmp eq i32 ${writer.value(`and i32 ${this.expressions.of("i32", 1)}, 7`)}, 5`);
    writer.branch(rare, away, onward);
    if (returns) {
      writer.begin(away);
      this.return();
    }
    writer.begin(onward);
  }

  private return(): void {
    const { writer, expressions, self } = this;
    let hash = "0";
    for (const variable of this.variables) {
      const word = expressions.convert(writer.read(variable), variable.type, "i64");
      hash = writer.value(`add i64 ${writer.value(`mul i64 ${hash}, 1000003`)}, ${word}`);
    }
    hash = writer.value(`xor i64 ${hash}, ${writer.value(`lshr i64 ${hash}, 29`)}`);
    writer.terminate(`ret ${self.result} ${expressions.convert(hash, "i64", self.result)}`);
  }

  private affordableCallee(suits: (callee: Callee) => boolean): Callee | undefined {
    const choices = this.program.callees.filter((callee) => suits(callee) && callee.work * this.repeats < MOST_WORK);
    if (choices.length === 0) return undefined;
    const callee = this.random.pick(choices);
    this.self.work += callee.work * this.repeats;
    return callee;
  }

  private arguments(types: readonly string[]): string[] {
    return types.map((type) => `${type} ${type === "ptr" ? this.accesses?.buffer() : this.expressions.of(type, 0)}`);
  }

  private call(): void {
    const callee = this.affordableCallee(() => true);
    if (callee === undefined) return;
    const args = this.arguments(callee.params).join(", ");
    this.assignFrom(this.writer.value(`call ${callee.result} @${callee.name}(${args})`), callee.result);
  }

  private site(): void {
    const { random, writer } = this;
    const someTypes = (most: number) => Array.from({ length: random.below(most + 1) }, () => this.anyType());
    const id = `i64 ${++this.program.siteCount}`;
    const live = this.arguments(someTypes(random.chance(0.2) ? 24 : 5));
    if (this.accesses && random.chance(0.2)) live.push(`ptr ${this.accesses.buffer()}`);
    const kind = random.below(4);
    if (kind === 0) {
      this.declare("declare void @llvm.experimental.stackmap(i64, i32, ...)");
      const operands = [id, `i32 ${random.pick([0, 0, 5, 13])}`, ...live];
      writer.emit(`call void (i64, i32, ...) @llvm.experimental.stackmap(${operands.join(", ")})`);
      return;
    }
    const callee = kind === 1 ? this.affordableCallee(({ result }) => result === "i64") : undefined;
    const args = this.arguments(callee?.params ?? someTypes(6));
    const result = callee || random.chance(0.3) ? "i64" : "void";
    const target = callee ? ["i32 16", `ptr @${callee.name}`] : [`i32 ${random.pick([0, 5, 16])}`, "ptr null"];
    const name = `@llvm.experimental.patchpoint.${result}`;
    const operands = [id, ...target, `i32 ${args.length}`, ...args, ...live].join(", ");
    const call = `call ${kind === 2 ? "anyregcc " : ""}${result} (i64, i32, ptr, i32, ...) ${name}(${operands})`;
    this.declare(`declare ${result} ${name}(i64, i32, ptr, i32, ...)`);
    // The result of a site that is all nops is whatever a register held, so it goes unused.
    if (callee) this.assignFrom(writer.value(call), result);
    else if (result === "void") writer.emit(call);
    else writer.value(call);
  }
}
