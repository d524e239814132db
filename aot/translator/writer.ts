// The text of one function's body, and the conversions between machine types. What control cannot reach is dropped.
import { double, type Machine, typed, UNDEFINED, type Value, word } from "./values.js";

export class Writer {
  /** Undefined where control cannot be. */
  block: string | undefined = "entry";
  private readonly allocas: string[] = [];
  private readonly lines: string[] = [];
  private readonly reached = new Set<string>();
  private count = 0;

  text(): string {
    const failure = this.reached.has("failed") ? ["failed:", "call void @llvm.trap()", "unreachable"] : [];
    return ["entry:", ...this.allocas, ...this.lines, ...failure].join("\n");
  }

  label(): string {
    return `b${this.count++}`;
  }

  start(label: string): void {
    this.jump(label);
    if (!this.reached.has(label)) return;
    this.lines.push(`${label}:`);
    this.block = label;
  }

  effect(instruction: string): void {
    if (this.block !== undefined) this.lines.push(instruction);
  }

  /** Returns the name of the result. */
  compute(instruction: string): string {
    const name = `%t${this.count++}`;
    this.effect(`${name} = ${instruction}`);
    return name;
  }

  value(machine: Machine, instruction: string): Value {
    return { machine, text: this.compute(instruction) };
  }

  /** An instruction on two operands of one machine type. */
  binary(opcode: string, left: Value, right: Value): Value {
    return this.value(opcode.includes("cmp ") ? "i1" : left.machine, `${opcode} ${typed(left)}, ${right.text}`);
  }

  call(result: Machine | undefined, callee: string, args: readonly Value[]): Value {
    const call = `call ${result ?? "void"} ${callee}(${args.map(typed).join(", ")})`;
    if (result !== undefined) return this.value(result, call);
    this.effect(call);
    return UNDEFINED;
  }

  terminate(instruction: string, ...targets: string[]): void {
    if (this.block === undefined) return;
    this.lines.push(instruction);
    for (const target of targets) this.reached.add(target);
    this.block = undefined;
  }

  jump(label: string): void {
    this.terminate(`br label %${label}`, label);
  }

  branch({ text }: Value, ifTrue: string, ifFalse: string): void {
    if (text === "true" || text === "false") this.jump(text === "true" ? ifTrue : ifFalse);
    else this.terminate(`br i1 ${text}, label %${ifTrue}, label %${ifFalse}`, ifTrue, ifFalse);
  }

  /** Goes on only if the condition holds. */
  check(condition: Value): void {
    const next = this.label();
    this.branch(condition, next, "failed");
    this.start(next);
  }

  abandon(): void {
    this.effect("call void @abandon()");
    this.terminate("unreachable");
  }

  variable(): string {
    const name = `%v${this.count++}`;
    this.allocas.push(`${name} = alloca i64`);
    return name;
  }

  /** The pointer to a word of an object. */
  pointer(object: Value, index = 0): string {
    const base = this.compute(`inttoptr i64 ${object.text} to ptr`);
    return index === 0 ? base : this.compute(`getelementptr inbounds i64, ptr ${base}, i64 ${index}`);
  }

  load(machine: Machine, pointer: string, isInvariant = false): Value {
    return this.value(machine, `load ${machine}, ptr ${pointer}${isInvariant ? ", !invariant.load !0" : ""}`);
  }

  store(pointer: string, value: Value): void {
    this.effect(`store ${typed(value)}, ptr ${pointer}`);
  }

  /** Of a double, its bits. */
  toWord(value: Value): Value {
    if (value.machine === "i64") return value;
    if (value.machine === "i32" && value.constant !== undefined) return { ...value, machine: "i64" };
    const opcode = value.machine === "i1" ? "zext" : value.machine === "i32" ? "sext" : "bitcast";
    return word(this.compute(`${opcode} ${typed(value)} to i64`));
  }

  toInt32(value: Value): Value {
    if (value.constant !== undefined)
      return { machine: "i32", text: `${value.constant | 0}`, constant: value.constant | 0 };
    if (value.machine === "i32") return value;
    if (value.machine === "double") return this.call("i32", "@toInt32", [value]);
    return this.value("i32", `${value.machine === "i1" ? "zext" : "trunc"} ${typed(value)} to i32`);
  }

  toDouble(value: Value, mayBeUndefined = false): Value {
    if (value.machine === "double") return value;
    if (value.constant !== undefined) return double(value.constant);
    const converted = this.value(
      "double",
      `sitofp ${typed(value.machine === "i1" ? this.toWord(value) : value)} to double`,
    );
    if (!mayBeUndefined || value.machine !== "i64") return converted;
    const bits = this.value("double", `bitcast ${typed(value)} to double`);
    return this.value("double", `select ${typed(this.isUndefined(value))}, ${typed(bits)}, ${typed(converted)}`);
  }

  /** The value must not be a double, unless `machine` is. */
  convert(value: Value, machine: Machine): Value {
    if (value.machine === machine) return value;
    if (machine === "double") return this.toDouble(value, true);
    if (machine === "i1") return this.binary("icmp eq", value, word("1"));
    return machine === "i32" ? this.toInt32(value) : this.toWord(value);
  }

  isUndefined(value: Value): Value {
    if (value === UNDEFINED) return { machine: "i1", text: "true" };
    if (value.machine === "i1" || value.machine === "i32") return { machine: "i1", text: "false" };
    return this.binary("icmp eq", this.toWord(value), UNDEFINED);
  }

  not(condition: Value): Value {
    return this.value("i1", `xor ${typed(condition)}, true`);
  }
}
