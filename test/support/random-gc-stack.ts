// The statements of random GC programs that keep a node somewhere other than in a variable while a call collects.
//
// Stack memory is an array of { i64, node }. How it is allocated, typed, reached, filled and read are drawn apart.
import type { Random } from "./random.js";

const GC = "ptr addrspace(1)";
const ITEM = `{ i64, ${GC} }`;
const WIDE = `{ ${GC}, i64, ${GC}, i64, ${GC} }`;
const STRATEGY = 'gc "statepoint-example"';
const COLLECT = `%garbage = call ${GC} @graft_gc_allocate(i32 1, i64 0)`;

export const STACK_PRELUDE = `
@shared = internal global ptr null
@jumper = internal global ptr @_setjmp
declare i32 @_setjmp(ptr)
declare void @_longjmp(ptr, i32) noreturn

define void @fill(ptr %slot, ${GC} %node) noinline ${STRATEGY} {
  store ${GC} %node, ptr %slot
  ${COLLECT}
  ret void
}
define void @fillResult(ptr sret(${ITEM}) %item, ${GC} %node) ${STRATEGY} {
  %slot = getelementptr i8, ptr %item, i64 8
  call void @fill(ptr %slot, ${GC} %node)
  ret void
}
define ${GC} @read(ptr %slot) ${STRATEGY} {
  ${COLLECT}
  %node = load ${GC}, ptr %slot
  ret ${GC} %node
}
define ${GC} @readShared() noinline ${STRATEGY} {
  %slot = load ptr, ptr @shared
  %node = call ${GC} @read(ptr %slot)
  ret ${GC} %node
}
${["Typed", "Bytes"]
  .map(
    (name) => `define ${GC} @read${name}(ptr byval(${name === "Typed" ? ITEM : "[2 x i64]"}) %item) ${STRATEGY} {
  %slot = getelementptr i8, ptr %item, i64 8
  %node = call ${GC} @read(ptr %slot)
  ret ${GC} %node
}`,
  )
  .join("\n")}
define void @copy(ptr %to, ptr %from) {
  call void @llvm.memcpy.p0.p0.i64(ptr %to, ptr %from, i64 16, i1 false)
  ret void
}
define ptr @itemAt(ptr %items, i64 %index) noinline {
  %item = getelementptr ${ITEM}, ptr %items, i64 %index
  ret ptr %item
}
define ptr @addressOf(${GC} %node) noinline willreturn memory(none) "gc-leaf-function" {
  %address = addrspacecast ${GC} %node to ptr
  ret ptr %address
}
define ${WIDE} @swap(${WIDE} %wide) noinline ${STRATEGY} {
  ${COLLECT}
  %first = extractvalue ${WIDE} %wide, 0
  %swapped = insertvalue ${WIDE} %wide, ${GC} %first, 4
  ret ${WIDE} %swapped
}
define void @throw(ptr %buffer) ${STRATEGY} {
  ${COLLECT}
  call void @_longjmp(ptr %buffer, i32 1)
  unreachable
}
`;

export const ALLOCATIONS = ["static", "aligned", "later", "sized", "scoped"] as const;
export const PATHS = ["offset", "select", "walk", "integer", "memory", "helper"] as const;
export const FILLS = ["store", "cast", "exchange", "aggregate", "callee", "sret", "memcpy", "heap"] as const;
export const READS = ["load", "loadAggregate", "reader", "global", "copyOut", "byval"] as const;
export const OTHERS = ["pureCall", "wideValue", "comparison", "setjmp"] as const;
export type Form = (typeof ALLOCATIONS | typeof PATHS | typeof FILLS | typeof READS | typeof OTHERS)[number];
export const FORMS: readonly Form[] = [...ALLOCATIONS, ...PATHS, ...FILLS, ...READS, ...OTHERS];

/** What these statements need of the function that they stand in. */
export interface Host {
  readonly allocas: string[];
  readonly lines: string[];
  name(): string;
  value(instruction: string): string;
  node(): string;
  setNode(node: string): void;
  number(): string;
  condition(): string;
  mix(value: string): void;
  call(): void;
  branch(condition: string, then: () => void, otherwise?: () => void): void;
  /** Statements that leave the derived variables alone, as those are indeterminate after a second return. */
  tryBody(): void;
}

export class StackWriter {
  /** With `only`, every other choice is the plainest one. */
  constructor(
    private readonly host: Host,
    private readonly random: Random,
    private readonly only: Form | undefined,
  ) {}

  statement(): void {
    const other = this.only === undefined ? this.random.pick([...OTHERS, ...OTHERS.map(() => "static")]) : this.only;
    if (other === "pureCall") this.pureCall();
    else if (other === "wideValue") this.wideValue();
    else if (other === "comparison") this.comparison();
    else if (other === "setjmp") this.tryCatch();
    else this.throughMemory();
  }

  private choose<T extends Form>(forms: readonly T[]): T {
    return this.only === undefined ? this.random.pick(forms) : (forms.find((form) => form === this.only) ?? forms[0]);
  }

  private throughMemory(): void {
    const { host } = this;
    const allocation = this.choose(ALLOCATIONS);
    const saved = allocation === "scoped" ? host.value("call ptr @llvm.stacksave.p0()") : undefined;
    const item = this.reach(() => this.allocate(allocation, 3));
    this.fill(item);
    host.call();
    host.setNode(this.read(item));
    if (saved !== undefined) host.lines.push(`call void @llvm.stackrestore.p0(ptr ${saved})`);
  }

  private allocate(allocation: (typeof ALLOCATIONS)[number], least: number): string {
    const { host } = this;
    const type = this.random.pick([ITEM, "[2 x i64]"]);
    if (allocation === "later") return host.value(`alloca [${least} x ${type}]`);
    if (allocation === "sized" || allocation === "scoped") {
      const count = host.value(`add i64 ${host.value(`urem i64 ${host.number()}, 4`)}, ${least}`);
      return host.value(`alloca ${type}, i64 ${count}, align ${this.random.pick([8, 64])}`);
    }
    const name = host.name();
    host.allocas.push(`${name} = alloca [${least} x ${type}], align ${allocation === "aligned" ? 32 : 8}`);
    return name;
  }

  private reach(allocate: () => string): string {
    const { host, random } = this;
    const items = allocate();
    const index = random.chance(0.5) ? String(random.below(3)) : host.value(`urem i64 ${host.number()}, 3`);
    const itemIn = (array: string) => host.value(`getelementptr ${ITEM}, ptr ${array}, i64 ${index}`);
    switch (this.choose(PATHS)) {
      case "select":
        return itemIn(host.value(`select i1 ${host.condition()}, ptr ${items}, ptr ${allocate()}`));
      case "integer":
        return itemIn(host.value(`inttoptr i64 ${host.value(`ptrtoint ptr ${items} to i64`)} to ptr`));
      case "helper":
        return host.value(`call ptr @itemAt(ptr ${items}, i64 ${index})`);
      case "memory": {
        const holder = host.name();
        host.allocas.push(`${holder} = alloca ptr`);
        host.lines.push(`store volatile ptr ${items}, ptr ${holder}`);
        return itemIn(host.value(`load volatile ptr, ptr ${holder}`));
      }
      case "walk": {
        const [item, next, before, loop, done] = Array.from({ length: 5 }, () => host.name());
        const last = itemIn(items);
        host.lines.push(`br label ${before}`, `${before.slice(1)}:`, `br label ${loop}`, `${loop.slice(1)}:`);
        host.lines.push(`${item} = phi ptr [${items}, ${before}], [${next}, ${loop}]`);
        host.lines.push(`${next} = getelementptr i8, ptr ${item}, i64 16`);
        const more = host.value(`icmp ult ptr ${item}, ${last}`);
        host.lines.push(`br i1 ${more}, label ${loop}, label ${done}`, `${done.slice(1)}:`);
        return item;
      }
      default:
        return itemIn(items);
    }
  }

  private fill(item: string): void {
    const { host } = this;
    const node = `${GC} ${host.node()}`;
    const slot = this.slotOf(item);
    const emit = (line: string) => host.lines.push(line);
    switch (this.choose(FILLS)) {
      case "cast":
        return void emit(`store ${node}, ${GC} ${host.value(`addrspacecast ptr ${slot} to ${GC}`)}`);
      case "exchange":
        return void host.value(`atomicrmw xchg ptr ${slot}, ${node} monotonic`);
      case "aggregate":
        return void emit(`store ${ITEM} ${host.value(`insertvalue ${ITEM} zeroinitializer, ${node}, 1`)}, ptr ${item}`);
      case "callee":
        return void emit(`call void @fill(ptr ${slot}, ${node})`);
      case "sret":
        return void emit(`call void @fillResult(ptr sret(${ITEM}) ${item}, ${node})`);
      case "heap": {
        const fields = host.value(`getelementptr i8, ${node}, i64 8`);
        return void emit(`call void @llvm.memcpy.p0.p1.i64(ptr ${item}, ${GC} ${fields}, i64 16, i1 false)`);
      }
      case "memcpy": {
        const source = this.allocate("static", 1);
        emit(`store ${node}, ptr ${this.slotOf(source)}`);
        return void emit(`call void @llvm.memcpy.p0.p0.i64(ptr ${item}, ptr ${source}, i64 16, i1 false)`);
      }
      default:
        emit(`store volatile ${node}, ptr ${slot}`);
    }
  }

  private read(item: string): string {
    const { host } = this;
    switch (this.choose(READS)) {
      case "loadAggregate":
        return host.value(`extractvalue ${ITEM} ${host.value(`load ${ITEM}, ptr ${item}`)}, 1`);
      case "reader":
        return host.value(`call ${GC} @read(ptr ${this.slotOf(item)})`);
      case "global":
        host.lines.push(`store ptr ${this.slotOf(item)}, ptr @shared`);
        return host.value(`call ${GC} @readShared()`);
      case "byval":
        return host.value(`call ${GC} @read${this.random.pick(["Typed", "Bytes"])}(ptr byval(${ITEM}) ${item})`);
      case "copyOut": {
        const target = this.allocate("static", 1);
        host.lines.push(`call void @copy(ptr ${target}, ptr ${item})`);
        return host.value(`call ${GC} @read(ptr ${this.slotOf(target)})`);
      }
      default:
        return host.value(`load ${GC}, ptr ${this.slotOf(item)}`);
    }
  }

  private slotOf(item: string): string {
    return this.host.value(`getelementptr i8, ptr ${item}, i64 8`);
  }

  private pureCall(): void {
    const { host } = this;
    const node = host.node();
    const mixValue = () =>
      host.mix(host.value(`load i64, ptr ${this.slotOf(host.value(`call ptr @addressOf(${GC} ${node})`))}`));
    mixValue();
    host.call();
    mixValue();
  }

  private wideValue(): void {
    const { host } = this;
    const insert = (wide: string, index: number) =>
      host.value(`insertvalue ${WIDE} ${wide}, ${GC} ${host.node()}, ${index}`);
    const wide = [0, 2, 4].reduce(insert, "zeroinitializer");
    const swapped = host.value(`call ${WIDE} @swap(${WIDE} ${wide})`);
    host.call();
    host.setNode(host.value(`extractvalue ${WIDE} ${this.random.pick([wide, swapped])}, ${2 * this.random.below(3)}`));
  }

  private comparison(): void {
    const { host } = this;
    const isSame = host.value(`icmp eq ${GC} ${host.node()}, ${host.node()}`);
    host.call();
    host.branch(isSame, () => host.mix("1"));
  }

  private tryCatch(): void {
    const { host, random } = this;
    const buffer = host.name();
    host.allocas.push(`${buffer} = alloca [32 x i64], align 16`);
    const kept = host.node();
    const distance = host.value(`urem i64 ${host.number()}, 4096`);
    const derived = host.value(`getelementptr i8, ${GC} ${host.node()}, i64 ${distance}`);
    const callee = random.chance(0.7) ? "@_setjmp" : host.value("load volatile ptr, ptr @jumper");
    const attribute = random.pick(["", "returns_twice", '"gc-leaf-function"', '"statepoint-id"="5"']);
    const result = host.value(`call i32 ${callee}(ptr ${buffer}) ${attribute}`);
    host.branch(
      host.value(`icmp eq i32 ${result}, 0`),
      () => {
        host.tryBody();
        const jump = () => host.lines.push(`call void @throw(ptr ${buffer})`);
        if (random.chance(0.5)) jump();
        else host.branch(host.condition(), jump);
      },
      () => {
        host.setNode(kept);
        const field = host.value(`getelementptr i8, ${GC} ${derived}, i64 ${host.value(`sub i64 8, ${distance}`)}`);
        host.mix(host.value(`load i64, ${GC} ${field}`));
      },
    );
  }
}
