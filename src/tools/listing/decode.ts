// Machine code to text, through iced-x86.
import { loadIced } from "../../x64/iced.js";

export interface Decoded {
  readonly address: bigint;
  readonly bytes: Uint8Array;
  readonly mnemonic: string;
  readonly operands: readonly string[];
  /** The operand that is a branch target or is addressed from rip, if one is. */
  readonly reference: Reference | undefined;
}

export interface Reference {
  readonly operand: number;
  readonly target: bigint;
  readonly isBranch: boolean;
  /** How many bytes the instruction reads there; 0 for a branch or a `lea`. */
  readonly size: number;
}

/** Bytes that are no instruction come back as `(bad)`. */
export function decode(bytes: Uint8Array, address: bigint): Decoded[] {
  const iced = loadIced();
  const decoder = new iced.Decoder(64, bytes, iced.DecoderOptions.None);
  const formatter = new iced.Formatter(iced.FormatterSyntax.Intel);
  const instruction = new iced.Instruction();
  Object.assign(formatter, {
    hexPrefix: "0x",
    hexSuffix: "",
    uppercaseHex: false,
    // With this on, iced judges a number small by its low 32 bits, and prints only those.
    smallHexNumbersInDecimal: false,
    branchLeadingZeros: false,
    showBranchSize: false,
    spaceBetweenMemoryAddOperators: true,
  });
  const decoded: Decoded[] = [];
  try {
    decoder.ip = address;
    while (decoder.canDecode) {
      const start = decoder.position;
      decoder.decodeOut(instruction);
      const operands = Array.from({ length: formatter.operandCount(instruction) }, (_, i) =>
        formatter.formatOperand(instruction, i).replace(/\b0x(\d)\b/g, "$1"),
      );
      let reference: Reference | undefined;
      if (instruction.op0Kind === iced.OpKind.NearBranch64) {
        reference = { operand: 0, target: instruction.nearBranchTarget, isBranch: true, size: 0 };
      } else if (instruction.isIpRelMemoryOperand) {
        const operand = operands.findIndex((text) => text.includes("["));
        const size = iced.MemorySizeExt.size(instruction.memorySize);
        reference = { operand, target: instruction.ipRelMemoryAddress, isBranch: false, size };
      }
      // iced would show the two-byte nop as `xchg ax, ax`, and the longer ones with an address that nothing reads.
      const isNop = instruction.mnemonic === iced.Mnemonic.Nop;
      decoded.push({
        address: address + BigInt(start),
        bytes: bytes.subarray(start, decoder.position),
        mnemonic: isNop ? "nop" : formatter.formatMnemonic(instruction),
        operands: isNop ? [] : operands,
        reference,
      });
    }
  } finally {
    for (const handle of [instruction, formatter, decoder]) handle.free();
  }
  return decoded;
}
