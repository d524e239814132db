import { latin1Of } from "./bits.js";

const REPLACEMENT = "\ufffd";

/** Decodes as the Encoding Standard does: a stray byte, or a sequence that is cut short, becomes one U+FFFD. */
export function utf8Of(bytes: Uint8Array, start: number, end: number): string {
  let at = endOfAscii(bytes, start, end);
  const ascii = latin1Of(bytes, start, at);
  if (at === end) return ascii;
  const parts = [ascii];
  while (at < end) {
    const after = endOfSequence(bytes, at, end);
    parts.push(after - at === sequenceLength(bytes[at]) ? characterOf(bytes, at, after) : REPLACEMENT);
    at = endOfAscii(bytes, after, end);
    if (at > after) parts.push(latin1Of(bytes, after, at));
  }
  return parts.join("");
}

function endOfAscii(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] < 0x80) at++;
  return at;
}

/** 0 for a byte that starts no sequence. */
function sequenceLength(lead: number): number {
  if (lead < 0xc2 || lead > 0xf4) return 0;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** Where the sequence is complete or goes wrong. */
function endOfSequence(bytes: Uint8Array, start: number, end: number): number {
  const lead = bytes[start];
  const limit = Math.min(end, start + sequenceLength(lead));
  // The second byte's range rules out overlong forms, surrogates and all above U+10FFFF.
  const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  let at = start + 1;
  if (at < limit && (bytes[at] < least || bytes[at] > most)) return at;
  while (at < limit && (bytes[at] & 0xc0) === 0x80) at++;
  return at;
}

function characterOf(bytes: Uint8Array, start: number, end: number): string {
  let code = bytes[start] & (0x7f >> (end - start));
  for (let at = start + 1; at < end; at++) code = (code << 6) | (bytes[at] & 0x3f);
  if (code < 0x10000) return String.fromCharCode(code);
  return String.fromCharCode(0xd800 + ((code - 0x10000) >> 10)) + String.fromCharCode(0xdc00 + (code & 0x3ff));
}
