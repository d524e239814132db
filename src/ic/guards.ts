// The code of monomorphic and polymorphic caches: a guard and an access for each key.
//
//         cmp  dword [rdi], 7
//         jne  next
//         mov  rax, [rdi + 8]
//         jmp  end
//   next: cmp  dword [rdi], 9
//         jne  miss
//         mov  rax, [rdi + 16]
import type { Assembler } from "../patch/assembler.js";
import type { RegisterName } from "../patch/operands.js";
import type { Label } from "../patch/steps.js";
import type { Entry } from "../patch/targets.js";
import { isXmm } from "../x64/registers.js";
import { Action, type Case, type Cases } from "./answers.js";
import { type KeyReader, type ObjectAddress, SMALL_TAG } from "./keys.js";
import type { CacheOperands, Scalar } from "./operands.js";

export class GuardWriter {
  /** Where receivers that are not objects go, when they have a case. */
  #others: { readonly label: Label; readonly found: Case } | undefined;

  constructor(
    private readonly asm: Assembler,
    private readonly keys: KeyReader,
    private readonly operands: CacheOperands,
    private readonly miss: Entry,
  ) {}

  write(cases: Cases): void {
    const { asm, keys, operands } = this;
    const object = this.testTag(cases);
    let remaining = cases.size - (this.#others ? 1 : 0);
    if (remaining === 0) asm.leave(undefined, this.miss);
    for (const [key, found] of cases) {
      if (key === undefined) continue;
      const isLast = --remaining === 0;
      const { target } = found;
      if (!isLast && target && found.action === Action.None && keys.comparesAtOnce(asm, object)) {
        keys.compare(asm, operands.receiver, object, key, () => asm.leave("e", target));
        continue;
      }
      const next = isLast ? undefined : asm.label();
      keys.compare(asm, operands.receiver, object, key, () => this.#ifNotEqual(next));
      this.#access(found, object);
      if (target === undefined && (next || this.#others)) asm.jump(asm.end);
      if (next) asm.bind(next);
    }
    this.writeOthers();
  }

  /** Falls through for objects. `writeOthers` must end the code. */
  testTag(cases: Cases): ObjectAddress {
    const found = cases.get(undefined);
    this.#others = found && { label: this.asm.label(), found };
    return this.keys.testTag(this.asm, this.operands.receiver, () => this.#ifNotEqual(this.#others?.label));
  }

  writeOthers(): void {
    if (this.#others === undefined) return;
    this.asm.bind(this.#others.label);
    this.#access(this.#others.found, { base: this.operands.receiver, bias: 0 });
  }

  #ifNotEqual(label: Label | undefined): void {
    if (label === undefined) this.asm.leave("ne", this.miss);
    else this.asm.jumpIf("ne", label);
  }

  #access(found: Case, object: ObjectAddress): void {
    const { asm } = this;
    const { output } = this.operands;
    if (found.action & Action.Field) {
      this.#field(found, object);
    } else if (output && found.action & Action.Constant) {
      this.#constant(output, found.data);
    } else if (output && found.action & Action.Cell) {
      asm.mov(asm.spare, found.data);
      asm.mov(output.name, output.at(asm.spare));
    }
    if (found.target) asm.leave(undefined, found.target);
  }

  #field(found: Case, object: ObjectAddress): void {
    const { asm, keys } = this;
    const { receiver, value, output } = this.operands;
    const isIndirect = (found.action & Action.Via) !== 0;
    const holderOutput = value && output?.name;
    const { base, bias } = isIndirect ? this.#followVia(found, object, holderOutput) : object;
    const offset = bias + Number(found.data);
    if (value === undefined) {
      if (output) asm.mov(output.name, output.at(base, offset));
      return;
    }
    asm.mov(value.at(base, offset), value.name);
    if (holderOutput && !isIndirect) asm.mov(holderOutput, receiver);
    if (found.action & Action.NewKey) keys.store(asm, isIndirect ? keys.address(asm, receiver) : object, found.newKey);
  }

  /** `copy` gets the word at `via` as it is. */
  #followVia({ via, viaTag }: Case, object: ObjectAddress, copy: RegisterName | undefined): ObjectAddress {
    const { asm } = this;
    if (viaTag < SMALL_TAG) {
      asm.mov(asm.spare, asm.memory(object.base, object.bias + via));
      if (copy) asm.mov(copy, asm.spare);
      return { base: asm.spare, bias: 0 - Number(viaTag) };
    }
    // One register takes the tag off both the receiver and the word.
    const word = asm.memory(this.operands.receiver, via, { index: asm.spare });
    asm.mov(asm.spare, BigInt.asUintN(64, -viaTag));
    if (copy) asm.mov(copy, word);
    asm.add(asm.spare, word);
    return { base: asm.spare, bias: 0 };
  }

  #constant(output: Scalar, bits: bigint): void {
    const { asm } = this;
    asm.mov(isXmm(output.register) ? asm.spare : output.name, bits);
    if (isXmm(output.register)) asm.mov(output.name, asm.spare);
  }
}
