// Exceptions as they cross between compiled code and JS. What JS throws stays here, and compiled code gets a ticket for it.
import { GraftError } from "../errors.js";
import { Thrown } from "../ir/exceptions.js";
import { codeHeap } from "./code-heap.js";
import { describeValue, hex, Rooted, readWord, writeWord } from "./memory.js";

/** A root that a heap has lent. */
export type Keeper = Rooted & { release(): void };

/** One for each heap. It gives undefined for a word that is not a reference to one of its objects. */
export const keeperMakers = new Set<(word: bigint) => Keeper | undefined>();

/** An exception of a language: what `throw` in the builder throws, and its `catch` catches. */
export class ThrownValue extends GraftError {
  readonly isGcPointer: boolean;
  #value: bigint | Rooted;
  #keeper: Keeper | undefined;

  /** A Handle throws the GC pointer that it holds, and so does a bare reference with `gcPointer: true`. */
  constructor(value: bigint | Rooted, options: { readonly gcPointer?: boolean } = {}) {
    if (typeof value !== "bigint" && !(value instanceof Rooted)) {
      throw new TypeError(`a thrown value must be a bigint or a Handle, not ${describeValue(value)}`);
    }
    if (typeof value === "bigint" && (value < -(2n ** 63n) || value >= 2n ** 64n)) {
      throw new RangeError(`${value} does not fit in a word`);
    }
    const isGcPointer = typeof value !== "bigint" || options.gcPointer === true;
    super("ERR_EXCEPTION", `uncaught ${isGcPointer ? "GC pointer" : `value ${value}`}`);
    this.isGcPointer = isGcPointer;
    this.#value = value;
  }

  /** A word, or the GC pointer as it is now. */
  get value(): bigint {
    return typeof this.#value === "bigint" ? this.#value : this.#value.value;
  }

  /** An object that has been thrown out of compiled code stays alive until this is called, or the error is collected. */
  release(): void {
    this.#keeper?.release();
  }

  /**
   * Roots a bare reference, as it is on its way to JS code that may collect.
   * @internal
   */
  keep(): this {
    const keeper = this.isGcPointer && typeof this.#value === "bigint" ? keeperOf(this.lend()) : undefined;
    if (keeper === undefined) return this;
    this.#value = keeper;
    this.#keeper = keeper;
    abandoned ??= new FinalizationRegistry((left) => left.release());
    abandoned.register(this, keeper);
    return this;
  }

  /** @internal */
  lend(): bigint {
    return typeof this.#value === "bigint" ? BigInt.asUintN(64, this.#value) : this.#value.lend();
  }
}

/** Its two words, as in native/exceptions.cc: how many references compiled code has, and where a held pointer is. */
interface Ticket {
  readonly address: number;
  error: unknown;
  keeper: Keeper | undefined;
}

/** The third word is for a pointer that no heap moves. */
const TICKET_SIZE = 24;
const FIRST_TICKETS = 16;

let abandoned: FinalizationRegistry<Keeper> | undefined;
const tickets: Ticket[] = [];
const ticketsByWord = new Map<bigint, Ticket>();
let nextTicket = 0;
let isSweepDue = false;

/** What JS threw, given the word that a handler has caught with `isJs`. It works until the handler ends. */
export function caughtFromJs(word: bigint): unknown {
  if (typeof word !== "bigint") throw new TypeError(`the word must be a bigint, not ${describeValue(word)}`);
  const ticket = ticketsByWord.get(word);
  if (ticket !== undefined && !isFree(ticket) && readWord(ticket.address + 8) === 0n) return ticket.error;
  throw new RangeError(`${hex(word)} is not an exception of JS that a handler has now`);
}

/** What compiled code is to get for something that JS has thrown. */
export function inFlight(error: unknown): readonly [word: bigint, kind: Thrown] {
  if (error instanceof ThrownValue) return [error.lend(), error.isGcPointer ? Thrown.GcPointer : Thrown.Word];
  const ticket = takeTicket();
  ticket.error = error;
  return [BigInt(ticket.address), Thrown.Js];
}

/** The reverse. The ticket may have just lost its last reference. */
export function uncaught(word: bigint, kind: Thrown, description: string): unknown {
  if (kind === Thrown.Word) return new ThrownValue(BigInt.asIntN(64, word));
  if (kind === Thrown.GcPointer) return new ThrownValue(word, { gcPointer: true }).keep();
  const ticket = kind === Thrown.Js ? ticketsByWord.get(word) : undefined;
  if (ticket !== undefined) return ticket.error;
  return new GraftError("ERR_EXCEPTION", `uncaught ${description || "exception of another JS thread"}`);
}

export function holdPointer(word: bigint): bigint {
  const ticket = takeTicket();
  ticket.keeper = keeperOf(word);
  writeWord(ticket.address + 8, ticket.keeper?.address ?? BigInt(ticket.address + 16));
  writeWord(ticket.address + 16, word);
  return BigInt(ticket.address);
}

function keeperOf(word: bigint): Keeper | undefined {
  for (const make of keeperMakers) {
    const keeper = make(word);
    if (keeper !== undefined) return keeper;
  }
  return undefined;
}

function isFree({ address }: Ticket): boolean {
  return readWord(address) === 0n;
}

/** Compiled code drops a ticket without telling JS, so free ones are looked for in turn. */
function takeTicket(): Ticket {
  let tried = 0;
  for (; 2 * tried < tickets.length && !isFree(tickets[nextTicket]); tried++)
    nextTicket = (nextTicket + 1) % tickets.length;
  if (2 * tried >= tickets.length) addTickets();
  const ticket = tickets[nextTicket];
  nextTicket = (nextTicket + 1) % tickets.length;
  empty(ticket);
  writeWord(ticket.address, 1n);
  if (!isSweepDue) queueMicrotask(sweep);
  isSweepDue = true;
  return ticket;
}

function addTickets(): void {
  const count = Math.max(FIRST_TICKETS, tickets.length);
  const { address } = codeHeap().allocateData(count * TICKET_SIZE, 16);
  nextTicket = tickets.length;
  for (let i = 0; i < count; i++) {
    const ticket = { address: address + i * TICKET_SIZE, error: undefined, keeper: undefined };
    tickets.push(ticket);
    ticketsByWord.set(BigInt(ticket.address), ticket);
  }
}

function empty(ticket: Ticket): void {
  ticket.keeper?.release();
  ticket.keeper = undefined;
  ticket.error = undefined;
  writeWord(ticket.address + 8, 0n);
}

function sweep(): void {
  isSweepDue = false;
  for (const ticket of tickets) if (isFree(ticket)) empty(ticket);
}
