import { calleeOf, Effect } from "../../ir/effects.js";
import { namesPersonality, personalityOf } from "../../ir/exceptions.js";
import { Attribute } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { Intrinsic } from "../../ir/intrinsics.js";
import { isSite, Op } from "../../ir/opcodes.js";
import { Passing, passingKind } from "../../ir/signature.js";
import { Linkage, type SymbolId } from "../../ir/symbols.js";
import type { PassContext } from "../context.js";
import { isStaticAlloca } from "../gc/split.js";
import type { ModuleSurvey } from "./survey.js";

const NEEDS_FRAME = Attribute.Deoptimizes | Attribute.ReturnsTwice | Attribute.CallsReturnsTwice;

/** What callers need to know about a function. */
export interface Summary {
  /** In instructions, less those that are usually free. */
  size: number;
  stackBytes: number;
  hasCalls: boolean;
  hasSites: boolean;
  isRecursive: boolean;
  mayThrow: boolean;
  /** Undefined when it has no use for one. */
  personality: SymbolId | undefined;
  /** Whether its body depends on having a frame of its own. */
  needsFrame: boolean;
}

/** Records the function's summary, and marks it if it writes no memory. It changes no instruction. */
export function summarize(context: PassContext): boolean {
  const { fn, module } = context;
  const summary: Summary = {
    size: 0,
    stackBytes: 0,
    hasCalls: false,
    hasSites: false,
    isRecursive: false,
    mayThrow: false,
    personality: undefined,
    needsFrame: fn.labels.length > 0 || (fn.attributes & NEEDS_FRAME) !== 0,
  };
  let effects = Effect.None;
  for (let block = 0 as Block; block < fn.blockCount; block++) {
    for (let value = fn.first(block); value !== NO_VALUE; value = fn.next(value)) {
      const op = fn.op(value);
      summary.size += op === Op.Call || op === Op.Switch ? 1 + fn.operandCount(value) : isFree(context, value) ? 0 : 1;
      if (namesPersonality(op)) summary.personality = personalityOf(fn, value);
      if (op === Op.Resume) {
        summary.mayThrow = true;
        effects = Effect.Anything;
      }
      if (op < Op.Alloca || op >= Op.Br) {
        if (fn.gc !== undefined) effects = Effect.Anything;
        // The address of an object is as changeable as memory.
        else if (op !== Op.Phi && op < Op.Br && context.effects(value) & Effect.Pinned) effects |= Effect.Reads;
        continue;
      }
      const callee = op === Op.Call ? calleeOf(module, fn, value) : undefined;
      if (callee === fn) summary.isRecursive = true;
      else effects |= context.effects(value);
      if (op === Op.Call) summary.hasCalls = true;
      if (isSite(op)) summary.hasSites = true;
      if (isSite(op) || (op === Op.Call && callee !== fn && mayThrow(context, value))) summary.mayThrow = true;
      if (isStaticAlloca(fn, value)) summary.stackBytes += fn.numberOf(fn.operand(value, 0));
      else if (needsFrame(context, value)) summary.needsFrame = true;
    }
  }
  (context.survey as ModuleSurvey).summaries[fn.id] = summary;
  if ((effects & Effect.Writes) === 0 && fn.linkage !== Linkage.Weak) {
    const readsArguments = fn.signature.passing.some((passing) => passingKind(passing) === Passing.ByValue);
    fn.attributes |= effects & Effect.Reads || readsArguments ? Attribute.ReadOnly : Attribute.ReadNone;
  }
  return false;
}

/** Only a body can tell: `nounwind` promises nothing about the imports that a function calls. */
export function mayThrow({ module, fn, survey }: PassContext, call: Value): boolean {
  const callee = fn.op(call) === Op.Call ? calleeOf(module, fn, call) : undefined;
  if (callee === undefined || survey === undefined || callee.id >= survey.summaries.length) return true;
  return callee.linkage === Linkage.Weak || survey.summaries[callee.id]?.mayThrow !== false;
}

function isFree({ fn }: PassContext, value: Value): boolean {
  const op = fn.op(value);
  if (op === Op.PtrAdd) return fn.isConst(fn.operand(value, 1));
  return op === Op.Phi || op === Op.Br || op === Op.Ret || op === Op.Trunc || op === Op.Alloca;
}

function needsFrame({ fn }: PassContext, value: Value): boolean {
  const op = fn.op(value);
  // Invalidation makes the frame of a shadow return.
  if (op === Op.StackMap) return fn.site(value).byteCount > 0;
  if (op !== Op.Intrinsic) return op === Op.Alloca || fn.isMustTail(value);
  const intrinsic: Intrinsic = fn.aux(value);
  return intrinsic === Intrinsic.VaStart || (intrinsic >= Intrinsic.StackSave && intrinsic <= Intrinsic.ReturnAddress);
}
