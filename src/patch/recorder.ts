// Checks the operands of each instruction that the assembler is given, and keeps the steps of the patch.

import { hostFeatures } from "../runtime/addon.js";
import { NO_REGISTER } from "../x64/encoding/encoder.js";
import type { Form } from "../x64/encoding/forms.js";
import { Bit } from "../x64/encoding/forms.js";
import { Feature } from "../x64/features.js";
import { Register } from "../x64/registers.js";
import type { SiteContract } from "./contract.js";
import { isImmediate, isMemory, type MemoryOperand, type Operand, type Place, parseRegister } from "./operands.js";
import { type Emit, END, Label, type Step } from "./steps.js";

const SCALES = [1, 2, 4, 8];
const WIDTHS = [8, 16, 32, 64];

export class Recorder<Target> {
  readonly contract: SiteContract;
  readonly #unchecked: boolean;
  readonly #steps: Step<Target>[] = [];
  /** Each label made for this patch, and whether it is bound. */
  readonly #labels = new Map([[END, true]]);
  #finished = false;

  constructor(contract: SiteContract, unchecked: boolean) {
    this.contract = contract;
    this.#unchecked = unchecked;
  }

  newLabel(): Label {
    const label = new Label();
    this.#labels.set(label, false);
    return label;
  }

  add(step: Step<Target>): void {
    if (this.#finished) throw this.contract.refuse("the assembler was used after its callback returned");
    if (step.kind === "label" || step.kind === "jump") {
      const isBound = this.#labels.get(step.label);
      if (isBound === undefined) throw new TypeError("expected a label made by this assembler");
      if (step.kind === "label" && isBound) throw this.contract.refuse("a label is bound twice");
      if (step.kind === "label") this.#labels.set(step.label, true);
    }
    const previous = this.#steps.at(-1);
    if (step.kind !== "label" && previous?.kind === "call" && previous.condition === undefined) {
      throw this.contract.refuse("a call returns to the end of the site, so the instruction after it would never run");
    }
    this.#steps.push(step);
  }

  emit(emit: Emit): void {
    this.add({ kind: "instruction", emit });
  }

  /** An instruction with `register` in its reg field and `place` in its r/m field. */
  instruction(form: Form, register: number, place: Place, immediate = 0, vvvv = 0): void {
    if (!isMemory(place)) {
      const rm = this.register(place);
      this.emit((out) => out.direct(form, register, rm, immediate, vvvv));
      return;
    }
    const { base, index, shift, offset } = addressOf(place);
    this.emit((out, stackBias) =>
      out.indexed(
        form,
        register,
        base,
        index,
        shift,
        base === Register.Rsp ? offset + stackBias : offset,
        immediate,
        vvvv,
      ),
    );
  }

  register(name: unknown): Register {
    const { register } = parseRegister(name);
    // Its value depends on whether the patch ends up in the site or in a stub.
    if (register === Register.Rsp) throw this.contract.refuse("rsp can only be the base of a memory operand");
    return register;
  }

  /** An XMM register, or with `bits` of 256 a YMM register. */
  xmm(name: unknown, bits = 128): Register {
    const register = this.register(name);
    if (parseRegister(name).bits !== bits)
      throw new TypeError(`expected ${bits === 128 ? "an XMM" : "a YMM"} register, got ${name}`);
    if (bits === 256 && !(hostFeatures() & Feature.Avx)) throw this.contract.refuse(`this CPU has no ${name}`);
    return register;
  }

  /** Bit.Vex where upper halves are in use, which makes the older encoding of SSE slow; else 0. */
  get vex(): number {
    return this.contract.site.ymmRegisters === 0 ? 0 : Bit.Vex;
  }

  write(place: Place): void {
    if (isMemory(place)) return;
    const register = this.register(place);
    if (!this.#unchecked && this.contract.preserved & (1 << register)) {
      throw this.contract.refuse(
        `the patch overwrites ${this.contract.nameOf(register)}, which the site must preserve`,
      );
    }
  }

  finish(): readonly Step<Target>[] {
    this.#finished = true;
    if (this.#steps.some((step) => step.kind === "jump" && !this.#labels.get(step.label))) {
      throw this.contract.refuse("a jump names a label that was never bound");
    }
    return this.#steps;
  }
}

/** The width that the operands of an integer instruction share. */
export function widthOf(...operands: Operand[]): number {
  let shared: number | undefined;
  for (const operand of operands) {
    if (isImmediate(operand)) continue;
    const bits = isMemory(operand) ? operand.bits : parseRegister(operand).bits;
    if (bits === undefined) continue;
    if (!WIDTHS.includes(bits)) throw new TypeError("expected a general register, or memory of 8, 16, 32 or 64 bits");
    if (shared !== undefined && shared !== bits) {
      throw new TypeError(`operands of ${shared} and ${bits} bits do not match: use resize, movzx or movsx`);
    }
    shared = bits;
  }
  if (shared === undefined) throw new TypeError("the width is not known: give the memory operand its `bits`");
  return shared;
}

function addressOf({ base, index, scale = 1, offset }: MemoryOperand) {
  if (!Number.isInteger(offset) || offset < -(2 ** 31) || offset >= 2 ** 31 - 8) {
    throw new RangeError(`a memory operand's offset must fit 32 bits, got ${offset}`);
  }
  if (!SCALES.includes(scale)) throw new RangeError(`a memory operand's scale is 1, 2, 4 or 8, got ${scale}`);
  const indexRegister = index === undefined ? NO_REGISTER : addressRegister(index);
  if (indexRegister === Register.Rsp) throw new TypeError("rsp cannot be an index");
  return { base: addressRegister(base), index: indexRegister, shift: SCALES.indexOf(scale), offset };
}

function addressRegister(name: string): Register {
  const { register, bits } = parseRegister(name);
  if (bits !== 64) throw new TypeError(`an address needs a 64-bit general register, got ${name}`);
  return register;
}
