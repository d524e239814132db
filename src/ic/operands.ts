// Which of a site's registers play which part in a cache.
import { CALL_SIZE } from "../ir/sites.js";
import { bitsOf, DOUBLE, FLOAT, isInt, isPointer, storeSizeOf, type Type, typeName, VOID } from "../ir/types.js";
import { maskOf, type SiteContract } from "../patch/contract.js";
import { type MemoryOperand, nameOf, type RegisterName, type Width } from "../patch/operands.js";
import { ON_STACK } from "../x64/abi.js";
import { GENERAL, isXmm, lowestRegister, Register } from "../x64/registers.js";
import type { KeyReader } from "./keys.js";

export type CacheKind = "load" | "store" | "call";

/** Indices of the site's arguments. */
export interface Roles {
  readonly receiver: number;
  readonly value?: number;
  readonly loadInto?: number;
}

/** rax is left out because a variadic target reads al. */
const NEVER_TEMPORARY = maskOf([Register.Rax, Register.Rsp, Register.Rbp]);

export class Scalar {
  readonly name: RegisterName;
  readonly bits: Width;

  constructor(
    readonly register: Register,
    readonly type: Type,
  ) {
    this.bits = (storeSizeOf(type) * 8) as Width;
    this.name = nameOf(register, this.bits);
  }

  /** Memory of this value's width. */
  at(base: RegisterName, offset = 0): MemoryOperand {
    return { base, offset, bits: this.bits };
  }
}

export class CacheOperands {
  readonly receiver: RegisterName;
  readonly receiverBits: number;
  /** What a store stores. */
  readonly value: Scalar | undefined;
  /** The result of a load or store, or the argument that a call loads into. */
  readonly output: Scalar | undefined;
  /** A second register beside the site's spare one. */
  readonly temporary: RegisterName;
  /** Whether `temporary` holds something, and must be put back. */
  readonly isBorrowed: boolean;

  constructor(
    readonly kind: CacheKind,
    readonly contract: SiteContract,
    readonly roles: Roles,
    keys: KeyReader,
  ) {
    const { site, results } = contract;
    if (site.kind === "stackmap" || site.kind === "access")
      throw contract.refuse("an inline cache needs a patchpoint or a statepoint");
    if (site.size < CALL_SIZE)
      throw contract.refuse(`an inline cache needs ${CALL_SIZE} bytes, and it has ${site.size}`);
    const receiver = this.#argument(roles.receiver, "the receiver");
    const neededBits = keys.offset !== undefined || keys.hasTag ? 64 : keys.bits;
    if (isXmm(receiver.register) || bitsOf(receiver.type) < neededBits) {
      throw contract.refuse(
        `the receiver must be an integer or pointer of ${neededBits} bits, not ${typeName(receiver.type)}`,
      );
    }
    this.receiver = nameOf(receiver.register);
    this.receiverBits = bitsOf(receiver.type);
    if (roles.value !== undefined) this.value = this.#argument(roles.value, "the stored value");
    if (roles.loadInto !== undefined) this.output = this.#argument(roles.loadInto, "the argument to load into");
    if (kind === "load" || (kind === "store" && site.signature.result !== VOID)) {
      this.output = this.#scalar(results[0], site.signature.result, "the result");
    }
    if (kind === "store" && this.output !== undefined) {
      const { register, bits } = this.output;
      if (isXmm(register) || bits !== 64) throw contract.refuse("a store's result must be void, a pointer or an i64");
      if (register === receiver.register || register === this.value?.register)
        throw contract.refuse("the site has too many arguments for a store");
    }
    const taken = maskOf([receiver, this.value, this.output].flatMap((scalar) => scalar?.register ?? []));
    const candidates = GENERAL & ~(NEVER_TEMPORARY | taken | (1 << contract.layout.spare));
    this.isBorrowed = (candidates & contract.scratch) === 0;
    this.temporary = nameOf(lowestRegister(this.isBorrowed ? candidates : candidates & contract.scratch));
  }

  /** Equal for sites at which the same code does the same. */
  get description(): string {
    const { kind, contract, roles, output, temporary, isBorrowed } = this;
    const parts = [
      kind,
      contract.declaredSignature.id,
      roles.receiver,
      roles.value,
      output?.name,
      temporary,
      isBorrowed,
      contract.site.isTail,
      contract.site.ymmRegisters,
    ];
    return `${parts} ${contract.args}`;
  }

  #argument(index: number, role: string): Scalar {
    const { contract } = this;
    const register = contract.args[index];
    if (register === undefined) throw contract.refuse(`it has no argument ${index} to be ${role}`);
    if (register === ON_STACK)
      throw contract.refuse(`${role} must be in a register, and argument ${index} is on the stack`);
    return this.#scalar(register, contract.site.signature.params[index], role);
  }

  #scalar(register: Register, type: Type, role: string): Scalar {
    if (
      isPointer(type) ||
      type === FLOAT ||
      type === DOUBLE ||
      (isInt(type) && [1, 2, 4, 8].includes(storeSizeOf(type)))
    ) {
      return new Scalar(register, type);
    }
    throw this.contract.refuse(
      `${role} must be a pointer, a float, a double or an integer of up to 64 bits, not ${typeName(type)}`,
    );
  }
}
