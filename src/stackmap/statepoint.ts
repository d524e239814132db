import { GraftError } from "../errors.js";
import { RunField } from "../ir/sites.js";
import type { StackMapLocation, StackMapRecord } from "./model.js";

const HEADER_LOCATIONS = 3;

export interface StatepointView {
  /** LLVM's number for the calling convention. */
  readonly convention: number;
  readonly flags: number;
  readonly deopt: readonly StackMapLocation[];
  readonly pairs: readonly { readonly base: StackMapLocation; readonly derived: StackMapLocation }[];
  /** Allocas that each hold a GC pointer. They are Direct: the location is the slot's address. */
  readonly roots: readonly StackMapLocation[];
  /** The head of the frame's list of further roots, if it has any whose place or number is not fixed. It is Direct too. */
  readonly runs: StackMapLocation | undefined;
}

/** Sorts a statepoint's locations by role. A record does not say what kind of site made it: its id must tell. */
export function statepointOf(record: StackMapRecord): StatepointView {
  const { id, locations } = record;
  const refuse = (why: string) => new GraftError("ERR_PARSE", `the record with id ${id} is not a statepoint's: ${why}`);
  const header = locations.slice(0, HEADER_LOCATIONS).filter(({ kind }) => kind === "Constant");
  if (header.length < HEADER_LOCATIONS) throw refuse("it does not begin with three constants");
  const [convention, flags, deoptCount] = header.map(({ offset }) => offset);
  const firstPair = HEADER_LOCATIONS + deoptCount;
  if (deoptCount < 0 || firstPair > locations.length) throw refuse(`it has no room for ${deoptCount} deopt locations`);

  // The format does not count the pairs. A GC pointer is never Direct, so the roots are the Direct ones at the end.
  let firstRoot = locations.length;
  while (firstRoot > firstPair && locations[firstRoot - 1].kind === "Direct") firstRoot--;
  if ((firstRoot - firstPair) % 2 !== 0) throw refuse("a base pointer has no derived pointer");
  const pairs = [];
  for (let i = firstPair; i < firstRoot; i += 2) pairs.push({ base: locations[i], derived: locations[i + 1] });
  return {
    convention,
    flags,
    deopt: locations.slice(HEADER_LOCATIONS, firstPair),
    pairs,
    roots: locations.slice(firstRoot).filter(({ size }) => size !== RunField.Size),
    runs: locations.slice(firstRoot).find(({ size }) => size === RunField.Size),
  };
}
