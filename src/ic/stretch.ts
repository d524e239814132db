// A nop takes a slot in the pipeline on every hit, and a prefix that means nothing takes none. So a cache that is a
// little shorter than its site makes its instructions longer.
import type { Step } from "../patch/steps.js";
import { Encoder, IDLE_PREFIX, LONGEST_INSTRUCTION, LONGEST_NOP } from "../x64/encoding/encoder.js";

/** More decode slowly. */
const MOST_PREFIXES = 5;

/** The steps made up to `spare` bytes longer, or as they are if that would save no nop. */
export function stretched<Target>(steps: readonly Step<Target>[], spare: number): readonly Step<Target>[] {
  // A short jump might no longer reach.
  if (steps.some(({ kind }) => kind === "jump")) return steps;
  let rest = spare;
  const longer = steps.map((step): Step<Target> => {
    if (step.kind !== "instruction") return step;
    const plain = new Encoder();
    step.emit(plain, 0);
    const count = Math.min(rest, MOST_PREFIXES, LONGEST_INSTRUCTION - plain.size);
    rest -= count;
    return {
      kind: "instruction",
      emit(out, stackBias) {
        out.reserve(count);
        out.bytes.fill(IDLE_PREFIX, out.size, out.size + count);
        out.size += count;
        step.emit(out, stackBias);
      },
    };
  });
  return Math.ceil(rest / LONGEST_NOP) < Math.ceil(spare / LONGEST_NOP) ? longer : steps;
}
