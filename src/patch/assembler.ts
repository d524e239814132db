// The assembler that `site.patch` hands to its callback. Operands are in Intel order, destination first.
import { bitsOf, isStruct, memberType } from "../ir/types.js";
import { ON_STACK } from "../x64/abi.js";
import { Bit, type Condition, Form, forDouble, sized } from "../x64/encoding/forms.js";
import type { Location } from "../x64/object.js";
import { fromDwarf, GENERAL, isXmm, XMM } from "../x64/registers.js";
import { registersIn, type SiteContract } from "./contract.js";
import {
  fitsInt32,
  type GeneralRegister,
  type Immediate,
  immediateOf,
  isImmediate,
  isMemory,
  type MemoryOperand,
  nameOf,
  type Operand,
  type Place,
  parseRegister,
  type RegisterName,
  type Width,
  type XmmRegister,
  type YmmRegister,
} from "./operands.js";
import { Recorder, widthOf } from "./recorder.js";
import { END, type Label, type Step } from "./steps.js";
import { type CallTarget, COMPUTED, type Destination } from "./targets.js";

/** In the order of their encodings. */
const CONDITIONS = ["o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np", "l", "ge", "le", "g"] as const;

/** The suffix of a conditional jump: "e" for `je`. */
export type ConditionName = (typeof CONDITIONS)[number];

/** An arithmetic instruction's three forms follow from its number. */
const enum Arithmetic {
  Add = 0,
  Or = 1,
  And = 4,
  Sub = 5,
  Xor = 6,
  Cmp = 7,
}

export class Assembler {
  /** The label after the site's last byte. */
  readonly end: Label = END;
  readonly #recorder: Recorder<Destination>;
  readonly #constants: readonly bigint[];

  /** @internal */
  constructor(recorder: Recorder<Destination>, constants: readonly bigint[]) {
    this.#recorder = recorder;
    this.#constants = constants;
  }

  /** The arguments that are in registers, in order, each named at the width of its type. */
  get args(): readonly RegisterName[] {
    const { args, site } = this.#recorder.contract;
    return args.flatMap((register, i) =>
      register === ON_STACK ? [] : nameOf(register, bitsOf(site.signature.params[i])),
    );
  }

  /** The arguments that are passed on the stack, in order. At a tail site they lie above the return address. */
  get stackArgs(): readonly MemoryOperand[] {
    const { args, layout, isTail } = this.#recorder.contract;
    return args.flatMap((register, i) =>
      register === ON_STACK ? this.memory("rsp", layout.offsets[i] + (isTail ? 8 : 0)) : [],
    );
  }

  /** Where the patch leaves its result, named at the width of its type. */
  get result(): RegisterName {
    const [first] = this.results;
    if (first === undefined) throw this.#recorder.contract.refuse("the site has no result");
    return first;
  }

  /** One register for each part of the result: none for void, two for an i128. */
  get results(): readonly RegisterName[] {
    const { results, site } = this.#recorder.contract;
    const { result } = site.signature;
    return results.map((register, i) => nameOf(register, bitsOf(isStruct(result) ? memberType(result, i) : result)));
  }

  /** General registers that hold nothing and may be overwritten. An `anyregcc` site with no target has r11 at least. */
  get scratch(): readonly GeneralRegister[] {
    return registersIn(this.#recorder.contract.scratch & GENERAL).map(
      (register) => nameOf(register) as GeneralRegister,
    );
  }

  /** @internal The register that every site gives up: r11, unless that is an argument. */
  get spare(): RegisterName {
    return nameOf(this.#recorder.contract.spare);
  }

  get scratchXmm(): readonly XmmRegister[] {
    return registersIn(this.#recorder.contract.scratch & XMM).map((register) => nameOf(register) as XmmRegister);
  }

  /** The live values, or a statepoint's deopt values, one entry per location. For an alloca, take `lea` of its entry. */
  get live(): readonly Operand[] {
    const { values, locations } = this.#recorder.contract.site;
    return values.flatMap(({ first, count }) => locations.slice(first, first + count).map((at) => this.#operandAt(at)));
  }

  memory(base: RegisterName, offset = 0, options: Omit<MemoryOperand, "base" | "offset"> = {}): MemoryOperand {
    return { ...options, base, offset };
  }

  /** The same register at another width: `resize("rax", 32)` is "eax", and `resize("xmm1", 256)` is "ymm1". */
  resize(register: RegisterName, bits: Width): GeneralRegister;
  resize(register: RegisterName, bits: 128): XmmRegister;
  resize(register: RegisterName, bits: 256): YmmRegister;
  resize(register: RegisterName, bits: Width | 128 | 256): RegisterName {
    if (holdsXmm(register) && (bits === 128 || bits === 256)) return nameOf(parseRegister(register).register, bits);
    widthOf(register);
    return nameOf(parseRegister(register).register, widthOf({ base: register, offset: 0, bits })) as GeneralRegister;
  }

  /** Moves between any two kinds of operand. An XMM register moves 64 bits of memory unless that says 32 or 128. */
  mov(to: Place, from: Operand): void {
    const recorder = this.#recorder;
    recorder.write(to);
    if (holdsXmm(to) || holdsXmm(from)) this.#moveXmm(to, from);
    else if (isImmediate(from) && !isMemory(to) && widthOf(to) >= 32) {
      const register = recorder.register(to);
      const value = BigInt.asUintN(widthOf(to), immediateOf(from, widthOf(to)));
      recorder.emit((out) => out.moveBigInt(register, value));
    } else this.#twoOperands(Form.MovRM, Form.MovMR, Form.MovMI, to, from);
  }

  movzx(to: RegisterName, from: Place): void {
    this.#extend(to, from, Form.MovzxRM8, Form.MovzxRM16, Form.MovRM);
  }

  movsx(to: RegisterName, from: Place): void {
    this.#extend(to, from, Form.MovsxRM8, Form.MovsxRM16, Form.MovsxdRM);
  }

  lea(to: RegisterName, address: MemoryOperand): void {
    if (!isMemory(address)) throw new TypeError("lea needs a memory operand");
    this.#intoRegister(Form.LeaRM, to, address, widthOf(to));
  }

  add(to: Place, from: Operand): void {
    this.#arithmetic(Arithmetic.Add, to, from);
  }

  sub(to: Place, from: Operand): void {
    this.#arithmetic(Arithmetic.Sub, to, from);
  }

  and(to: Place, from: Operand): void {
    this.#arithmetic(Arithmetic.And, to, from);
  }

  or(to: Place, from: Operand): void {
    this.#arithmetic(Arithmetic.Or, to, from);
  }

  xor(to: Place, from: Operand): void {
    this.#arithmetic(Arithmetic.Xor, to, from);
  }

  cmp(left: Place, right: Operand): void {
    this.#arithmetic(Arithmetic.Cmp, left, right);
  }

  test(left: Place, right: Operand): void {
    this.#twoOperands(Form.TestMR, Form.TestMR, Form.TestMI, left, right);
  }

  imul(to: RegisterName, by: Operand): void {
    const bits = widthOf(to, by);
    if (isImmediate(by)) this.#intoRegister(Form.ImulRMI, to, to, bits, shortImmediate(by, bits));
    else this.#intoRegister(Form.ImulRM, to, by, bits);
  }

  neg(place: Place): void {
    this.#inPlace(Form.NegM, place);
  }

  not(place: Place): void {
    this.#inPlace(Form.NotM, place);
  }

  shl(place: Place, count: number | "cl"): void {
    this.#shift(Form.ShlMI, Form.ShlM, place, count);
  }

  shr(place: Place, count: number | "cl"): void {
    this.#shift(Form.ShrMI, Form.ShrM, place, count);
  }

  sar(place: Place, count: number | "cl"): void {
    this.#shift(Form.SarMI, Form.SarM, place, count);
  }

  rol(place: Place, count: number | "cl"): void {
    this.#shift(Form.RolMI, Form.RolM, place, count);
  }

  ror(place: Place, count: number | "cl"): void {
    this.#shift(Form.RorMI, Form.RorM, place, count);
  }

  cmov(condition: ConditionName, to: RegisterName, from: Place): void {
    this.#intoRegister(Form.CmovoRM + conditionOf(condition), to, from, widthOf(to, from));
  }

  /** Sets one byte to 1 or 0. */
  set(condition: ConditionName, to: Place): void {
    if (widthOf(to) !== 8) throw new TypeError("set needs an operand of 8 bits");
    this.#recorder.write(to);
    this.#recorder.instruction(Form.SetoM + conditionOf(condition), 0, to);
  }

  /** `addsd`, or `addss` when `bits` is 32. The other three are alike. */
  fadd(to: RegisterName, from: Place, bits: 32 | 64 = 64): void {
    this.#floating(Form.AddssRVM, to, from, bits);
  }

  fsub(to: RegisterName, from: Place, bits: 32 | 64 = 64): void {
    this.#floating(Form.SubssRVM, to, from, bits);
  }

  fmul(to: RegisterName, from: Place, bits: 32 | 64 = 64): void {
    this.#floating(Form.MulssRVM, to, from, bits);
  }

  fdiv(to: RegisterName, from: Place, bits: 32 | 64 = 64): void {
    this.#floating(Form.DivssRVM, to, from, bits);
  }

  /** `ucomisd` or `ucomiss`: test the outcome with "b", "e", "a" and, for a NaN, "p". */
  fcmp(left: RegisterName, right: Place, bits: 32 | 64 = 64): void {
    this.#sse(Form.UcomissRM, left, right, bits, 0);
  }

  /** Throws `ERR_TRAP` in the JS caller when it runs. */
  trap(): void {
    this.#recorder.emit((out) => out.bare(Form.Ud2));
  }

  label(): Label {
    return this.#recorder.newLabel();
  }

  bind(label: Label): void {
    this.#recorder.add({ kind: "label", label });
  }

  jump(label: Label): void {
    this.#recorder.add({ kind: "jump", condition: undefined, label });
  }

  jumpIf(condition: ConditionName, label: Label): void {
    this.#recorder.add({ kind: "jump", condition: conditionOf(condition), label });
  }

  /**
   * Calls the target as `patchCall` would, with the arguments as they are now, and continues after the site.
   * At a tail site it is a jump. A target in a register passes through r11, or rbx where r11 is an argument.
   */
  call(target: CallTarget | RegisterName): void {
    if (typeof target === "string" && target !== this.spare) this.mov(this.spare, target);
    this.leave(undefined, typeof target === "string" ? COMPUTED : target);
  }

  /** `call` when the condition holds, and else the next instruction: a guard whose fast path takes no branch. */
  callIf(condition: ConditionName, target: CallTarget): void {
    this.#recorder.add({ kind: "call", condition: conditionOf(condition), target });
  }

  /** @internal `call` and `callIf`, to any destination. */
  leave(condition: ConditionName | undefined, target: Destination): void {
    this.#recorder.add({ kind: "call", condition: condition && conditionOf(condition), target });
  }

  #operandAt({ kind, register, offset, size }: Location): Operand {
    if (kind === "Constant") return BigInt(offset);
    if (kind === "ConstantIndex") return this.#constants[offset];
    if (kind === "Register") return nameOf(fromDwarf(register), size * 8);
    const hasWidth = kind === "Indirect" && [1, 2, 4, 8, 32].includes(size);
    return this.memory(nameOf(fromDwarf(register)), offset, hasWidth ? { bits: (size * 8) as Width } : {});
  }

  #arithmetic(operation: Arithmetic, to: Place, from: Operand): void {
    if (operation !== Arithmetic.Cmp) this.#recorder.write(to);
    this.#twoOperands(Form.AddRM + operation * 8, Form.AddMR + operation * 8, Form.AddMI + (operation << 14), to, from);
  }

  #twoOperands(fromMemory: Form, fromRegister: Form, fromImmediate: Form, to: Place, from: Operand): void {
    const recorder = this.#recorder;
    const bits = widthOf(to, from);
    if (isImmediate(from)) recorder.instruction(sized(fromImmediate, bits), 0, to, shortImmediate(from, bits));
    else if (isMemory(from)) recorder.instruction(sized(fromMemory, bits), recorder.register(to), from);
    else recorder.instruction(sized(fromRegister, bits), recorder.register(from), to);
  }

  #intoRegister(form: Form, to: RegisterName, from: Place, bits: number, immediate = 0): void {
    if (bits === 8) throw new TypeError(`this instruction has no 8-bit form: resize ${to}`);
    this.#recorder.write(to);
    this.#recorder.instruction(sized(form, bits), this.#recorder.register(to), from, immediate);
  }

  #inPlace(form: Form, place: Place, immediate = 0): void {
    this.#recorder.write(place);
    this.#recorder.instruction(sized(form, widthOf(place)), 0, place, immediate);
  }

  #shift(byImmediate: Form, byCl: Form, place: Place, count: number | "cl"): void {
    if (count === "cl") this.#inPlace(byCl, place);
    else if (Number.isInteger(count) && count >= 0 && count < widthOf(place)) this.#inPlace(byImmediate, place, count);
    else throw new RangeError(`cannot shift ${widthOf(place)} bits by ${count}`);
  }

  #extend(to: RegisterName, from: Place, from8: Form, from16: Form, from32: Form): void {
    const bits = widthOf(from);
    if (bits >= widthOf(to)) throw new TypeError(`${to} is not wider than its source`);
    if (bits === 32) this.#intoRegister(from32, to, from, 32);
    else this.#intoRegister(bits === 8 ? from8 : from16, to, from, widthOf(to));
  }

  #moveXmm(to: Place, from: Operand): void {
    const recorder = this.#recorder;
    if (isImmediate(from)) throw new TypeError("move a constant to an XMM register through a general one");
    const loads = holdsXmm(to);
    const [named, other] = loads ? [to, from] : [from, to];
    const full = parseRegister(named).bits;
    const register = recorder.xmm(named, full);
    const vex = full === 256 ? Bit.Vex | Bit.Long : recorder.vex;
    if (holdsXmm(other)) {
      recorder.xmm(other, full);
      recorder.instruction(Form.MovapsRM | vex, register, other);
      return;
    }
    const bits = isMemory(other) ? (other.bits ?? (full === 256 ? full : 64)) : widthOf(other);
    if (bits === full) recorder.instruction((loads ? Form.MovupsRM : Form.MovupsMR) | vex, register, other);
    else if (full === 256) throw new TypeError("a YMM register moves 256 bits");
    else if (bits !== 32 && bits !== 64) throw new TypeError("an XMM register moves 32 or 64 bits, or 128 of memory");
    else
      recorder.instruction((loads ? Form.MovdRM : Form.MovdMR) | (bits === 64 ? Bit.Wide : 0) | vex, register, other);
  }

  #floating(form: Form, to: RegisterName, from: Place, bits: number): void {
    this.#recorder.write(to);
    this.#sse(form, to, from, bits, this.#recorder.xmm(to));
  }

  #sse(form: Form, left: RegisterName, right: Place, bits: number, vvvv: number): void {
    if (bits !== 32 && bits !== 64) throw new RangeError(`floating-point values have 32 or 64 bits, got ${bits}`);
    if (!isMemory(right)) this.#recorder.xmm(right);
    const typed = (bits === 64 ? forDouble(form) : form) | this.#recorder.vex;
    this.#recorder.instruction(typed, this.#recorder.xmm(left), right, 0, vvvv);
  }
}

/** @internal The steps that `write` assembles for a site. */
export function record(
  contract: SiteContract,
  write: (asm: Assembler) => void,
  unchecked: boolean,
  constants: readonly bigint[] = [],
): readonly Step<Destination>[] {
  const recorder = new Recorder<Destination>(contract, unchecked);
  const returned: unknown = write(new Assembler(recorder, constants));
  const steps = recorder.finish();
  if (returned instanceof Promise) throw new TypeError("a patch must be assembled synchronously");
  return steps;
}

function holdsXmm(operand: Operand): boolean {
  return typeof operand === "string" && isXmm(parseRegister(operand).register);
}

/** An immediate field has 32 bits at most, and is sign-extended. */
function shortImmediate(value: Immediate, bits: number): number {
  const signed = immediateOf(value, bits);
  if (!fitsInt32(signed)) throw new RangeError(`${value} does not fit a signed 32 bits: move it to a register first`);
  return Number(signed);
}

function conditionOf(name: ConditionName): Condition {
  const condition = CONDITIONS.indexOf(name);
  if (condition < 0) throw new TypeError(`expected one of the conditions ${CONDITIONS.join(", ")}, got ${name}`);
  return condition;
}
