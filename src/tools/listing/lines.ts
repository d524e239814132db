// Decodes functions and sites into lines whose operands have names. Text and HTML listings are both made of them.

import { inlinedText } from "../../ir/positions.js";
import { codePositionsOf } from "../../runtime/positions.js";
import { printable } from "../../stackmap/format.js";
import {
  type CompiledFunction,
  type CompiledSite,
  type Relocation,
  RelocationKind,
  SectionKind,
} from "../../x64/object.js";
import { unpackRelocations } from "../../x64/relocations.js";
import { type Decoded, decode, type Reference } from "./decode.js";
import type { CodeImage } from "./image.js";

const LONGEST_INSTRUCTION = 15;

export interface Line {
  /** In the text section. */
  readonly offset: number;
  readonly bytes: Uint8Array;
  /** Set when a branch of the same function leads here. */
  readonly label: string | undefined;
  readonly mnemonic: string;
  readonly operands: string;
  readonly comment: string | undefined;
  /** Where it is in the source. Set when that is not where the line before it is. */
  readonly position?: string | undefined;
}

export function hexBytes(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");
}

export class Lister {
  private readonly relocations = new Map<number, Relocation>();
  private readonly textSymbols = new Map<number, string>();
  private readonly sitesByFunction: CompiledSite[][];

  constructor(readonly image: CodeImage) {
    const { sections, symbols, functions, sites } = image.object;
    for (const relocation of unpackRelocations(sections[SectionKind.Text].relocations)) {
      this.relocations.set(relocation.offset, relocation);
    }
    for (const symbol of symbols.all()) {
      if (symbol?.section === SectionKind.Text) this.textSymbols.set(symbol.offset, printable(symbol.name));
    }
    // A function's own name wins over that of an alias.
    for (const fn of functions) this.textSymbols.set(fn.offset, this.symbolName(fn.symbol));
    this.sitesByFunction = functions.map(() => []);
    for (const site of sites) {
      this.sitesByFunction[site.functionIndex].push(site);
      if (!image.isPatched(site)) continue;
      for (let i = 0; i < site.size; i++) this.relocations.delete(site.offset + i);
    }
  }

  symbolName(symbol: number): string {
    return printable(this.image.object.symbols.at(symbol)?.name ?? `symbol${symbol}`);
  }

  sitesOf(functionIndex: number): readonly CompiledSite[] {
    return this.sitesByFunction[functionIndex];
  }

  functionLines(functionIndex: number): Line[] {
    const fn = this.image.object.functions[functionIndex];
    // Decoding starts afresh at each site, so that whatever one was patched to cannot garble the next.
    const starts = [fn.offset, ...this.sitesOf(functionIndex).map((site) => site.offset)];
    const decoded = starts.flatMap((start, i) => this.decodeRange(start, starts[i + 1] ?? fn.offset + fn.size));
    const targets = new Set(decoded.map((instruction) => this.localTarget(instruction, fn)));
    const labels = new Map<number, string>();
    for (const { address } of decoded) {
      const offset = this.offsetOf(address);
      if (targets.has(offset)) labels.set(offset, `.L${labels.size + 1}`);
    }
    return this.withPositions(decoded.map((instruction) => this.line(instruction, fn, labels)));
  }

  /** A shadow may end inside an instruction, which is then listed whole. */
  siteLines(site: CompiledSite): Line[] {
    const fn = this.image.object.functions[site.functionIndex];
    const end = site.offset + site.size;
    return this.decodeRange(site.offset, Math.min(end + LONGEST_INSTRUCTION, fn.offset + fn.size))
      .filter(({ address }) => this.offsetOf(address) < end)
      .map((instruction) => this.line(instruction, fn, new Map()));
  }

  private withPositions(lines: Line[]): Line[] {
    const positions = codePositionsOf(this.image.object);
    if (positions === undefined) return lines;
    const texts = lines.map(({ offset }) => printable(inlinedText(positions.at(offset))));
    return lines.map((line, i) => (texts[i] === (texts[i - 1] ?? "") ? line : { ...line, position: texts[i] || "?" }));
  }

  private decodeRange(start: number, end: number): Decoded[] {
    return decode(this.image.text.subarray(start, end), this.image.base + BigInt(start));
  }

  private offsetOf(address: bigint): number {
    return Number(BigInt.asIntN(64, address - this.image.base));
  }

  private relocationIn({ address, bytes }: Decoded): Relocation | undefined {
    const start = this.offsetOf(address);
    for (let i = 0; i < bytes.length; i++) {
      const relocation = this.relocations.get(start + i);
      if (relocation !== undefined) return relocation;
    }
    return undefined;
  }

  private localTarget(instruction: Decoded, fn: CompiledFunction): number | undefined {
    if (!instruction.reference?.isBranch || this.relocationIn(instruction)) return undefined;
    const target = this.offsetOf(instruction.reference.target);
    return target > fn.offset && target < fn.offset + fn.size ? target : undefined;
  }

  private line(instruction: Decoded, fn: CompiledFunction, labels: Map<number, string>): Line {
    const { bytes, mnemonic, reference } = instruction;
    const offset = this.offsetOf(instruction.address);
    const operands = instruction.operands.slice();
    const relocation = this.relocationIn(instruction);
    const relocated = relocation && this.relocationText(relocation, offset + bytes.length);
    let comment = reference ? undefined : relocated;
    if (reference !== undefined) {
      const name = relocated ?? labels.get(this.offsetOf(reference.target)) ?? this.addressName(reference.target, fn);
      const text = operands[reference.operand];
      if (name === undefined) comment = this.literalText(reference);
      else operands[reference.operand] = reference.isBranch ? name : text.replace(/\[.*\]/, () => `[${name}]`);
    }
    return { offset, bytes, label: labels.get(offset), mnemonic, operands: operands.join(", "), comment };
  }

  private relocationText({ kind, offset, symbol, addend }: Relocation, instructionEnd: number): string {
    // The CPU counts from the end of the instruction, and a relocation from its own field.
    const distance = kind === RelocationKind.Absolute64 ? addend : addend + instructionEnd - offset;
    const suffix =
      kind === RelocationKind.AddressCell32 ? "@got" : kind === RelocationKind.Descriptor32 ? "@tlsdesc" : "";
    const name = this.symbolName(symbol) + suffix;
    return distance === 0 ? name : `${name} ${distance < 0 ? "-" : "+"} ${Math.abs(distance)}`;
  }

  private addressName(address: bigint, fn: CompiledFunction): string | undefined {
    const offset = this.offsetOf(address);
    const name = this.textSymbols.get(offset);
    if (name !== undefined) return name;
    const within = offset - fn.offset;
    if (within > 0 && within < fn.size) return `${this.symbolName(fn.symbol)} + 0x${within.toString(16)}`;
    const isOutside = offset < 0 || offset >= this.image.text.length;
    const outsideName = isOutside ? this.image.nameOf(address) : undefined;
    return outsideName && printable(outsideName);
  }

  /** The constant that an instruction reads from the text section. */
  private literalText({ target, size }: Reference): string | undefined {
    const offset = this.offsetOf(target);
    if (size === 0 || offset < 0 || offset + size > this.image.text.length) return undefined;
    const literal = Buffer.from(this.image.text.subarray(offset, offset + size));
    if (size === 8) return `= ${literal.readDoubleLE()} (0x${literal.reverse().toString("hex")})`;
    if (size === 4) return `= ${Number(literal.readFloatLE().toPrecision(9))} (0x${literal.reverse().toString("hex")})`;
    return `= ${hexBytes(literal)}`;
  }
}
