// Reads a module's source positions, the first time that they are asked for. x64/packed-positions.ts has the format.
import { NO_ORIGIN, type Origin, PositionTable, type SourcePosition } from "../ir/positions.js";
import type { CompiledFunction, ObjectCode } from "../x64/object.js";
import { RowKind } from "../x64/packed-positions.js";
import { firstIndexWhere } from "./search.js";

export interface PositionRow {
  /** In the text section. */
  readonly offset: number;
  readonly origin: Origin;
  readonly isPrologue: boolean;
}

const known = new WeakMap<ObjectCode, CodePositions>();

/** Undefined when the module has none. */
export function codePositionsOf(object: ObjectCode): CodePositions | undefined {
  if (object.positions.length === 0) return undefined;
  const positions = known.get(object) ?? new CodePositions(object.positions);
  known.set(object, positions);
  return positions;
}

class Unpacker {
  #at = 0;

  constructor(readonly bytes: Uint8Array) {}

  unsigned(): number {
    let number = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.bytes[this.#at++];
      number += (byte & 0x7f) * scale;
      if (byte < 0x80) return number;
    }
  }

  signed(): number {
    const number = this.unsigned();
    return number % 2 === 0 ? number / 2 : -(number + 1) / 2;
  }

  list<T>(read: () => T): T[] {
    return Array.from({ length: this.unsigned() }, read);
  }

  string(): string {
    return this.list(() => String.fromCharCode(this.unsigned())).join("");
  }
}

export class CodePositions {
  readonly table = new PositionTable();
  readonly #rows: PositionRow[] = [];
  readonly #loads = new Map<number, Origin>();
  readonly #sites: Origin[];

  constructor(bytes: Uint8Array) {
    const { table } = this;
    const input = new Unpacker(bytes);
    for (let left = input.unsigned(), offset = 0, origin = NO_ORIGIN; left > 0; left--) {
      const head = input.unsigned();
      const kind: RowKind = head % RowKind.Limit;
      offset += (head - kind) / RowKind.Limit;
      origin = (origin + input.signed()) as Origin;
      if (kind === RowKind.Load) this.#loads.set(offset, origin);
      else this.#rows.push({ offset, origin, isPrologue: kind === RowKind.Prologue });
    }
    this.#sites = input.list(() => input.unsigned() as Origin);
    for (let left = input.unsigned(), scope = 0, file = 0, line = 0; left > 0; left--) {
      scope += input.signed();
      if (scope >= 0) {
        file += input.signed();
        line += input.signed();
      }
      table.addOrigin(scope, file, line, scope >= 0 ? input.unsigned() : 0, input.unsigned() as Origin);
    }
    input.list(() => table.addSubprogram(input.string(), input.unsigned(), input.unsigned()));
    input.list(() => table.fileNamed(input.string()));
  }

  /** Of the instruction that holds this offset in the text. With `isAccess`, of the access that it starts with. */
  at(offset: number, isAccess = false): SourcePosition[] {
    const row = this.#rows[firstIndexWhere(this.#rows, (other) => other.offset > offset) - 1];
    return this.describe((isAccess ? this.#loads.get(offset) : undefined) ?? row?.origin ?? NO_ORIGIN);
  }

  ofSite(index: number): SourcePosition[] {
    return this.describe(this.#sites[index]);
  }

  /** None if it has no positions. Else they cover it. */
  rowsOf({ offset, size }: CompiledFunction): PositionRow[] {
    const [first, last] = [offset, offset + size].map((bound) =>
      firstIndexWhere(this.#rows, (row) => row.offset >= bound),
    );
    return this.#rows.slice(first, last).filter(({ origin }) => origin !== NO_ORIGIN);
  }

  describe(origin: Origin): SourcePosition[] {
    const positions = this.table.linesOf(origin).map((line) => this.table.describe(line));
    // A function with no position of its own is named only as the caller of what was inlined into it.
    return positions.length === 1 && positions[0].file === "" && positions[0].line === 0 ? [] : positions;
  }
}
