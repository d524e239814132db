// A case as data, and the code that carries out whichever case the spare register points at. The megamorphic table is an array of
// such slots, and a miss leaves its answer in one on the stack.
import type { Assembler } from "../patch/assembler.js";
import type { MemoryOperand } from "../patch/operands.js";
import type { Label } from "../patch/steps.js";
import { windowAt } from "../runtime/memory.js";
import { Action, type Case } from "./answers.js";
import type { KeyReader } from "./keys.js";
import type { CacheOperands, Scalar } from "./operands.js";

/** Offsets in bytes. Status and Action have 32 bits, the others 64. */
export const enum Slot {
  Key = 0,
  Status = 8,
  Action = 12,
  Via = 16,
  Data = 24,
  /** A store's new key, or a call's target. */
  Extra = 32,
  Size = 40,
}

/** Where a borrowed register waits, from the site's rsp: in the red zone, below the stub's return address. */
export const BORROWED_AT = -16;

/** Writes all but the key and the status of the slot at that address. */
export function writeCase(slot: number, { action, via, viaTag, data, newKey, target }: Case): void {
  const words = windowAt(slot);
  const at = slot - words.base;
  words.i32[(at + Slot.Action) >> 2] = action;
  words.i64[(at + Slot.Via) >> 3] = BigInt(via);
  words.i64[(at + Slot.Data) >> 3] = data - viaTag;
  words.i64[(at + Slot.Extra) >> 3] = target ? BigInt(target.address) : newKey;
}

export function slotField(asm: Assembler, field: Slot): MemoryOperand {
  return { base: asm.spare, offset: field, bits: field === Slot.Status || field === Slot.Action ? 32 : 64 };
}

export class SlotWriter {
  /** The rare paths, which go after the usual one so that it takes no branch. */
  readonly #rare: (() => void)[] = [];

  constructor(
    private readonly asm: Assembler,
    private readonly keys: KeyReader,
    private readonly operands: CacheOperands,
  ) {}

  borrow(): void {
    if (this.operands.isBorrowed) this.asm.mov(this.asm.memory("rsp", BORROWED_AT), this.operands.temporary);
  }

  giveBack(): void {
    if (this.operands.isBorrowed) this.asm.mov(this.operands.temporary, this.asm.memory("rsp", BORROWED_AT));
  }

  /** Follows `borrow`. `finish` must not fall through; for a call, the target is then in the spare register. */
  perform(finish: () => void): void {
    const { asm } = this;
    const { kind, value, output } = this.operands;
    const done = asm.label();
    if (value) this.#store(value, done);
    else if (output) this.#load(output, done);
    asm.bind(done);
    this.giveBack();
    if (kind === "call") asm.mov(asm.spare, slotField(asm, Slot.Extra));
    finish();
    for (const write of this.#rare) write();
  }

  #load(output: Scalar, done: Label): void {
    const { asm } = this;
    const { temporary, receiver } = this.operands;
    const read = asm.label();
    const held = asm.label();
    this.#branch("e", Action.Field, () => {
      asm.mov(temporary, slotField(asm, Slot.Data));
      this.#jumpIfHas(Action.Cell, read);
      asm.lea(temporary, slotField(asm, Slot.Data));
      this.#jumpIfHas(Action.Constant, read);
      asm.jump(done);
    });
    this.keys.addressInto(asm, temporary, receiver);
    this.#branch("ne", Action.Via, () => {
      this.#followVia();
      asm.jump(held);
    });
    asm.bind(held);
    asm.add(temporary, slotField(asm, Slot.Data));
    asm.bind(read);
    asm.mov(output.name, output.at(temporary));
  }

  #store(value: Scalar, done: Label): void {
    const { asm, keys } = this;
    const { temporary, receiver, output } = this.operands;
    const held = asm.label();
    this.#branch("e", Action.Field, () => {
      if (output) asm.mov(output.name, slotField(asm, Slot.Data));
      asm.jump(done);
    });
    keys.addressInto(asm, temporary, receiver);
    if (output) asm.mov(output.name, receiver);
    this.#branch("ne", Action.Via, () => {
      this.#followVia();
      if (output) asm.mov(output.name, temporary);
      asm.jump(held);
    });
    asm.bind(held);
    asm.add(temporary, slotField(asm, Slot.Data));
    asm.mov(value.at(temporary), value.name);
    if (keys.offset === undefined) return;
    this.#branch("ne", Action.NewKey, () => {
      asm.mov(asm.spare, slotField(asm, Slot.Extra));
      asm.mov(keys.field(keys.address(asm, receiver, temporary)), asm.resize(asm.spare, keys.bits));
      asm.jump(done);
    });
  }

  #followVia(): void {
    const { asm } = this;
    const { temporary } = this.operands;
    asm.add(temporary, slotField(asm, Slot.Via));
    asm.mov(temporary, asm.memory(temporary));
  }

  /** Goes to `rare` when the action has the flag ("ne") or lacks it ("e"). */
  #branch(condition: "e" | "ne", flag: Action, rare: () => void): void {
    const { asm } = this;
    const label = asm.label();
    asm.test(slotField(asm, Slot.Action), flag);
    asm.jumpIf(condition, label);
    this.#rare.push(() => {
      asm.bind(label);
      rare();
    });
  }

  #jumpIfHas(flag: Action, label: Label): void {
    this.asm.test(slotField(this.asm, Slot.Action), flag);
    this.asm.jumpIf("ne", label);
  }
}
