// The methods and operators of strings, each of which is a block of UTF-16 code units.
import { copyInto, sliceBlock } from "./blocks.js";
import { fail, reinterpret } from "./machine.js";
import { unfilledBlock } from "./memory.js";

const ZERO = 0x30;

/** @inline */
export function charCodeAt(text: string, index: number): number {
  return reinterpret<Uint16Array>(text)[index];
}

export function fromCharCode(code: number): string {
  const units = unfilledBlock<Uint16Array>(1, 2);
  units[0] = code;
  return reinterpret(units);
}

export function slice(text: string, start = 0, end = text.length): string {
  return sliceBlock(text, 2, start, end);
}

export function startsWith(text: string, part: string, start = 0): boolean {
  return occursAt(text, part, Math.max(0, Math.min(start, text.length)));
}

export function endsWith(text: string, part: string): boolean {
  return part.length <= text.length && occursAt(text, part, text.length - part.length);
}

export function indexOf(text: string, part: string, start = 0): number {
  for (let at = Math.max(0, Math.min(start, text.length)); at + part.length <= text.length; at++) {
    if (occursAt(text, part, at)) return at;
  }
  return -1;
}

export function lastIndexOf(text: string, part: string): number {
  for (let at = text.length - part.length; at >= 0; at--) if (occursAt(text, part, at)) return at;
  return -1;
}

export function includes(text: string, part: string): boolean {
  return indexOf(text, part) >= 0;
}

export function split(text: string, separator: string): string[] {
  if (separator === "") return Array.from({ length: text.length }, (_, i) => slice(text, i, i + 1));
  const parts: string[] = [];
  let start = 0;
  for (let end = indexOf(text, separator); end >= 0; end = indexOf(text, separator, start)) {
    parts.push(slice(text, start, end));
    start = end + separator.length;
  }
  parts.push(slice(text, start));
  return parts;
}

/** `+`. */
export function joinTwo(first: string, second: string): string {
  if (first.length === 0 || second.length === 0) return first.length === 0 ? second : first;
  const joined = unfilledBlock<string>(first.length + second.length, 2);
  copyInto(joined, 2, first, 0);
  copyInto(joined, 2, second, first.length);
  return joined;
}

export function joinAll(parts: readonly string[], separator: string): string {
  let length = separator.length * Math.max(0, parts.length - 1);
  for (const part of parts) length += part.length;
  const joined = unfilledBlock<string>(length, 2);
  let at = 0;
  for (const [index, part] of parts.entries()) {
    if (index > 0) copyInto(joined, 2, separator, at - separator.length);
    copyInto(joined, 2, part, at);
    at += part.length + separator.length;
  }
  return joined;
}

export function ofInteger(value: number): string {
  if (value < 0) return joinTwo("-", ofInteger(-value));
  let length = 1;
  for (let power = 10; power <= value; power *= 10) length++;
  const units = unfilledBlock<Uint16Array>(length, 2);
  for (let rest = value; length > 0; rest = Math.floor(rest / 10)) units[--length] = ZERO + (rest % 10);
  return reinterpret(units);
}

/** Only a double that holds a safe integer can be spelled. */
export function ofDouble(value: number): string {
  if (!Number.isSafeInteger(value)) fail();
  return ofInteger(Math.trunc(value));
}

export function ofBoolean(value: boolean): string {
  return value ? "true" : "false";
}

function occursAt(text: string, part: string, at: number): boolean {
  if (at + part.length > text.length) return false;
  for (let i = 0; i < part.length; i++) if (text.charCodeAt(at + i) !== part.charCodeAt(i)) return false;
  return true;
}
