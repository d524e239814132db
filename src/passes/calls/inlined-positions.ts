import type { IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import { NO_ORIGIN, type Origin, type PositionTable } from "../../ir/positions.js";

/** Gives the instructions of an inlined body their positions in the caller. */
export class InlinedPositions {
  private call: Origin;
  /** Neighbours mostly share an origin, and can then share its copy. */
  private lastInner = NO_ORIGIN;
  private lastInlined = NO_ORIGIN;

  constructor(
    private readonly table: PositionTable,
    private readonly fn: IrFunction,
    call: Value,
  ) {
    this.call = table.originOf(fn.position(call));
  }

  /** What has no origin of its own is reported at the call. */
  move(copy: Value): void {
    const { table, fn } = this;
    const position = fn.position(copy);
    const inner = table.originOf(position);
    if (inner !== NO_ORIGIN && inner !== this.lastInner) {
      if (this.call === NO_ORIGIN) this.call = this.somewhereInCaller();
      this.lastInner = inner;
      this.lastInlined = table.addInlined(inner, this.call);
    }
    const origin = inner === NO_ORIGIN ? this.call : this.lastInlined;
    if (origin !== NO_ORIGIN) fn.setPosition(copy, table.withOrigin(position, origin));
  }

  private somewhereInCaller(): Origin {
    const { table, fn } = this;
    if (fn.origin === NO_ORIGIN) {
      const file = table.fileNamed("");
      fn.origin = table.addOrigin(table.addSubprogram(fn.name, file, 0), file, 0, 0, NO_ORIGIN);
    }
    return table.addUnknownIn(fn.origin);
  }
}
