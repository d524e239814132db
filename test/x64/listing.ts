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

/** The instructions of the last function. */
export function instructionsOf(object: ObjectCode): Listed[] {
  const { offset, size } = object.functions[object.functions.length - 1];
  const decoder = new iced.Decoder(64, object.sections[0].bytes.slice(offset, offset + size), iced.DecoderOptions.None);
  decoder.ip = BigInt(offset);
  return decoder.decodeAll().map((instruction) => ({
    offset: Number(instruction.ip),
    end: Number(instruction.nextIP),
    text: instruction.toString(),
    target: instruction.toString().startsWith("j") ? Number(instruction.nearBranchTarget) : undefined,
  }));
}

/** The last function's instructions, one a line, without its padding. */
export function listingOf(text: string, features = Feature.All): string {
  return instructionsOf(objectOf(text, features))
    .map((instruction) => instruction.text)
    .filter((line) => !/^(nop|xchg ax,ax)/.test(line))
    .join("\n");
}
