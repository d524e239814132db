// The stub that a site calls on a miss. It reads the key, asks JS, and carries out the answer, so that a bad
// pointer traps in compiled code as it would on a hit.
//
//   rsp | arguments from registers | padding | slot | borrowed register | return address | CFA: arguments on the stack
//
// The frame is gone by the time the answer is carried out, which leaves the slot in the red zone.
import { Passing, passingKind } from "../ir/signature.js";
import { GC_PTR } from "../ir/types.js";
import { type Assembler, record } from "../patch/assembler.js";
import { registersIn } from "../patch/contract.js";
import { placeStub } from "../patch/draft.js";
import { FramedStub } from "../patch/frame.js";
import { appendToStub, THROUGH_SPARE } from "../patch/steps.js";
import { createCallback } from "../runtime/callbacks.js";
import type { CodeBlock } from "../runtime/code-heap.js";
import { flatten, generate, readSource } from "../runtime/conversions.js";
import type { LoadedModule } from "../runtime/loaded-module.js";
import { readWord, windowAt } from "../runtime/memory.js";
import { ON_STACK } from "../x64/abi.js";
import { Form } from "../x64/encoding/forms.js";
import type { KeyReader } from "./keys.js";
import type { CacheOperands } from "./operands.js";
import { BORROWED_AT, Slot, SlotWriter } from "./slots.js";

/** From the CFA. JS finds the key there, with a status of 1 when the receiver is an object, and leaves the answer. */
export const MISS_SLOT_AT = BORROWED_AT - Slot.Size;

export class MissStub {
  readonly #operands: CacheOperands;
  /** Its one call goes to a callback, which takes the CFA in the spare register and preserves all but the upper halves. */
  readonly #code: FramedStub;
  readonly #frameRule: CodeBlock["frameRule"];
  /** For each argument, where it is during the callback, from the CFA. */
  readonly #argumentsAt: readonly number[];
  #readArguments: ((cfa: number) => unknown[]) | undefined;

  constructor(keys: KeyReader, operands: CacheOperands) {
    const { contract } = operands;
    const { args, layout } = contract;
    const { params, passing } = contract.site.signature;
    const { ymmRegisters } = contract.site;
    const stub = new FramedStub(contract, registersIn(contract.argumentMask | ymmRegisters), 0, -MISS_SLOT_AT - 8);
    const append = (write: (asm: Assembler) => void) => appendToStub(stub, record(contract, write, true));
    const pointers = [...params.keys()].filter(
      (i) => params[i] === GC_PTR && passingKind(passing[i]) !== Passing.ByValue,
    );
    this.#operands = operands;
    this.#code = stub;
    this.#argumentsAt = args.map((register, i) => (register === ON_STACK ? layout.offsets[i] : stub.slotOf(register)));

    append((asm) => readKey(asm, keys, operands));
    stub.open();
    stub.addressFrame(layout.spare);
    stub.call(0);
    // A collection may have moved them.
    for (const i of pointers) if (args[i] !== ON_STACK) stub.load(args[i], args[i]);
    for (const register of registersIn(ymmRegisters)) stub.load(register, register);
    stub.close();
    append((asm) => {
      const slots = new SlotWriter(asm, keys, operands);
      slots.borrow();
      asm.lea(asm.spare, asm.memory("rsp", MISS_SLOT_AT));
      slots.perform(() => asm.jump(asm.end));
    });
    if (operands.kind === "call") stub.branch(Form.JmpI, THROUGH_SPARE);
    else stub.ret(layout.poppedBytes);
    this.#frameRule = stub.frameRule([...new Set(pointers.map((i) => this.#argumentsAt[i]))]);
  }

  /** A copy that calls `onMiss` with its CFA. The caller owns the one reference to it. */
  place(module: LoadedModule, onMiss: (cfa: number) => void): CodeBlock {
    const { spare } = this.#operands.contract.layout;
    const callback = createCallback((exit, at) => onMiss(exit.address(at + spare)), module.linker.budget);
    try {
      this.#code.retarget(callback.address);
      const block = placeStub(module, this.#code, this.#frameRule);
      block.keep(callback);
      return block;
    } finally {
      callback.release();
    }
  }

  readReceiver(cfa: number): bigint {
    const { roles, receiverBits } = this.#operands;
    return BigInt.asUintN(receiverBits, readWord(cfa + this.#argumentsAt[roles.receiver]));
  }

  readArguments(cfa: number): unknown[] {
    this.#readArguments ??= this.#generateReader();
    return this.#readArguments(cfa);
  }

  #generateReader(): (cfa: number) => unknown[] {
    const signature = this.#operands.contract.declaredSignature;
    flatten(signature, "the arguments of a miss");
    let part = 0;
    const nextAddress = () => `cfa + ${this.#argumentsAt[part++]}`;
    const nextSlot = () => {
      const address = nextAddress();
      return { words: `windowAt(${address})`, index: `(${address} - windowAt(${address}).base) >> 3` };
    };
    const values = signature.params.map((type, i) =>
      passingKind(signature.passing[i]) === Passing.ByValue
        ? `BigInt(${nextAddress()})`
        : readSource(type, signature.passing[i], nextSlot),
    );
    return generate(`(cfa) => [${values}]`, { windowAt });
  }
}

function readKey(asm: Assembler, keys: KeyReader, { receiver }: CacheOperands): void {
  const status = asm.memory("rsp", MISS_SLOT_AT + Slot.Status, { bits: 64 });
  asm.mov(status, 0);
  keys.testTag(asm, receiver, () => asm.jumpIf("ne", asm.end));
  keys.load(asm, asm.spare, receiver);
  asm.mov(asm.memory("rsp", MISS_SLOT_AT + Slot.Key), asm.spare);
  asm.mov(status, 1);
}
