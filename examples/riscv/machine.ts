// Runs the guest: keeps its translations, chains them, and sees to whatever they stop for.
import { type Code, Runtime, type Site, TrapError } from "graft-jit";
import { InlineCaches, type Miss } from "graft-jit/ic";
import { decode, findRegion, findTrace, Profile } from "./decode.js";
import { GuestMemory, LIMIT, PC } from "./memory.js";
import { systemCall } from "./system.js";
import { describeAccess, gateway, INDIRECT, Stop, translate } from "./translate.js";

const NAMES =
  "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6".split(" ");

const hex = (value: bigint | number) => `0x${BigInt.asUintN(64, BigInt(value)).toString(16)}`;

/** What would have killed the guest. */
export class GuestFault extends Error {
  constructor(
    readonly signal: "SIGSEGV" | "SIGILL" | "SIGTRAP",
    what: string,
    registers: BigInt64Array,
  ) {
    const cells = NAMES.map((name, i) => `${name.padStart(5)} ${hex(registers[i]).padEnd(18)}`);
    const rows = Array.from({ length: 8 }, (_, row) =>
      cells
        .slice(4 * row, 4 * row + 4)
        .join("")
        .trimEnd(),
    );
    super([`${what} at pc ${hex(registers[PC])}`, ...rows].join("\n"));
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
  #profile = new Profile();
  readonly #gateway = this.#runtime.compile(gateway());
  readonly #fetch = (pc: number) => this.#memory.fetch(pc);

  constructor(file: Buffer, args: readonly string[]) {
    this.#memory = new GuestMemory(this.#runtime, file, args);
  }

  /** Returns the exit status. */
  run(): number {
    const { registers } = this.#memory;
    for (;;) {
      const stop = this.#enter();
      if (stop === Stop.Hot) this.#compile(Number(registers[PC]), true);
      else if (stop === Stop.CodeChanged) this.#dropTranslations();
      else if (stop === Stop.NoCode) throw new GuestFault("SIGSEGV", "there is no code", registers);
      else if (stop === Stop.Illegal) throw new GuestFault("SIGILL", "illegal instruction", registers);
      else if (stop === Stop.Breakpoint) throw new GuestFault("SIGTRAP", "breakpoint", registers);
      const status = stop === Stop.SystemCall ? systemCall(this.#memory) : undefined;
      if (status !== undefined) return status;
    }
  }

  #enter(): Stop {
    const { base, registers } = this.#memory;
    try {
      return this.#gateway.exports.enter(this.#translationOf(registers[PC]), base);
    } catch (error) {
      throw error instanceof TrapError && error.access !== undefined ? this.#badAccess(error.access) : error;
    }
  }

  #badAccess({ id, values }: NonNullable<TrapError["access"]>): GuestFault {
    const { registers } = this.#memory;
    const { pc, registers: recorded } = describeAccess(id);
    for (const [i, register] of recorded.entries()) registers[register] = values[i] as bigint;
    registers[PC] = BigInt(pc);
    const { rs1, immediate } = decode(pc, this.#fetch(pc));
    return new GuestFault("SIGSEGV", `bad access to ${hex(registers[rs1] + BigInt(immediate))}`, registers);
  }

  /** The address of the code for that pc. */
  #translationOf(pc: bigint): bigint {
    // One translation reports all the addresses past the guest's memory.
    const at = Math.min(Number(BigInt.asUintN(64, pc)), LIMIT);
    return (this.#translations.get(at) ?? this.#compile(at, false)).addressOf("run");
  }

  /** At first a trace. Once that is hot, all the known blocks that it leads to. */
  #compile(pc: number, isHot: boolean): Code {
    const region = isHot ? findRegion(pc, this.#fetch, this.#profile) : findTrace(pc, this.#fetch);
    for (const start of region.keys()) this.#profile.starts.add(start);
    const code = this.#runtime.compile(translate(region, !isHot, this.#indirectBytes));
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
    if (site.id >= INDIRECT) {
      const { targets } = this.#profile;
      const from = Number(site.id - INDIRECT);
      const onMiss = ({ receiver }: Miss) => {
        if (receiver < LIMIT) targets.set(from, (targets.get(from) ?? new Set()).add(Number(receiver)));
        return { target: this.#translationOf(receiver) };
      };
      this.#caches.call(site, onMiss, { receiver: 1 });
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
    this.#profile = new Profile();
    this.#memory.forgetCode();
  }
}
