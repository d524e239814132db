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
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.#at++];
      number |= (byte & 0x7f) << shift;
      if (byte < 0x80) return number >>> 0;
    }
  }

  signed(): number {
    const number = this.unsigned();
    return (number >>> 1) ^ -(number & 1);
  }

  list<T>(read: () => T): T[] {
    return Array.from({ length: this.unsigned() }, read);
  }

  string(): string {
    let text = "";
    for (let left = this.unsigned(); left > 0; left--) text += String.fromCharCode(this.unsigned());
    return text;
  }
}

export class CodePositions {
  readonly table = new PositionTable();
  /** Of each row but those of loads. A prologue's origin is negated. */
  readonly #offsets: Int32Array;
  readonly #origins: Int32Array;
  readonly #loads = new Map<number, Origin>();
  readonly #sites: Origin[];

  constructor(bytes: Uint8Array) {
    const { table } = this;
    const input = new Unpacker(bytes);
    const offsets = new Int32Array(input.unsigned());
    let count = 0;
    this.#origins = new Int32Array(offsets.length);
    for (let left = offsets.length, offset = 0, origin = NO_ORIGIN; left > 0; left--) {
      const head = input.unsigned();
      const kind: RowKind = head % RowKind.Limit;
      offset += (head - kind) / RowKind.Limit;
      origin = (origin + input.signed()) as Origin;
      if (kind === RowKind.Load) this.#loads.set(offset, origin);
      else {
        offsets[count] = offset;
        this.#origins[count++] = kind === RowKind.Prologue ? -origin : origin;
      }
    }
    this.#offsets = offsets.subarray(0, count);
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
    const row = firstIndexWhere(this.#offsets, (start) => start > offset) - 1;
    const load = isAccess ? this.#loads.get(offset) : undefined;
    return row < 0 ? [] : this.describe(load ?? this.#rowAt(row).origin);
  }

  ofSite(index: number): SourcePosition[] {
    return this.describe(this.#sites[index]);
  }

  /** None if it has no positions. Else they cover it. */
  rowsOf({ offset, size }: CompiledFunction): PositionRow[] {
    const [first, end] = [offset, offset + size].map((bound) => firstIndexWhere(this.#offsets, (at) => at >= bound));
    const rows = Array.from({ length: end - first }, (_, i) => this.#rowAt(first + i));
    return rows.filter(({ origin }) => origin !== NO_ORIGIN);
  }

  describe(origin: Origin): SourcePosition[] {
    const positions = this.table.linesOf(origin).map((line) => this.table.describe(line));
    // A function with no position of its own is named only as the caller of what was inlined into it.
    return positions.length === 1 && positions[0].file === "" && positions[0].line === 0 ? [] : positions;
  }

  #rowAt(index: number): PositionRow {
    const origin = this.#origins[index];
    return { offset: this.#offsets[index], origin: Math.abs(origin) as Origin, isPrologue: origin < 0 };
  }
}
