// Checks bytes that a user patches in against the site's contract.
import type * as Iced from "iced-x86";
import { loadIced } from "../x64/iced.js";
import { CALLER_SAVED, lowestRegister, Register } from "../x64/registers.js";
import type { SiteContract } from "./contract.js";

export interface CheckedBytes {
  /** Where direct calls and jumps leave the site for. The caller decides whether those places are known. */
  readonly calls: readonly number[];
  readonly jumps: readonly number[];
  /** Whether the bytes mean the same at any address, and end by running off their last instruction. */
  readonly movable: boolean;
}

interface Decoded {
  readonly offset: number;
  readonly end: number;
  readonly flow: Iced.FlowControl;
  /** Of a direct branch, counted from the start of the site. */
  readonly target: number | undefined;
  readonly isRipRelative: boolean;
  /** As a mask, without a call's own use of rsp. */
  readonly written: number;
}

/** `bytes` will lie at `address`, the start of the site, and fit it. */
export function checkBytes(
  contract: SiteContract,
  address: number,
  bytes: Uint8Array,
  unchecked: boolean,
): CheckedBytes {
  const { FlowControl } = loadIced();
  const { size } = contract.site;
  const instructions = decode(contract, bytes);
  const boundaries = new Set([...instructions.map(({ offset }) => offset), bytes.length, size]);
  const calls: number[] = [];
  const jumps: number[] = [];
  let movable = true;
  for (const { offset, end, flow, target, isRipRelative, written } of instructions) {
    const refuse = (reason: string) => contract.refuse(`the instruction at byte ${offset} ${reason}`);
    const isCall = flow === FlowControl.Call || flow === FlowControl.IndirectCall;
    if (isCall && contract.isTail) throw refuse("is a call, and a tail site has no frame to call from: jump instead");
    if (isCall && end !== size) {
      throw refuse(`is a call, which must end at the site's last byte: put it last, after ${size - end} more bytes`);
    }
    if (target !== undefined) {
      if (target < 0 || target > size) (isCall ? calls : jumps).push(address + target);
      else if (isCall) throw refuse("calls into the site itself");
      else if (!boundaries.has(target))
        throw refuse(`jumps to byte ${target}, where no instruction of the patch starts`);
      if (target < 0 || target > bytes.length) movable = false;
    }
    if (isCall || isRipRelative) movable = false;
    if (unchecked) continue;
    if (flow === FlowControl.IndirectBranch && !contract.isTail) throw refuse("jumps to an address that is not known");
    const lost = (written | (isCall ? CALLER_SAVED : 0)) & contract.preserved;
    if (lost !== 0) {
      const hint = isCall ? "; patchCall saves it" : "";
      throw refuse(`overwrites ${contract.nameOf(lowestRegister(lost))}, which the site must preserve${hint}`);
    }
  }
  return { calls, jumps, movable };
}

/** How far past `size` the instruction that holds byte `size - 1` runs. */
export function overhang(code: Uint8Array, size: number): number {
  const { Decoder, DecoderOptions } = loadIced();
  const decoder = new Decoder(64, code, DecoderOptions.None);
  while (decoder.position < size) decoder.decode().free();
  const end = decoder.position;
  decoder.free();
  return end - size;
}

function decode(contract: SiteContract, bytes: Uint8Array): Decoded[] {
  const { Decoder, DecoderError, DecoderOptions, FlowControl, Instruction, InstructionInfoFactory, OpKind } =
    loadIced();
  const decoder = new Decoder(64, bytes, DecoderOptions.None);
  const instruction = new Instruction();
  const factory = new InstructionInfoFactory();
  const instructions: Decoded[] = [];
  try {
    while (decoder.canDecode) {
      const offset = decoder.position;
      decoder.decodeOut(instruction);
      if (instruction.isInvalid) {
        const fault = decoder.lastError === DecoderError.NoMoreBytes ? "is cut short" : "is not valid";
        throw contract.refuse(`the instruction at byte ${offset} ${fault}`);
      }
      const isBranch = instruction.op0Kind === OpKind.NearBranch64;
      // iced counts `syscall` as a call, though it leaves no return address.
      const flow =
        instruction.flowControl === FlowControl.Call && !isBranch ? FlowControl.Next : instruction.flowControl;
      const isCall = flow === FlowControl.Call || flow === FlowControl.IndirectCall;
      instructions.push({
        offset,
        end: decoder.position,
        flow,
        target: isBranch ? Number(BigInt.asIntN(64, instruction.nearBranchTarget)) : undefined,
        isRipRelative: instruction.isIpRelMemoryOperand,
        written: writtenRegisters(contract, factory, instruction) & ~(isCall ? 1 << Register.Rsp : 0),
      });
    }
  } finally {
    // These live in WebAssembly memory, which no collector frees.
    for (const object of [decoder, instruction, factory]) object.free();
  }
  return instructions;
}

function writtenRegisters(
  { site }: SiteContract,
  factory: Iced.InstructionInfoFactory,
  instruction: Iced.Instruction,
): number {
  const { Mnemonic, OpAccess, Register: Named, RegisterExt } = loadIced();
  if (instruction.mnemonic === Mnemonic.Vzeroupper) return site.ymmRegisters;
  // iced does not list the registers that `fxrstor` and its like reload.
  let mask = instruction.isSaveRestoreInstruction && /rstor/.test(Mnemonic[instruction.mnemonic]) ? ~0xffff : 0;
  const info = factory.info(instruction);
  for (const used of info.usedRegisters() as Iced.UsedRegister[]) {
    if (used.access >= OpAccess.Write && used.access <= OpAccess.ReadCondWrite) {
      const full = RegisterExt.fullRegister(used.register);
      if (full >= Named.RAX && full <= Named.R15) mask |= 1 << (full - Named.RAX);
      if (full >= Named.ZMM0 && full <= Named.ZMM15) mask |= 1 << (Register.Xmm0 + full - Named.ZMM0);
    }
    used.free();
  }
  info.free();
  return mask;
}
