// A patch as the assembler recorded it, and its two encodings.
//
//   in the site                         in a stub, entered by a call that ends the site
//
//   cmp  [rdi], 7                       cmp  [rdi], 7
//   jne  slow                           jne  slow
//   mov  rax, [rdi + 8]                 mov  rax, [rdi + 8]
//   jmp  end                            ret
//   nop ...                       slow: jmp  target
//   slow: call target
//
// Either way a callee returns to the site's end, so no frame ever returns into the middle of a patch. At a tail site
// every call is a jump, and a stub is jumped to.
import { Encoder, fitsInt8 } from "../x64/encoding/encoder.js";
import { type Condition, Form } from "../x64/encoding/forms.js";
import type { Register } from "../x64/registers.js";

/** As the entry of a call: the address is in the site's spare register. */
export const THROUGH_SPARE = -1;

/** A place in a patch that jumps can name. */
export class Label {
  declare private readonly brand: never;
}

/** `stackBias` is how far rsp lies below where the site's record has it. */
export type Emit = (out: Encoder, stackBias: number) => void;

export interface CallStep<Target> {
  readonly kind: "call";
  readonly condition: Condition | undefined;
  readonly target: Target;
}

export type Step<Target> =
  | { readonly kind: "instruction"; readonly emit: Emit }
  | { readonly kind: "label"; readonly label: Label }
  | { readonly kind: "jump"; readonly condition: Condition | undefined; readonly label: Label }
  | CallStep<Target>;

/** The label after the site's last byte. */
export const END = new Label();

/** Code whose branches to absolute addresses are completed once its own address is known. */
export class Fragment extends Encoder {
  readonly #branches: { end: number; target: number }[] = [];

  constructor(readonly spare: Register) {
    super();
  }

  /** A call or jump with a 32-bit displacement to `target`, which is in the code heap or is THROUGH_SPARE. */
  branch(form: Form, target: number): void {
    if (target === THROUGH_SPARE) {
      this.direct(form === Form.CallI ? Form.CallM : Form.JmpM, 0, this.spare);
      return;
    }
    this.bare(form);
    this.#branches.push({ end: this.size, target });
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.size);
    this.size += bytes.length;
  }

  /** Aims every branch at `target`, so that one fragment can be placed many times. */
  retarget(target: number): void {
    for (const branch of this.#branches) branch.target = target;
  }

  /** The bytes as they must be at `address`. */
  at(address: number): Uint8Array {
    for (const { end, target } of this.#branches) this.setInt32(end - 4, target - (address + end));
    return this.finish();
  }
}

/** What the encodings need to know of the site. */
export interface Host {
  readonly spare: Register;
  readonly isTail: boolean;
}

interface Plan<Target> {
  readonly spare: Register;
  readonly stackBias: number;
  /** The step before which `padding` bytes of nops go. */
  readonly padAt: number;
  readonly padding: number;
  /** How code outside the site gets back to its end. */
  readonly goBack?: (out: Fragment) => void;
  call(out: Fragment, step: CallStep<Target>, index: number): void;
}

/** Gives the address to branch to for a call. A side exit is jumped to, and must itself push the return address. */
export type EntryOf<Target> = (target: Target, isSideExit: boolean) => number;

/** The index of the call that ends the patch, or -1. */
function finalCall<Target>(steps: readonly Step<Target>[]): number {
  const index = steps.findLastIndex(({ kind }) => kind !== "label");
  const step = steps[index];
  return step?.kind === "call" && step.condition === undefined ? index : -1;
}

/** Padded to `size` bytes; longer than that when the patch does not fit. */
export function encodeInline<Target>(
  { spare, isTail }: Host,
  steps: readonly Step<Target>[],
  size: number,
  entryOf: EntryOf<Target>,
): Fragment {
  const last = finalCall(steps);
  // Jumps to the final call or to the end skip the padding.
  let padAt = last < 0 ? steps.length : last;
  while (padAt > 0 && steps[padAt - 1].kind === "label") padAt--;
  // A jump need not end the site, so the padding after it never runs.
  if (isTail && last === steps.length - 1) padAt = steps.length;
  const call = (out: Fragment, { condition, target }: CallStep<Target>, index: number) =>
    out.branch(index === last && !isTail ? Form.CallI : nearJump(condition), entryOf(target, index !== last));
  for (const short of [true, false]) {
    const plan = { spare, stackBias: 0, padAt, padding: 0, call };
    const bare = encode(steps, plan, short);
    const padded = bare && bare.size < size ? encode(steps, { ...plan, padding: size - bare.size }, short) : bare;
    if (padded) return padded;
  }
  throw new Error("a near jump cannot be out of range");
}

export function encodeStub<Target>(
  { spare }: Host,
  steps: readonly Step<Target>[],
  entryOf: EntryOf<Target>,
): Fragment {
  const call = (out: Fragment, { condition, target }: CallStep<Target>) =>
    out.branch(nearJump(condition), entryOf(target, false));
  const plan = { spare, stackBias: 8, padAt: -1, padding: 0, goBack: (out: Fragment) => out.bare(Form.Ret), call };
  return encodeShortest(steps, plan);
}

/** A stub that the site jumps to, and that jumps back to `end`. That is faster, unless it mostly leaves by a call. */
export function encodeDetour<Target>(
  { spare }: Host,
  steps: readonly Step<Target>[],
  end: number,
  exitOf: (target: Target) => number,
): Fragment {
  const call = (out: Fragment, { condition, target }: CallStep<Target>) =>
    out.branch(nearJump(condition), exitOf(target));
  return encodeShortest(steps, {
    spare,
    stackBias: 0,
    padAt: -1,
    padding: 0,
    goBack: (out) => out.branch(Form.JmpI, end),
    call,
  });
}

/** Appends steps that make no call to a stub that has no frame at this point. They end by running on. */
export function appendToStub<Target>(out: Fragment, steps: readonly Step<Target>[]): void {
  const plan = { spare: out.spare, stackBias: 8, padAt: -1, padding: 0, call: () => {} };
  out.append(encodeShortest(steps, plan).finish());
}

function nearJump(condition: Condition | undefined): Form {
  return condition === undefined ? Form.JmpI : Form.JoI + condition;
}

function encodeShortest<Target>(steps: readonly Step<Target>[], plan: Plan<Target>): Fragment {
  return encode(steps, plan, true) ?? (encode(steps, plan, false) as Fragment);
}

/** Undefined when `short` is set and some jump is too long for one byte. */
function encode<Target>(steps: readonly Step<Target>[], plan: Plan<Target>, short: boolean): Fragment | undefined {
  const out = new Fragment(plan.spare);
  const bound = new Map<Label, number>();
  const jumps: { end: number; label: Label }[] = [];
  steps.forEach((step, index) => {
    if (index === plan.padAt) out.nops(plan.padding);
    if (step.kind === "instruction") step.emit(out, plan.stackBias);
    else if (step.kind === "label") bound.set(step.label, out.size);
    else if (step.kind === "call") plan.call(out, step, index);
    else if (plan.goBack && step.label === END && step.condition === undefined) plan.goBack(out);
    else {
      const { condition, label } = step;
      out.bare(!short ? nearJump(condition) : condition === undefined ? Form.JmpI8 : Form.JoI8 + condition);
      jumps.push({ end: out.size, label });
    }
  });
  if (plan.padAt === steps.length) out.nops(plan.padding);
  bound.set(END, out.size);
  plan.goBack?.(out);
  for (const { end, label } of jumps) {
    const distance = (bound.get(label) as number) - end;
    if (!short) out.setInt32(end - 4, distance);
    else if (fitsInt8(distance)) out.bytes[end - 1] = distance;
    else return undefined;
  }
  return out;
}
