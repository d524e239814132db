// Changes the bytes of a site that other threads may be running through.
//
// A site is *swingable* while it is a fixed run of nops and then one five-byte nop, call or jump. Those five bytes lie
// in one aligned word, so one store turns a swingable site into any other, and a thread stopped anywhere in it is
// still at an instruction boundary. Every other change waits until no thread is inside the site.
import { CALL_SIZE } from "../ir/sites.js";
import { type CodeBlock, codeHeap } from "../runtime/code-heap.js";
import { otherThreadsMayRun, rewriteStopped, syncCores } from "../runtime/threads.js";
import { writeNops } from "../x64/encoding/encoder.js";

export const CALL_OPCODE = 0xe8;
export const JUMP_OPCODE = 0xe9;

interface Batch {
  /** By address, the sites that wait for the other threads to stop. */
  readonly rewrites: Map<number, Rewrite>;
  /** What the replaced patches used. */
  readonly unused: CodeBlock[];
  mustSync: boolean;
}

interface Rewrite {
  readonly address: number;
  readonly bytes: Uint8Array;
  readonly commit: () => void;
  readonly abandon: () => void;
}

const word = new BigInt64Array(1);
const wordBytes = new Uint8Array(word.buffer);
const emptyImages: Uint8Array[] = [];
let batch: Batch | undefined;

/**
 * Runs `patches` and synchronises with other threads once, as it returns, rather than once for each patch it makes.
 * Until then, other threads may run the old code of any of them.
 */
export function batchPatches<Result>(patches: () => Result): Result {
  if (typeof patches !== "function") throw new TypeError("batchPatches expects a function");
  if (batch !== undefined) return patches();
  const opened: Batch = { rewrites: new Map(), unused: [], mustSync: false };
  batch = opened;
  try {
    return patches();
  } finally {
    finish(opened);
  }
}

function finish(opened: Batch): void {
  const rewrites = [...opened.rewrites.values()];
  try {
    if (rewrites.length > 0) rewriteStopped(rewrites);
    opened.mustSync &&= rewrites.length === 0;
    for (const { commit } of rewrites) commit();
  } catch (error) {
    for (const { abandon } of rewrites) abandon();
    throw error;
  } finally {
    batch = undefined;
    if (opened.mustSync) syncCores();
    releaseAll(opened.unused);
  }
}

/** Gives up blocks that a site no longer leads to, once no thread can start the code that did. */
export function releaseAll(blocks: readonly CodeBlock[]): void {
  if (batch?.mustSync) batch.unused.push(...blocks);
  else for (const block of blocks) block.release();
}

/** A swingable site of nops. Shared: do not change it. */
export function emptyImage(size: number): Uint8Array {
  let image = emptyImages[size];
  if (image === undefined) {
    image = new Uint8Array(size);
    const head = Math.max(0, size - CALL_SIZE);
    writeNops(image, 0, head);
    writeNops(image, head, size - head);
    emptyImages[size] = image;
  }
  return image;
}

export function isSwingable(image: Uint8Array): boolean {
  const head = image.length - CALL_SIZE;
  if (head < 0) return false;
  const empty = emptyImage(image.length);
  const compared = image[head] === CALL_OPCODE || image[head] === JUMP_OPCODE ? head : image.length;
  for (let i = 0; i < compared; i++) if (image[i] !== empty[i]) return false;
  return true;
}

export function readCode(address: number, size: number): Uint8Array {
  const { bytes, base } = codeHeap();
  return bytes.slice(address - base, address - base + size);
}

/** Whether a batch has yet to write the site. Later patches of it must then wait their turn. */
export function isWaiting(address: number): boolean {
  return batch?.rewrites.has(address) === true;
}

/** Replaces the last five bytes of the swingable site at `address` with those of `image`. */
export function swing(address: number, image: Uint8Array): void {
  const { words, base } = codeHeap();
  const head = image.length - CALL_SIZE;
  const at = address - base + head;
  word[0] = words[at >>> 3];
  for (let i = 0; i < CALL_SIZE; i++) wordBytes[(at & 7) + i] = image[head + i];
  Atomics.store(words, at >>> 3, word[0]);
  if (!otherThreadsMayRun()) return;
  if (batch === undefined) syncCores();
  else batch.mustSync = true;
}

/** Replaces a whole site. Exactly one of `commit` and `abandon` runs, at the end of the batch if there is one. */
export function rewrite(address: number, bytes: Uint8Array, commit: () => void, abandon: () => void): void {
  if (bytes.length === 0 || (!otherThreadsMayRun() && !isWaiting(address))) {
    const heap = codeHeap();
    heap.bytes.set(bytes, address - heap.base);
    commit();
    return;
  }
  batchPatches(() => {
    const { rewrites } = batch as Batch;
    rewrites.get(address)?.abandon();
    rewrites.set(address, { address, bytes: bytes.slice(), commit, abandon });
  });
}
