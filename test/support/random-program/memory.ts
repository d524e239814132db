// Random accesses, all in bounds, to buffers that may overlap: globals, allocas and a pointer parameter.
import type { Random } from "../random.js";
import { type Expressions, isFloat, widthOf } from "./expressions.js";
import type { FunctionWriter, Variable } from "./writer.js";

export const BUFFER_BYTES = 256;
/** Loop counters stay in 0 to this. */
export const LARGEST_COUNTER = 15;
const RECORD_BYTES = 24;

export const GLOBAL_BUFFERS = ["@first", "@second"];
export const GLOBAL_CELLS = ["@cell0", "@cell1"];

export function globalDefinitions(random: Random): string[] {
  const words = () => Array.from({ length: BUFFER_BYTES / 8 }, () => `i64 ${BigInt.asIntN(64, random.bits(64))}`);
  const array = () => `[${BUFFER_BYTES / 8} x i64] [${words().join(", ")}]`;
  const storage = () => (random.chance(0.15) ? "thread_local global" : "global");
  return [
    `@first = ${storage()} ${array()}`,
    `@second = internal ${storage()} ${array()}`,
    `@table = internal constant ${array()}`,
    "@cell0 = global i64 5",
    `@cell1 = internal ${storage()} i64 -7`,
  ];
}

export class Accesses {
  private readonly buffers = [...GLOBAL_BUFFERS];
  /** Small allocas that are only accessed at constant offsets. */
  private readonly records: string[] = [];

  constructor(
    private readonly random: Random,
    private readonly writer: FunctionWriter,
    private readonly expressions: Expressions,
    private readonly counters: readonly Variable[],
    private readonly declare: (declaration: string) => void,
    parameter: string | undefined,
  ) {
    if (parameter) this.buffers.push(parameter);
    if (random.chance(0.4)) this.buffers.push(this.local(BUFFER_BYTES));
    for (let i = random.below(3); i > 0; i--) this.records.push(this.local(RECORD_BYTES));
  }

  buffer(): string {
    return this.random.pick(this.buffers);
  }

  load(type: string): string {
    const stored = storedType(type);
    const volatile = this.random.chance(0.03) ? "volatile " : "";
    const value = this.writer.value(`load ${volatile}${stored}, ptr ${this.address(stored, true)}, align 1`);
    return isFloat(type) ? this.expressions.withoutNaN(type, value) : this.expressions.convert(value, stored, type);
  }

  store(type: string): void {
    const { writer, expressions } = this;
    const stored = storedType(type);
    const address = this.address(stored, false);
    let value = expressions.of(stored, 1);
    if (!isFloat(stored) && this.random.chance(0.4)) {
      value = writer.value(`add ${stored} ${writer.value(`load ${stored}, ptr ${address}, align 1`)}, ${value}`);
    }
    if (this.random.chance(0.04)) {
      const constraints = `=${isFloat(stored) ? "x" : "r"},0${this.random.pick(["", ",~{memory}"])}`;
      value = writer.value(`call ${stored} asm "", "${constraints}"(${stored} ${value})`);
    }
    writer.emit(`store ${stored} ${value}, ptr ${address}, align 1`);
  }

  copyOrFill(): void {
    const { random } = this;
    const length = random.pick([1, 4, 8, 12, 16, RECORD_BYTES]);
    const place = () => {
      const base = this.records.length > 0 && random.chance(0.7) ? random.pick(this.records) : this.buffer();
      return this.offset(base, random.below(RECORD_BYTES - length + 1) & ~3);
    };
    if (random.chance(0.3)) this.fill(place(), this.expressions.of("i8", 0), length);
    else this.copy(place(), place(), length);
  }

  private local(size: number): string {
    const slot = this.writer.alloca(`[${size} x i8]`);
    if (this.random.chance(0.5)) this.fill(slot, this.expressions.constant("i8"), size);
    else this.copy(slot, "@table", size);
    return slot;
  }

  private fill(to: string, byte: string, length: number): void {
    this.declare("declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)");
    this.writer.emit(`call void @llvm.memset.p0.i64(ptr ${to}, i8 ${byte}, i64 ${length}, i1 false)`);
  }

  private copy(to: string, from: string, length: number): void {
    this.declare("declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)");
    this.writer.emit(`call void @llvm.memmove.p0.p0.i64(ptr ${to}, ptr ${from}, i64 ${length}, i1 false)`);
  }

  private address(type: string, isLoad: boolean): string {
    const { random, writer, counters } = this;
    const size = widthOf(type) / 8;
    if (random.chance(0.15)) return random.pick(GLOBAL_CELLS);
    if (this.records.length > 0 && random.chance(0.3)) {
      return this.offset(random.pick(this.records), size * random.below(RECORD_BYTES / size));
    }
    const base = isLoad && random.chance(0.15) ? "@table" : this.buffer();
    if (counters.length > 0 && random.chance(0.6)) return this.strided(base, type, random.pick(counters));
    if (random.chance(0.5)) return this.offset(base, random.chance(0.8) ? size * random.below(4) : random.below(24));
    const index = writer.value(`and i64 ${this.expressions.of("i64", 0)}, 15`);
    return this.offset(writer.value(`getelementptr ${type}, ptr ${base}, i64 ${index}`), random.below(3) * size);
  }

  private strided(base: string, type: string, counter: Variable): string {
    const { random, writer } = this;
    const flags = random.pick(["", "nsw ", "nuw nsw "]);
    let index = writer.read(counter);
    const element = random.pick([type, type, "[12 x i8]", "[3 x i8]"]);
    if (element === "[3 x i8]") index = writer.value(`mul ${flags}${counter.type} ${index}, ${random.between(2, 4)}`);
    if (random.chance(0.4)) index = writer.value(`add ${flags}${counter.type} ${index}, ${random.between(1, 4)}`);
    if (counter.type !== "i64")
      index = writer.value(`${random.pick(["sext", "zext"])} ${counter.type} ${index} to i64`);
    return writer.value(`getelementptr inbounds ${element}, ptr ${base}, i64 ${index}`);
  }

  private offset(base: string, bytes: number): string {
    return bytes === 0 ? base : this.writer.value(`getelementptr inbounds i8, ptr ${base}, i64 ${bytes}`);
  }
}

/** Odd widths leave padding bits in memory unspecified, so they are stored as the next whole size. */
function storedType(type: string): string {
  return isFloat(type) ? type : `i${[8, 16, 32, 64].find((width) => width >= widthOf(type)) ?? 64}`;
}
