// What a site's record and calling convention promise to a patch, and what they ask of it.

import { GraftError } from "../errors.js";
import type { Signature } from "../ir/signature.js";
import { Convention } from "../ir/signature.js";
import { type CallLayout, callLayout, ON_STACK } from "../x64/abi.js";
import type { CompiledSite } from "../x64/object.js";
import { CALLEE_SAVED, fromDwarf, lowestRegister, Register } from "../x64/registers.js";
import { nameOf } from "./operands.js";

export class SiteContract {
  readonly site: CompiledSite;
  /** Where its convention puts the arguments and the result. For a site that needs a bridge, that is System V. */
  readonly layout: CallLayout;
  /** For each argument, its register as the site begins, or ON_STACK. */
  readonly args: readonly number[];
  readonly results: readonly Register[];
  /** The registers that hold arguments, as a mask. */
  readonly argumentMask: number;
  /** The registers that hold live values, as a mask. */
  readonly recorded: number;
  /** The registers that a patch must leave as it found them, as a mask. */
  readonly preserved: number;
  /** Whether a System V function cannot be called from the site directly. */
  readonly needsBridge: boolean;

  constructor(site: CompiledSite) {
    this.site = site;
    this.layout = callLayout(site.signature);
    const isAnyReg = site.convention === Convention.AnyReg;
    const resultCount = this.layout.results.length;
    const operandCount = isAnyReg ? resultCount + site.signature.params.length : 0;
    const operands = site.locations.slice(0, operandCount).map(({ register }) => fromDwarf(register));
    this.results = isAnyReg ? operands.slice(0, resultCount) : this.layout.results;
    this.args = isAnyReg ? operands.slice(resultCount) : this.layout.registers;
    this.argumentMask = maskOf(this.args.filter((register) => register !== ON_STACK));
    const inRegisters = site.locations.slice(operandCount).filter(({ kind }) => kind === "Register");
    this.recorded = maskOf(inRegisters.map(({ register }) => fromDwarf(register)));
    // Only patchpoints list their live-outs, and those leave out the frame pointer.
    const implied = this.layout.preserved & (site.kind === "patchpoint" ? 1 << Register.Rbp : CALLEE_SAVED);
    this.preserved = maskOf(site.liveOuts.map(({ register }) => fromDwarf(register))) | implied | (1 << Register.Rsp);
    this.needsBridge = isAnyReg || site.kind === "stackmap";
  }

  /** What JS sees: each value whole, where `site.signature` has its parts. */
  get declaredSignature(): Signature {
    return this.site.declaredSignature ?? this.site.signature;
  }

  get spare(): Register {
    return this.layout.spare;
  }

  get isTail(): boolean {
    return this.site.isTail;
  }

  /** Whether the site calls an address computed at run time, which is in the spare register as the site begins. */
  get hasComputedTarget(): boolean {
    return this.site.hasCall && this.site.targetSymbol === undefined && this.site.targetAddress === undefined;
  }

  /** The registers that hold nothing and that nothing expects, as a mask. */
  get scratch(): number {
    const target = this.hasComputedTarget ? 1 << this.spare : 0;
    return ~(this.preserved | this.recorded | this.argumentMask | maskOf(this.results) | target);
  }

  /** The whole register, as wide as what it holds at the site. */
  nameOf(register: Register): string {
    return nameOf(register, this.site.ymmRegisters & (1 << register) ? 256 : 64);
  }

  refuse(reason: string): GraftError {
    return new GraftError("ERR_PATCH", `cannot patch ${this.site.kind} ${this.site.id}: ${reason}`);
  }
}

export function maskOf(registers: readonly Register[]): number {
  return registers.reduce((mask: number, register) => mask | (1 << register), 0);
}

export function registersIn(mask: number): Register[] {
  const registers: Register[] = [];
  for (let rest = mask; rest !== 0; rest &= rest - 1) registers.push(lowestRegister(rest));
  return registers;
}
