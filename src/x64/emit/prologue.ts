// The code that builds and removes the frame, and the unwind rows that describe each step of it.
import { PAGE_SIZE } from "../abi.js";
import { Bit, Condition, Form } from "../encoding/forms.js";
import type { UnwindRow } from "../object.js";
import { ARGUMENT_REGISTERS, Register, XMM_ARGUMENT_COUNT } from "../registers.js";
import { GENERAL_SAVE_BYTES } from "../select/calls.js";
import { ALWAYS, type Assembly, type Label } from "./assembly.js";
import type { Frame } from "./frame.js";

const PUSH_MEMORY = 0xff | Bit.Digit6;
/** It computes its address once rsp has moved. */
const POP_MEMORY = 0x8f | Bit.Digit0;

/** An UnwindRow whose offset is not known yet. */
interface LabelledRow {
  readonly label: Label;
  readonly cfaRegister: Register;
  readonly cfaOffset: number;
  readonly savedCount: number;
}

export class FrameWriter {
  private readonly rows: LabelledRow[] = [];
  /** Whether the frame is in place at the current point. Undefined until the first block says. */
  private isFramed: boolean | undefined = undefined;

  constructor(
    private readonly assembly: Assembly,
    private readonly frame: Frame,
  ) {}

  /** Code that follows a return or a jump starts in a state of its own. */
  resume(isFramed: boolean): void {
    if (isFramed === this.isFramed) return;
    if (isFramed) this.noteComplete();
    else this.note(Register.Rsp, 8, 0);
    this.isFramed = isFramed;
  }

  /** At the entry: moves the return address down, as if the caller had passed that many more bytes. */
  addArgumentBytes(): void {
    const { encoder } = this.assembly;
    const { addedArgumentBytes } = this.frame;
    encoder.based(Form.LeaRM | Bit.Wide, Register.Rsp, Register.Rsp, 8 - addedArgumentBytes);
    this.note(Register.Rsp, addedArgumentBytes, 0);
    encoder.based(PUSH_MEMORY, 0, Register.Rsp, addedArgumentBytes - 8);
    this.note(Register.Rsp, 8, 0);
  }

  /** After the epilogue: moves it up, so that what is left above it is what the target of a tail call will pop. */
  leaveArgumentBytes(kept: number): void {
    const { encoder } = this.assembly;
    const dropped = this.frame.poppedBytes - kept;
    if (dropped === 0) return;
    encoder.based(POP_MEMORY, 0, Register.Rsp, dropped - 8);
    this.note(Register.Rsp, dropped, 0);
    encoder.based(Form.LeaRM | Bit.Wide, Register.Rsp, Register.Rsp, dropped - 8);
    this.note(Register.Rsp, 8, 0);
  }

  prologue(): void {
    const { encoder } = this.assembly;
    const { saved, hasFramePointer, bytes } = this.frame;
    saved.forEach((register, index) => {
      encoder.direct(Form.PushM, 0, register);
      if (hasFramePointer && index === 0) {
        this.note(Register.Rsp, 16, 1);
        encoder.direct(Form.MovRM | Bit.Wide, Register.Rbp, Register.Rsp);
      }
      this.noteSaved(index + 1, 0);
    });
    const probed = bytes - (bytes % PAGE_SIZE);
    if (probed > 0 && hasFramePointer) {
      encoder.moveImmediate(this.frame.layout.spare, bytes, 0);
      this.growStack(this.frame.layout.spare);
    } else {
      for (let done = PAGE_SIZE; done <= probed; done += PAGE_SIZE) {
        encoder.direct(Form.SubMI | Bit.Wide, 0, Register.Rsp, PAGE_SIZE);
        this.noteSaved(saved.length, done);
        this.touchStack();
      }
      if (bytes > probed) encoder.direct(Form.SubMI | Bit.Wide, 0, Register.Rsp, bytes - probed);
    }
    if (bytes > 0) this.noteComplete();
    this.isFramed = true;
  }

  epilogue(): void {
    if (!this.isFramed) return;
    const { encoder } = this.assembly;
    const { saved, bytes, base } = this.frame;
    if (base === Register.Rbp) encoder.based(Form.LeaRM | Bit.Wide, Register.Rsp, Register.Rbp, 8 - 8 * saved.length);
    else if (bytes > 0) encoder.direct(Form.AddMI | Bit.Wide, 0, Register.Rsp, bytes);
    if (bytes > 0) this.noteSaved(saved.length, 0);
    for (let left = saved.length - 1; left >= 0; left--) {
      encoder.direct(Form.PopM, 0, saved[left]);
      this.noteSaved(left, 0);
    }
    this.isFramed = false;
  }

  /** Lowers rsp by the amount in `size`, which it destroys, touching every page on the way. */
  growStack(size: Register): void {
    const { assembly } = this;
    const { encoder } = assembly;
    const done = assembly.newLabel();
    const again = assembly.here();
    encoder.direct(Form.CmpMI | Bit.Wide, 0, size, PAGE_SIZE);
    assembly.jump(Condition.Below, done);
    encoder.direct(Form.SubMI | Bit.Wide, 0, Register.Rsp, PAGE_SIZE);
    this.touchStack();
    encoder.direct(Form.SubMI | Bit.Wide, 0, size, PAGE_SIZE);
    assembly.jump(ALWAYS, again);
    assembly.bind(done);
    encoder.direct(Form.SubRM | Bit.Wide, Register.Rsp, size);
    this.touchStack();
  }

  saveVariadicArguments(area: number): void {
    const { encoder } = this.assembly;
    const { frame } = this;
    ARGUMENT_REGISTERS.forEach((register, index) => {
      encoder.based(Form.MovMR | Bit.Wide, register, frame.base, frame.localOffset(area + 8 * index));
    });
    for (let index = 0; index < XMM_ARGUMENT_COUNT; index++) {
      encoder.based(Form.MovupsMR, index, frame.base, frame.localOffset(area + GENERAL_SAVE_BYTES + 16 * index));
    }
  }

  /** Once the assembly is finished. Of several rows at one offset the last holds. */
  unwindRows(start: number, size: number): UnwindRow[] {
    const rows: UnwindRow[] = [];
    for (const { label, cfaRegister, cfaOffset, savedCount } of this.rows) {
      const offset = this.assembly.offsetOf(label) - start;
      if (rows[rows.length - 1]?.offset === offset) rows.pop();
      if (offset < size) rows.push({ offset, cfaRegister, cfaOffset, savedCount });
    }
    return rows;
  }

  private touchStack(): void {
    this.assembly.encoder.based(Form.TestMR, Register.Rax, Register.Rsp, 0);
  }

  private noteComplete(): void {
    this.noteSaved(this.frame.saved.length, this.frame.bytes);
  }

  private noteSaved(count: number, below: number): void {
    if (this.frame.hasFramePointer && count > 0) this.note(Register.Rbp, 16, count);
    else this.note(Register.Rsp, 8 + 8 * count + below, count);
  }

  private note(cfaRegister: Register, cfaOffset: number, savedCount: number): void {
    this.rows.push({ label: this.assembly.here(), cfaRegister, cfaOffset, savedCount });
  }
}
