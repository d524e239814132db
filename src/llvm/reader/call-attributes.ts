// What a call takes from its own attributes and from its callee. Both may be defined after the call, so this is
// applied when the whole text is read.

import { Attribute, type IrFunction } from "../../ir/function.js";
import type { Value } from "../../ir/graph.js";
import type { IrModule } from "../../ir/module.js";
import { Flag, Op } from "../../ir/opcodes.js";
import { Convention, Passing, type Signature, signatureOf, withConvention } from "../../ir/signature.js";
import { DEFAULT_STATEPOINT_ID, siteInfo } from "../../ir/sites.js";
import { AttributeSet } from "./attributes.js";
import { Kind } from "./langref.js";
import { noteOmission } from "./omissions.js";

const NONE = new AttributeSet();

export class CallAttributes {
  // One entry for each call.
  private readonly functions: IrFunction[] = [];
  private readonly calls: Value[] = [];
  private readonly sets: AttributeSet[] = [];
  private readonly conventions: Convention[] = [];
  private readonly sites: { readonly fn: IrFunction; readonly site: Value; readonly attributes: AttributeSet }[] = [];
  private readonly ofFunction = new Map<IrFunction, AttributeSet>();

  /** `call` is a Call, or a site that takes its id from attributes. */
  add(fn: IrFunction, call: Value, attributes: AttributeSet | undefined, convention: Convention): void {
    this.functions.push(fn);
    this.calls.push(call);
    this.sets.push(attributes ?? NONE);
    this.conventions.push(convention);
  }

  /** A patchpoint or an explicit statepoint, whose operands say all but whether it returns twice; or an x86 intrinsic. */
  addSite(fn: IrFunction, site: Value, attributes: AttributeSet | undefined): void {
    this.sites.push({ fn, site, attributes: attributes ?? NONE });
  }

  addFunction(fn: IrFunction, attributes: AttributeSet): void {
    this.ofFunction.set(fn, attributes);
  }

  finish(module: IrModule): void {
    for (const [fn, { flags, omitted }] of this.ofFunction) {
      fn.attributes = flags;
      if (fn.isDeclaration) continue;
      for (const word of omitted) noteOmission(module, Kind.FunctionAttribute, word, fn.name, fn.sourcePosition - 1);
    }
    for (const { fn, site, attributes } of this.sites) {
      if (fn.op(site) === Op.Intrinsic)
        fn.setFlags(site, attributes.flags & Attribute.Portable ? Flag.None : Flag.AsNamed);
      else if (attributes.flags & Attribute.ReturnsTwice) fn.markReturnsTwice(site);
      if (fn.op(site) === Op.Statepoint) inheritConvention(module, fn, site);
    }
    for (let i = 0; i < this.calls.length; i++) {
      const fn = this.functions[i];
      const call = this.calls[i];
      const own = this.sets[i];
      fn.attributes |= own.flags & Attribute.NoBuiltins;
      const op = fn.op(call);
      const callee = op === Op.Call || op === Op.Statepoint ? directCallee(module, fn, call) : undefined;
      const inherited = callee === undefined ? NONE : (this.ofFunction.get(callee) ?? NONE);
      if (own.flags & Attribute.ReturnsTwice) fn.markReturnsTwice(call);
      const id = own.statepointId ?? inherited.statepointId;
      const byteCount = own.patchBytes ?? inherited.patchBytes;
      if (op !== Op.Call) {
        const site = fn.site(call);
        const signature = inheritPassing(site.signature, callee);
        fn.sites[fn.aux(call)] = { ...site, id: id ?? site.id, byteCount: byteCount ?? 0, signature };
        continue;
      }
      const signature = inheritPassing(fn.callSignature(call), callee);
      const isLeaf = ((own.flags | inherited.flags) & Attribute.GcLeaf) !== 0;
      if (isLeaf || (id === undefined && byteCount === undefined)) {
        fn.setAux(call, signature.id);
        fn.setFlags(call, fn.flags(call) | callFlags(own.flags));
        if (isGuaranteedTailCall(fn, call)) fn.setFlags(call, (fn.flags(call) & ~Flag.Tail) | Flag.MustTail);
        continue;
      }
      if (fn.flags(call) & Flag.MustTail) {
        throw module.error("ERR_VERIFY", "a musttail call cannot be a statepoint", fn, call);
      }
      const convention = signature.convention || this.conventions[i];
      const site = {
        ...siteInfo(id ?? DEFAULT_STATEPOINT_ID, signature),
        byteCount: byteCount ?? 0,
        convention,
        automatic: true,
      };
      fn.setOp(call, Op.Statepoint);
      fn.setAux(call, fn.addSite(site));
      fn.setFlags(call, fn.flags(call) & (Flag.ReturnsTwice | Flag.Invoked));
    }
  }
}

function directCallee(module: IrModule, fn: IrFunction, call: Value): IrFunction | undefined {
  const callee = fn.operand(call, 0);
  return fn.op(callee) === Op.Symbol && fn.symbolOffset(callee) === 0
    ? module.functionAt(fn.symbolOf(callee))
    : undefined;
}

/** A direct call that LLVM has made a statepoint of keeps what it had. */
function inheritConvention(module: IrModule, fn: IrFunction, statepoint: Value): void {
  const site = fn.site(statepoint);
  const { convention } = inheritPassing(site.signature, directCallee(module, fn, statepoint));
  if (convention !== site.signature.convention)
    fn.sites[fn.aux(statepoint)] = { ...site, convention, signature: withConvention(site.signature, convention) };
}

/** Code in these two conventions counts on a `tail` call before a `ret` being a jump, at every level. */
function isGuaranteedTailCall(fn: IrFunction, call: Value): boolean {
  const { convention, result } = fn.signature;
  if ((convention !== Convention.Tail && convention !== Convention.Ghc) || !(fn.flags(call) & Flag.Tail)) return false;
  const ret = fn.next(call);
  const callee = fn.callSignature(call);
  if (callee.convention !== convention || callee.result !== result || fn.op(ret) !== Op.Ret) return false;
  return fn.operandCount(ret) === 0 || fn.operand(ret, 0) === call;
}

function callFlags(attributes: Attribute): Flag {
  return (
    (attributes & Attribute.Cold ? Flag.Cold : Flag.None) |
    (attributes & Attribute.NoInline ? Flag.NoInline : Flag.None) |
    (attributes & Attribute.GcLeaf ? Flag.GcLeaf : Flag.None)
  );
}

/** As in LLVM, a direct call need not repeat its callee's `signext`, `zeroext`, `byval` and `sret`. Nor its convention. */
function inheritPassing(written: Signature, callee: IrFunction | undefined): Signature {
  if (callee === undefined || callee.signature === written) return written;
  const declared = callee.signature;
  const sameTypes =
    declared.result === written.result &&
    declared.fixedCount === written.fixedCount &&
    declared.params.length <= written.params.length &&
    declared.params.every((type, i) => type === written.params[i]);
  if (!sameTypes) return written;
  const passing = written.passing.map((own, i) => own || (declared.passing[i] ?? Passing.Plain));
  const resultPassing = written.resultPassing || declared.resultPassing;
  const convention = callee.isDeclaration ? written.convention || declared.convention : declared.convention;
  return signatureOf(written.result, written.params, written.fixedCount, passing, resultPassing, convention);
}
