// Notes where the origin changes as a function is written, and adds that to the module's table.
import { IntList } from "../../ir/int-list.js";
import { NO_ORIGIN, type Origin } from "../../ir/positions.js";
import type { Instruction } from "../machine.js";
import { type PositionPacker, RowKind } from "../packed-positions.js";
import type { InstructionOrigins } from "../select/origins.js";
import type { Assembly, Label } from "./assembly.js";

export class OriginWriter {
  /** Three words each: a mark, the RowKind and the origin. */
  private readonly notes = new IntList(96);
  private kind = RowKind.Code;
  private origin = NO_ORIGIN;

  constructor(
    private readonly assembly: Assembly,
    private readonly origins: InstructionOrigins,
    private readonly own: Origin,
  ) {}

  /** Code that control may enter from elsewhere does not go on with the line before it. */
  startBlock(): void {
    this.change(RowKind.Code, this.origins.unknown);
  }

  startPrologue(): void {
    this.change(RowKind.Prologue, this.own);
  }

  /** Before the instruction's moves. */
  start(at: Instruction): void {
    const origin = this.origins.of(at);
    if (origin !== NO_ORIGIN) this.change(RowKind.Code, origin);
  }

  /** After its moves. */
  noteLoad(at: Instruction): void {
    const origin = this.origins.ofLoadIn(at);
    if (origin !== NO_ORIGIN) this.add(RowKind.Load, origin);
  }

  /** Once the assembly is finished. What made no code leaves no row. */
  finish(packer: PositionPacker, end: number): void {
    const { notes, assembly } = this;
    let lastKind = RowKind.Code;
    let lastOrigin = NO_ORIGIN;
    for (let at = 0; at < notes.length; at += 3) {
      const offset = assembly.offsetOfMark(notes.at(at) as Label);
      const kind: RowKind = notes.at(at + 1);
      const origin = notes.at(at + 2) as Origin;
      if (kind !== RowKind.Load) {
        let next = at + 3;
        while (next < notes.length && notes.at(next + 1) === RowKind.Load) next += 3;
        if (offset === (next < notes.length ? assembly.offsetOfMark(notes.at(next) as Label) : end)) continue;
        if (kind === lastKind && origin === lastOrigin) continue;
        lastKind = kind;
        lastOrigin = origin;
      }
      packer.addRow(offset, kind, origin);
    }
    packer.addRow(end, RowKind.Code, NO_ORIGIN);
  }

  private change(kind: RowKind, origin: Origin): void {
    if (kind === this.kind && origin === this.origin) return;
    this.kind = kind;
    this.origin = origin;
    this.add(kind, origin);
  }

  private add(kind: RowKind, origin: Origin): void {
    this.notes.push(this.assembly.mark());
    this.notes.push(kind);
    this.notes.push(origin);
  }
}
