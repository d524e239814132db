// Integer inference. Every variable, parameter, result and field is a slot, which starts as a word. When a double is
// stored in one it becomes a double, and the functions that have used it are translated again, until nothing changes.
import { placeOf } from "./refusal.js";
import { Kind, type Sort } from "./sorts.js";
import type { Machine, Origin } from "./values.js";

/** A function of the generated module. */
export interface Unit {
  readonly symbol: string;
  invalidate(): void;
}

export class Slot {
  origin: Origin | undefined = undefined;
  private readonly users = new Set<Unit>();

  constructor(
    private machine: Machine,
    readonly mayBecomeDouble: boolean,
  ) {}

  machineFor(user: Unit): Machine {
    if (this.mayBecomeDouble) this.users.add(user);
    return this.machine;
  }

  becomeDouble(origin: Origin): void {
    this.machine = "double";
    this.origin = origin;
    for (const user of this.users) user.invalidate();
  }
}

/** For indexes, the items of collections, and what function values take and give. */
export const WORD_SLOT = new Slot("i64", false);

export function slotFor({ kind, mayBeUndefined, isWhole }: Sort, isOptional = false): Slot {
  if (kind === Kind.Boolean && !mayBeUndefined && !isOptional) return new Slot("i1", false);
  return new Slot("i64", kind === Kind.Number && !isWhole);
}

export function describeOrigin(origin: Origin | undefined): string {
  const places: string[] = [];
  for (let step = origin; step !== undefined; step = step.from) places.push(placeOf(step.node));
  return [...new Set(places)].join(" <- ");
}
