// Stubs that make a frame and call on, described so that stack walkers see through them.
import type { CodeBlock } from "../runtime/code-heap.js";
import { markFrame } from "../runtime/frame-mark.js";
import { Bit, Form } from "../x64/encoding/forms.js";
import { isXmm, Register } from "../x64/registers.js";
import type { SiteContract } from "./contract.js";
import { Fragment } from "./steps.js";

/**
 * A stub entered by a call, with one frame from `open` to `close`:
 *
 *   rsp | outgoing arguments | saved registers | padding | reserved | return address | CFA
 */
export class FramedStub extends Fragment {
  readonly #offsets = new Map<Register, number>();
  readonly #size: number;
  readonly #ymmRegisters: number;
  #opened = 0;
  #closed = 0;

  constructor({ spare, site }: SiteContract, saved: readonly Register[], outgoingBytes = 0, reservedBytes = 0) {
    super(spare);
    this.#ymmRegisters = site.ymmRegisters;
    let size = outgoingBytes;
    for (const register of saved) {
      this.#offsets.set(register, size);
      size += site.ymmRegisters & (1 << register) ? 32 : isXmm(register) ? 16 : 8;
    }
    // With the return address, an odd number of words leaves rsp aligned for a call.
    this.#size = (size + reservedBytes) | 8;
  }

  /** Makes the frame and saves the registers. */
  open(): void {
    this.direct(Form.SubMI | Bit.Wide, 0, Register.Rsp, this.#size);
    this.#opened = this.size;
    for (const register of this.#offsets.keys()) this.store(register, register);
    if (this.#ymmRegisters !== 0) this.bare(Form.Vzeroupper);
  }

  call(target: number): void {
    this.branch(Form.CallI, target);
    markFrame(this, this.#size + 8);
  }

  close(): void {
    this.direct(Form.AddMI | Bit.Wide, 0, Register.Rsp, this.#size);
    this.#closed = this.size;
  }

  /** Points the register at the CFA. */
  addressFrame(register: Register): void {
    this.based(Form.LeaRM | Bit.Wide, register, Register.Rsp, this.#size + 8);
  }

  isSaved(register: Register): boolean {
    return this.#offsets.has(register);
  }

  /** Loads `register` from where `saved` is kept. */
  load(register: Register, saved: Register): void {
    this.based(
      isXmm(register) ? Form.MovupsRM | this.widthOf(saved) : Form.MovRM | Bit.Wide,
      register,
      Register.Rsp,
      this.#offsetOf(saved),
    );
  }

  /** Stores `register` where `saved` is kept. */
  store(register: Register, saved: Register): void {
    this.based(
      isXmm(register) ? Form.MovupsMR | this.widthOf(saved) : Form.MovMR | Bit.Wide,
      register,
      Register.Rsp,
      this.#offsetOf(saved),
    );
  }

  /** The bits of a form that moves what an XMM register holds at the site. */
  widthOf(saved: Register): number {
    if (this.#ymmRegisters === 0) return 0;
    return this.#ymmRegisters & (1 << saved) ? Bit.Vex | Bit.Long : Bit.Vex;
  }

  /** Where the register is kept, counted from the CFA. */
  slotOf(saved: Register): number {
    return this.#offsetOf(saved) - this.#size - 8;
  }

  /** `roots` are the places of GC pointers that the stub holds, counted from the CFA. */
  frameRule(roots: readonly number[] = []): NonNullable<CodeBlock["frameRule"]> {
    const saved = [...this.#offsets.keys()].map((register) => ({ register, offset: this.slotOf(register) }));
    const framed = { cfaRegister: Register.Rsp, cfaOffset: this.#size + 8, saved, roots };
    const frameless = { cfaRegister: Register.Rsp, cfaOffset: 8, saved: [] };
    const opened = this.#opened;
    const closed = this.#closed;
    return (offset) => (offset >= opened && offset < closed ? framed : frameless);
  }

  #offsetOf(saved: Register): number {
    return this.#offsets.get(saved) as number;
  }
}
