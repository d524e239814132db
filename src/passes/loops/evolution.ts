// Addresses and indexes that move by a constant stride: in iteration k, counted from 0, they are `first + k * stride`.
import type { Value } from "../../ir/graph.js";
import { Op } from "../../ir/opcodes.js";
import { I64, type Type } from "../../ir/types.js";
import type { MayHoist, SimpleLoop } from "./counters.js";
import { type Extension, Linear, LinearForms } from "./linear.js";

const LARGEST_STRIDE = 1 << 28;
const MOST_NESTED_ASSUMPTIONS = 2;

export interface Evolution {
  /** Its terms can be hoisted. */
  readonly first: Linear;
  stride: number;
  /** It holds only if all these do. */
  readonly assumptions: Assumption[];
}

/** That a narrow value does not wrap: computed in 64 bits, it stays in the range of `type`, signed or unsigned. */
export interface Assumption {
  readonly first: Linear;
  readonly stride: number;
  readonly type: Type;
  readonly extension: Extension;
}

export class Evolutions {
  private readonly forms: LinearForms;

  constructor(
    private readonly loop: SimpleLoop,
    private readonly mayHoist: MayHoist | undefined = undefined,
  ) {
    this.forms = new LinearForms(loop.fn, loop.context.loops, (value) => loop.isInvariant(value));
  }

  /** For a pointer, an i64, or a narrower integer with its extension. */
  of(value: Value, extension: Extension = Op.None): Evolution | undefined {
    return this.evolve(this.forms.addTo(new Linear(I64), value, extension, 1), Op.None, 0);
  }

  /** With the invariants left whole. */
  formOf(value: Value): Linear {
    return this.forms.of(value);
  }

  /** `outer` extends the terms of a narrow form, which is then right only modulo its own width. */
  private evolve(form: Linear, outer: Extension, depth: number): Evolution | undefined {
    const { loop, forms } = this;
    const result: Evolution = { first: new Linear(I64), stride: 0, assumptions: [] };
    result.first.addConstant(form.constant);
    for (const term of form.terms) {
      const { value, factor } = term;
      const extension = term.extension === Op.None ? outer : term.extension;
      const step = loop.steps.get(value);
      if (Math.abs(factor) > LARGEST_STRIDE) return undefined;
      if (step !== undefined && (term.extension === Op.None || loop.countsWithoutWrapping(value, extension))) {
        if (step.terms.length > 0 || Math.abs(step.constant) > LARGEST_STRIDE / Math.abs(factor)) return undefined;
        forms.addTo(result.first, loop.startOf(value), extension, factor);
        result.stride += step.constant * factor;
      } else if (loop.canHoist(value, this.mayHoist)) forms.addTo(result.first, value, extension, factor);
      else {
        if (term.extension === Op.None || depth === MOST_NESTED_ASSUMPTIONS) return undefined;
        const narrow = this.evolve(forms.of(value), extension, depth + 1);
        if (narrow === undefined || Math.abs(narrow.stride) > LARGEST_STRIDE / Math.abs(factor)) return undefined;
        if (!result.first.add(narrow.first, factor)) return undefined;
        result.stride += narrow.stride * factor;
        for (const assumption of narrow.assumptions) result.assumptions.push(assumption);
        result.assumptions.push({ first: narrow.first, stride: narrow.stride, type: loop.fn.type(value), extension });
      }
    }
    return Math.abs(result.stride) <= LARGEST_STRIDE ? result : undefined;
  }
}
