// What both lowerings need to know of a function: its loops, in normal form, and the region of each instruction.
import { ints } from "../ir/arrays.js";
import type { IrFunction } from "../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../ir/graph.js";
import type { IrModule } from "../ir/module.js";
import { Op } from "../ir/opcodes.js";
import { Regions } from "../ir/regions.js";
import { PassContext } from "../passes/context.js";
import { removeDeadCode } from "../passes/dead-code.js";
import { SimpleLoop } from "../passes/loops/counters.js";
import { removeUnreachableBlocks } from "../passes/unreachable-blocks.js";
import { hasBundle } from "./bundles.js";
import { hasNormalForm, normalizeLoops } from "./normal-form.js";

export class Survey extends PassContext {
  readonly regions: Regions;
  private readonly innermost: Int32Array;
  private readonly facts = new Map<Block, SimpleLoop>();

  constructor(module: IrModule, fn: IrFunction) {
    super(module, fn);
    removeUnreachableBlocks(this);
    removeDeadCode(this);
    normalizeLoops(this);
    this.regions = new Regions(this.cfg);
    this.innermost = ints(fn.valueCount);
    for (let rank = 0; rank < this.cfg.size; rank++) {
      const block = this.cfg.blockAt(rank);
      let open = this.regions.atStart(block);
      for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
        if (fn.op(value) === Op.RegionExit) open = this.regions.parent(fn.operand(value, 0));
        this.innermost[value] = open;
        if (fn.op(value) === Op.RegionEntry) open = value;
      }
    }
  }

  /** The innermost region around an instruction; NO_VALUE for one made since the survey. */
  regionOf(value: Value): Value {
    return (this.innermost[value] ?? NO_VALUE) as Value;
  }

  /** `region` and those around it that have this tag, innermost first. */
  tagged(region: Value, tag: string): Value[] {
    const entries: Value[] = [];
    for (let entry = region; entry !== NO_VALUE; entry = this.regions.parent(entry)) {
      if (hasBundle(this.fn, entry, tag)) entries.push(entry);
    }
    return entries;
  }

  /** Undefined for a loop that an `indirectbr` enters or closes, as such an edge cannot be moved. */
  factsOf(header: Block): SimpleLoop | undefined {
    const { cfg, facts } = this;
    if (!facts.has(header) && hasNormalForm(this, header))
      facts.set(header, new SimpleLoop(this, header, cfg.predecessor(header, 0), cfg.predecessor(header, 1)));
    return this.facts.get(header);
  }
}
