// Runs the guest: keeps its translations, chains them, and sees to whatever they stop for.
import { type Code, Runtime, type Site, TrapError } from "graft-jit";
import { InlineCaches } from "graft-jit/ic";
import { findRegion } from "./decode.js";
import { GuestMemory } from "./memory.js";
import { systemCall } from "./system.js";
import { describeAccess, INDIRECT, PINNED, Stop, translate } from "./translate.js";

const NAMES =
  "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6".split(" ");

const hex = (value: bigint | number) => `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;

/** What would have killed the guest. */
export class GuestFault extends Error {
  constructor(
    readonly signal: "SIGSEGV" | "SIGILL" | "SIGTRAP",
    what: string,
    pc: bigint | number,
    registers: BigInt64Array,
  ) {
    const cells = NAMES.map((name, i) => `${name.padStart(5)} ${hex(registers[i]).padEnd(18)}`);
    const rows = Array.from({ length: 8 }, (_, row) =>
      cells
        .slice(4 * row, 4 * row + 4)
        .join("")
        .trimEnd(),
    );
    super([`${what} at pc ${hex(pc)}`, ...rows].join("\n"));
  }
}

export class Machine {
  readonly #runtime = new Runtime();
  readonly #memory: GuestMemory;
  /** For indirect jumps. The key is the pc that a site passes on. */
  readonly #caches = new InlineCaches({ key: { bits: 64 }, polymorphicLimit: 8 });
  readonly #indirectBytes = this.#caches.bytesToReserve("call");
  /** By guest address: its translation, and the sites that go there. */
  readonly #translations = new Map<number, Code>();
  readonly #incoming = new Map<number, Set<Site>>();
  #pc: bigint;

  constructor(file: Buffer, args: readonly string[]) {
    this.#memory = new GuestMemory(this.#runtime, file, args);
    this.#pc = BigInt(this.#memory.entry);
  }

  /** Returns the exit status. */
  run(): number {
    const { registers } = this.#memory;
    for (;;) {
      const stop = this.#enter();
      const pc = this.#pc;
      if (stop === Stop.Hot) this.#compile(Number(pc), true);
      else if (stop === Stop.CodeChanged) this.#dropTranslations();
      else if (stop === Stop.NoCode) throw new GuestFault("SIGSEGV", "there is no code", pc, registers);
      else if (stop === Stop.Illegal) throw new GuestFault("SIGILL", "illegal instruction", pc, registers);
      else if (stop === Stop.Breakpoint) throw new GuestFault("SIGTRAP", "breakpoint", pc, registers);
      const status = stop === Stop.SystemCall ? systemCall(this.#memory) : undefined;
      if (status !== undefined) return status;
    }
  }

  #enter(): Stop {
    const { base, registers } = this.#memory;
    const { run } = this.#translationOf(this.#pc).exports;
    try {
      return run(base, this.#pc, ...PINNED.map((register) => registers[register]));
    } catch (error) {
      throw error instanceof TrapError && error.access !== undefined ? this.#badAccess(error.access) : error;
    }
  }

  /** Where a translation goes when it has no other to go to. */
  readonly #leave = (_base: bigint, pc: bigint, ...pinned: bigint[]): Stop => {
    this.#pc = pc;
    for (const [i, register] of PINNED.entries()) this.#memory.registers[register] = pinned[i];
    return Stop.Untranslated;
  };

  #badAccess({ id, values }: NonNullable<TrapError["access"]>): GuestFault {
    const { registers } = this.#memory;
    const { pc, registers: recorded } = describeAccess(id);
    for (const [i, register] of recorded.entries()) registers[register] = values[i] as bigint;
    const [{ rs1, immediate }] = [
      ...findRegion(
        pc,
        (at) => this.#memory.fetch(at),
        () => false,
      ).values(),
    ][0].instructions;
    return new GuestFault("SIGSEGV", `bad access to ${hex(registers[rs1] + BigInt(immediate))}`, pc, registers);
  }

  #translationOf(pc: bigint): Code {
    return this.#translations.get(Number(pc)) ?? this.#compile(Number(pc), false);
  }

  /** At first one block, which counts its runs. Once that is hot, all that it has been seen to lead to. */
  #compile(pc: number, isHot: boolean): Code {
    const region = findRegion(
      pc,
      (at) => this.#memory.fetch(at),
      (at) => isHot && this.#translations.has(at),
    );
    const code = this.#runtime.compile(translate(region, !isHot, this.#indirectBytes), {
      imports: { leave: this.#leave },
    });
    const old = this.#translations.get(pc);
    this.#translations.set(pc, code);
    if (old !== undefined) {
      for (const site of old.sites()) this.#incoming.get(Number(site.id))?.delete(site);
      this.#caches.invalidate(pc);
    }
    for (const site of this.#incoming.get(pc) ?? []) site.patchCall(code.addressOf("run"));
    for (const site of code.sites()) if (site.isTail) this.#chain(site);
    old?.dispose();
    return code;
  }

  #chain(site: Site): void {
    if (site.id === INDIRECT) {
      const targetOf = (pc: bigint) => this.#translationOf(pc & ~1n).addressOf("run");
      this.#caches.call(site, ({ receiver }) => ({ target: targetOf(receiver) }), { receiver: 1 });
      return;
    }
    const pc = Number(site.id);
    this.#incoming.set(pc, (this.#incoming.get(pc) ?? new Set()).add(site));
    const target = this.#translations.get(pc);
    if (target !== undefined) site.patchCall(target.addressOf("run"));
  }

  #dropTranslations(): void {
    for (const code of this.#translations.values()) code.dispose();
    this.#translations.clear();
    this.#incoming.clear();
    this.#memory.forgetCode();
  }
}
