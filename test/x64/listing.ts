import * as iced from "iced-x86";
import { compileToObject } from "../../src/compiler.js";
import { Feature } from "../../src/x64/features.js";
import type { ObjectCode } from "../../src/x64/object.js";

export interface Listed {
  offset: number;
  end: number;
  text: string;
  /** Of a direct jump. */
  target: number | undefined;
}

export function objectOf(text: string, features = Feature.All, optimize: 0 | 2 = 2): ObjectCode {
  return compileToObject(text, { optimize, features }).object;
}

/** The instructions of the function with that name, or of the last. */
export function instructionsOf(object: ObjectCode, name?: string): Listed[] {
  const { offset, size } = object.functions.findLast(
    ({ symbol }) => name === undefined || object.symbols.nameAt(symbol) === name,
  );
  const decoder = new iced.Decoder(64, object.sections[0].bytes.slice(offset, offset + size), iced.DecoderOptions.None);
  decoder.ip = BigInt(offset);
  return decoder.decodeAll().map((instruction) => ({
    offset: Number(instruction.ip),
    end: Number(instruction.nextIP),
    text: instruction.toString(),
    target: instruction.toString().startsWith("j") ? Number(instruction.nearBranchTarget) : undefined,
  }));
}

/** The same, one a line, without padding. */
export function listingOf(text: string, features = Feature.All, name?: string): string {
  return instructionsOf(objectOf(text, features), name)
    .map((instruction) => instruction.text)
    .filter((line) => !/^(nop|xchg ax,ax)/.test(line))
    .join("\n");
}
