// Places a site's values on its function's frame, highest address first.
import { formatLocation } from "../../stackmap/format.js";
import type { StackMapLocation } from "../../stackmap/model.js";
import type { CompiledFunction } from "../../x64/object.js";
import { Register, registerName, toDwarf } from "../../x64/registers.js";
import type { SiteValue } from "../listing/site-values.js";

const WORD = 8;
/** From the CFA: the return address is at -8, and rbp points at the word below it. */
const RBP_POSITION = -16;

export interface Occupant {
  readonly value: SiteValue;
  readonly location: StackMapLocation;
}

export interface FrameRow {
  /** As in `rbp - 24`; empty for a gap. */
  readonly address: string;
  /** What the frame itself keeps there. */
  readonly purpose: string | undefined;
  readonly occupants: readonly Occupant[];
  readonly isGap: boolean;
}

interface Slot {
  readonly address: string;
  readonly purpose: string | undefined;
  readonly occupants: Occupant[];
  size: number;
}

/** Slots by their distance from one origin. */
type Area = Map<number, Slot>;

export function occupantsOf(values: readonly SiteValue[]): Occupant[] {
  return values.flatMap((value) => value.locations.map((location) => ({ value, location })));
}

export function layOutFrame(fn: CompiledFunction, values: readonly SiteValue[]): FrameRow[] {
  const frame: Area = new Map();
  const fixed = ["return address", ...fn.savedRegisters.map((register) => `saved ${registerName(register)}`)];
  for (const [index, purpose] of fixed.entries()) {
    const position = -WORD * (index + 1);
    const address = addressText(toDwarf(Register.Rbp), position - RBP_POSITION);
    frame.set(position, { address, purpose, occupants: [], size: WORD });
  }

  // In a frame that is realigned or grows, slots addressed from other registers are at no fixed distance from the CFA.
  const floating = new Map<number, Area>();
  const rspPosition = fn.stackSize === undefined ? undefined : -WORD - fn.stackSize;
  for (const occupant of occupantsOf(values)) {
    const { kind, register, offset, size } = occupant.location;
    if (kind !== "Direct" && kind !== "Indirect") continue;
    const isRsp = register === toDwarf(Register.Rsp);
    const origin = register === toDwarf(Register.Rbp) ? RBP_POSITION : isRsp ? rspPosition : undefined;
    const area: Area = origin === undefined ? (floating.get(register) ?? new Map()) : frame;
    if (area !== frame) floating.set(register, area);
    const position = (origin ?? 0) + offset;
    const slot = area.get(position) ?? {
      address: addressText(register, offset),
      purpose: undefined,
      occupants: [],
      size: 0,
    };
    slot.occupants.push(occupant);
    // A Direct location's size is that of the address, and says nothing of the alloca.
    if (kind === "Indirect") slot.size = Math.max(slot.size, size);
    area.set(position, slot);
  }

  const rows = rowsOf(frame, rspPosition);
  if (rspPosition === undefined) rows.push(gap("varies"));
  return rows.concat([...floating.values()].flatMap((area) => rowsOf(area, undefined)));
}

function rowsOf(area: Area, bottom: number | undefined): FrameRow[] {
  const rows: FrameRow[] = [];
  let above: number | undefined;
  for (const [position, { address, purpose, occupants, size }] of [...area].sort(([a], [b]) => b - a)) {
    const unused = above === undefined || size === 0 ? 0 : above - position - size;
    if (unused >= WORD) rows.push(gap(`${unused} bytes`));
    rows.push({ address, purpose, occupants, isGap: false });
    above = position;
  }
  if (above !== undefined && bottom !== undefined && above > bottom) rows.push(gap(`${above - bottom} bytes`));
  return rows;
}

function gap(purpose: string): FrameRow {
  return { address: "", purpose, occupants: [], isGap: true };
}

function addressText(register: number, offset: number): string {
  return formatLocation({ kind: "Direct", size: WORD, register, offset });
}
