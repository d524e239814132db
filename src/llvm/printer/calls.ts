// Prints calls, and all that LLVM writes as a call: intrinsics, sites and regions.

import { Cfg } from "../../ir/cfg.js";
import { Dominators } from "../../ir/dominators.js";
import { invokedCall, isInvoked } from "../../ir/exceptions.js";
import type { IrFunction } from "../../ir/function.js";
import { type Block, NO_VALUE, type Value } from "../../ir/graph.js";
import { intrinsicNames, loweredIntrinsicNames } from "../../ir/intrinsic-names.js";
import { CPUID_CONSTRAINTS, Intrinsic, isX86Intrinsic } from "../../ir/intrinsics.js";
import { Flag, Op } from "../../ir/opcodes.js";
import type { Signature } from "../../ir/signature.js";
import { Convention, conventionText } from "../../ir/signature.js";
import {
  DEFAULT_STATEPOINT_ID,
  firstArgument,
  firstLive,
  firstPair,
  firstRoot,
  GC_TRANSITION,
  type SiteInfo,
} from "../../ir/sites.js";
import { isFloat, isStruct, membersOf, type Type, typeName, VOID } from "../../ir/types.js";
import { x86Name } from "../../ir/x86/intrinsics.js";
import { mangle, parameterText, parameterTypes, quote, resultText } from "./constants.js";
import type { OperandPrinter } from "./operands.js";

interface Spelling {
  readonly name: string;
  readonly overloads: string;
}

let spellings: Map<Intrinsic, Spelling> | undefined;

function spellingOf(intrinsic: Intrinsic): Spelling {
  if (isX86Intrinsic(intrinsic)) return { name: `llvm.${x86Name(intrinsic)}`, overloads: "" };
  spellings ??= new Map<Intrinsic, Spelling>([
    ...intrinsicNames()
      .reverse()
      .map(([name, id, overloads]) => [id, { name: `llvm.${name}`, overloads }] as const),
    ...loweredIntrinsicNames().map(([name, id, overloads]) => [id, { name: `graft.${name}`, overloads }] as const),
  ]);
  return spellings.get(intrinsic) ?? { name: `graft.intrinsic${intrinsic}`, overloads: "" };
}

export class CallPrinter {
  private readonly fn: IrFunction;
  /** For each statepoint, the place of each pair's derived pointer in its "gc-live" bundle. */
  private readonly derivedPlaces = new Map<Value, number[]>();

  /** By block: the explicit statepoints whose invokes return there. */
  private readonly returning = new Map<Block, Value[]>();
  private dominators: Dominators | undefined;

  constructor(private readonly operands: OperandPrinter) {
    const { fn } = operands;
    this.fn = fn;
    for (let block = 0 as Block; block < fn.blockCount; block++) {
      const call = fn.op(fn.last(block)) === Op.Invoke ? invokedCall(fn, fn.last(block)) : NO_VALUE;
      if (!this.isExplicit(call) || fn.type(call) === VOID) continue;
      const normal = fn.target(fn.last(block), 0);
      this.returning.set(normal, [...(this.returning.get(normal) ?? []), call]);
    }
  }

  /** One line, or two for a statepoint with a result. An invoked call lacks its targets. */
  print(value: Value): string {
    const { fn, operands } = this;
    const spell = (text: string) => (isInvoked(fn, value) ? text.replace("call", "invoke") : text);
    if (!this.isExplicit(value)) return operands.assign(value, spell(this.text(value)));
    const statepoint = `${operands.token(value)} = ${spell(this.statepoint(value, fn.site(value)))}`;
    return fn.type(value) === VOID || isInvoked(fn, value) ? statepoint : `${statepoint}\n  ${this.result(value)}`;
  }

  /** The `gc.result` calls that open a block. Where another way leads into it, nothing can be using the result. */
  resultsArrivingAt(block: Block): string[] {
    const calls = this.returning.get(block);
    if (calls === undefined) return [];
    const { cfg } = this.tree;
    const isJoin = cfg.predecessorCount(block) > 1 && !this.tree.dominates(block, cfg.predecessor(block, 1));
    return isJoin ? [] : calls.map((call) => this.result(call));
  }

  private isExplicit(value: Value): boolean {
    return this.fn.op(value) === Op.Statepoint && !this.fn.site(value).automatic;
  }

  private result(statepoint: Value): string {
    const { operands } = this;
    const type = this.fn.type(statepoint);
    const args = [`token ${operands.token(statepoint)}`];
    return operands.assign(
      statepoint,
      this.callOf(`llvm.experimental.gc.result.${mangle(type)}`, typeName(type), ["token"], args),
    );
  }

  /** Beyond the unwinding edge, a relocate names the landing pad. */
  private tokenFor(relocate: Value): Value {
    const { fn } = this;
    const statepoint = fn.operand(relocate, 0);
    if (!isInvoked(fn, statepoint)) return statepoint;
    const block = fn.target(fn.last(fn.blockOf(statepoint)), 1);
    const pad = fn.firstAfterPhis(block);
    const isToken = fn.op(pad) === Op.LandingPad && fn.type(pad) === VOID;
    return isToken && this.tree.dominates(block, fn.blockOf(relocate)) ? pad : statepoint;
  }

  private get tree(): Dominators {
    this.dominators ??= new Dominators(new Cfg(this.fn));
    return this.dominators;
  }

  private text(value: Value): string {
    const { fn, operands } = this;
    switch (fn.op(value)) {
      case Op.Call:
        return this.plainCall(value);
      case Op.Intrinsic:
        return this.unnamedIntrinsic(value) ?? this.intrinsic(value) + this.portableMark(value);
      case Op.StackMap: {
        const args = [...siteHead(fn.site(value)), ...operands.list(value)];
        return this.callOf("llvm.experimental.stackmap", "void", ["i64", "i32", "..."], args);
      }
      case Op.PatchPoint:
        return this.tailMark(value) + this.patchPoint(value, fn.site(value)) + this.returnsTwice(value);
      case Op.Access:
        return this.access(value, fn.site(value));
      case Op.Statepoint:
        return this.automaticStatepoint(value, fn.site(value));
      case Op.Relocate:
        return this.relocate(value);
      case Op.RegionEntry:
        return this.regionEntry(value);
      case Op.RegionExit:
        return this.callOf("llvm.directive.scope.exit", "void", ["token"], operands.list(value));
      default:
        return this.deoptimization(value, fn.site(value));
    }
  }

  /** A call of an intrinsic, which is also declared. */
  private callOf(name: string, result: string, params: string[], args: string[], convention = Convention.C): string {
    const types = `(${params.join(", ")})`;
    this.operands.constants.intrinsics.set(name, `declare ${result} @${name}${types}`);
    const type = params.at(-1) === "..." ? `${result} ${types}` : result;
    return `call ${conventionText(convention)}${type} @${name}(${args.join(", ")})`;
  }

  private arguments(value: Value, { params, passing }: Signature, first: number): string[] {
    const { fn, operands } = this;
    return params.map((_, i) => {
      const argument = fn.operand(value, first + i);
      return `${parameterText(fn.type(argument), passing[i])} ${operands.value(argument)}`;
    });
  }

  private calleeAndArguments(value: Value, signature: Signature): string {
    const type = resultText(signature) + (signature.fixedCount < 0 ? "" : ` ${parameterTypes(signature)}`);
    return `${type} ${this.operands.value(this.fn.operand(value, 0))}(${this.arguments(value, signature, 1).join(", ")})`;
  }

  private plainCall(value: Value): string {
    const flags = this.fn.flags(value);
    const signature = this.fn.callSignature(value);
    return [
      this.tailMark(value),
      `call ${conventionText(signature.convention)}${this.calleeAndArguments(value, signature)}`,
      this.returnsTwice(value),
      flags & Flag.Cold ? " cold" : "",
      flags & Flag.NoInline ? " noinline" : "",
      flags & Flag.GcLeaf ? ' "gc-leaf-function"' : "",
    ].join("");
  }

  private tailMark(call: Value): string {
    const flags = this.fn.flags(call);
    return flags & Flag.MustTail ? "musttail " : flags & Flag.Tail ? "tail " : "";
  }

  private returnsTwice(call: Value): string {
    return this.fn.flags(call) & Flag.ReturnsTwice ? " returns_twice" : "";
  }

  private portableMark(call: Value): string {
    return isX86Intrinsic(this.fn.aux(call)) && !(this.fn.flags(call) & Flag.AsNamed) ? ' "graft-portable"' : "";
  }

  /** Those that LLVM writes as inline assembly, or with metadata. */
  private unnamedIntrinsic(value: Value): string | undefined {
    const { fn, operands } = this;
    const assembly = (template: string, constraints: string) =>
      `call ${typeName(fn.type(value))} asm sideeffect "${template}", "${constraints}"(${operands.list(value).join(", ")})`;
    switch (fn.aux(value) as Intrinsic) {
      case Intrinsic.Opaque:
        return assembly("", isFloat(fn.type(value)) ? "=x,0" : "=r,0");
      case Intrinsic.Nop:
        return assembly("nop", "");
      case Intrinsic.Cpuid:
        return assembly("cpuid", CPUID_CONSTRAINTS);
      case Intrinsic.StackPointer:
        return this.callOf("llvm.read_register.i64", "i64", ["metadata"], ['metadata !{!"rsp"}']);
      default:
        return undefined;
    }
  }

  private intrinsic(value: Value): string {
    const { fn } = this;
    const { name, overloads } = spellingOf(fn.aux(value));
    const result = fn.type(value);
    const types = Array.from({ length: fn.operandCount(value) }, (_, i) => fn.type(fn.operand(value, i)));
    const overloaded = [...overloads].flatMap((which): Type[] => {
      if (which !== "r") return types.slice(Number(which), Number(which) + 1);
      return isStruct(result) ? membersOf(result) : [result];
    });
    const implied = impliedOperand(fn, value);
    const params = [...types.map(typeName), ...implied.slice(0, 1)];
    const args = [...this.operands.list(value), ...(implied.length > 0 ? [implied.join(" ")] : [])];
    const variant = fn.flags(value) & Flag.Inline ? ["inline"] : [];
    const call = this.callOf([name, ...variant, ...overloaded.map(mangle)].join("."), typeName(result), params, args);
    return fn.flags(value) & Flag.Reassociate ? call.replace("call", "call reassoc") : call;
  }

  private patchPoint(value: Value, site: SiteInfo): string {
    const { result, params } = site.signature;
    const args = [
      ...siteHead(site),
      ...this.operands.list(value, 0, 1),
      `i32 ${params.length}`,
      ...this.arguments(value, site.signature, 1),
      ...this.operands.list(value, firstLive(Op.PatchPoint, site)),
    ];
    const name = `llvm.experimental.patchpoint.${result === VOID ? "void" : mangle(result)}`;
    return this.callOf(name, typeName(result), ["i64", "i32", "ptr", "i32", "..."], args, site.convention);
  }

  private access(value: Value, site: SiteInfo): string {
    const { result, params } = site.signature;
    const address = this.fn.type(this.fn.operand(value, 0));
    const name = `llvm.graft.faulting.${result === VOID ? "store" : "load"}.${mangle(params[0] ?? result)}.${mangle(address)}`;
    const args = [siteHead(site)[0], ...this.operands.list(value)];
    return this.callOf(name, typeName(result), ["i64", ...[address, ...params].map(typeName), "..."], args);
  }

  private statepoint(value: Value, site: SiteInfo): string {
    const { fn, operands } = this;
    const { signature } = site;
    const functionType = `${typeName(signature.result)} ${parameterTypes(signature)}`;
    const args = [
      ...siteHead(site),
      `ptr elementtype(${functionType}) ${operands.value(fn.operand(value, 0))}`,
      `i32 ${signature.params.length}`,
      `i32 ${site.flags}`,
      ...this.arguments(value, signature, 1),
      "i32 0",
      "i32 0",
    ];
    const live: string[] = [];
    const roots = firstRoot(Op.Statepoint, site);
    for (let i = firstPair(Op.Statepoint, site); i < roots; i += 2) {
      live.push(...operands.list(value, this.isOwnBase(value, i) ? i + 1 : i, i + 2));
    }
    const pointers = live.concat(operands.list(value, roots));
    const bundles = this.stateBundles(value, site, false);
    if (pointers.length > 0) bundles.push(bundleText("gc-live", pointers));
    const params = ["i64", "i32", "ptr", "i32", "i32", "..."];
    return (
      this.callOf("llvm.experimental.gc.statepoint.p0", "token", params, args, site.convention) +
      this.returnsTwice(value) +
      bundleList(bundles)
    );
  }

  private isOwnBase(statepoint: Value, baseOperand: number): boolean {
    const { fn, operands } = this;
    return (
      operands.value(fn.operand(statepoint, baseOperand)) === operands.value(fn.operand(statepoint, baseOperand + 1))
    );
  }

  private relocate(value: Value): string {
    const { fn } = this;
    const statepoint = fn.operand(value, 0);
    const site = fn.site(statepoint);
    const first = firstPair(Op.Statepoint, site);
    let places = this.derivedPlaces.get(statepoint);
    if (places === undefined) {
      let place = -1;
      places = [];
      for (let pair = 0; pair < site.pairCount; pair++) {
        place += this.isOwnBase(statepoint, first + 2 * pair) ? 1 : 2;
        places.push(place);
      }
      this.derivedPlaces.set(statepoint, places);
    }
    const derived = places[fn.aux(value)];
    const base = this.isOwnBase(statepoint, first + 2 * fn.aux(value)) ? derived : derived - 1;
    const type = fn.type(value);
    const args = [`token ${this.operands.token(this.tokenFor(value))}`, `i32 ${base}`, `i32 ${derived}`];
    return this.callOf(`llvm.experimental.gc.relocate.${mangle(type)}`, typeName(type), ["token", "i32", "i32"], args);
  }

  private automaticStatepoint(value: Value, site: SiteInfo): string {
    const call = `call ${conventionText(site.convention)}${this.calleeAndArguments(value, site.signature)}`;
    const bundles = this.stateBundles(value, site, (site.flags & GC_TRANSITION) !== 0);
    return call + this.returnsTwice(value) + siteAttributes(site, true) + bundleList(bundles);
  }

  private stateBundles(value: Value, site: SiteInfo, needsTransition: boolean): string[] {
    const { operands } = this;
    const live = firstLive(Op.Statepoint, site);
    const bundles: string[] = [];
    if (site.transitionCount > 0 || needsTransition) {
      bundles.push(bundleText("gc-transition", operands.list(value, live - site.transitionCount, live)));
    }
    if (site.liveCount > 0) bundles.push(bundleText("deopt", operands.list(value, live, live + site.liveCount)));
    return bundles;
  }

  private deoptimization(value: Value, site: SiteInfo): string {
    const { fn, operands } = this;
    const op = fn.op(value);
    const type = fn.type(value);
    const args = [
      ...operands.list(value, 0, firstArgument(op)),
      ...this.arguments(value, site.signature, firstArgument(op)),
    ];
    const call =
      op === Op.Guard
        ? this.callOf("llvm.experimental.guard", "void", ["i1", "..."], args)
        : this.callOf(`llvm.experimental.deoptimize.${mangle(type)}`, typeName(type), ["..."], args);
    return (
      call + siteAttributes(site, false) + bundleList([bundleText("deopt", operands.list(value, firstLive(op, site)))])
    );
  }

  private regionEntry(value: Value): string {
    let end = 0;
    const bundles = this.fn.regions[this.fn.aux(value)].map(({ tag, operandCount }) => {
      end += operandCount;
      return bundleText(tag, this.operands.list(value, end - operandCount, end));
    });
    return this.callOf("llvm.directive.scope.entry", "token", [], []) + bundleList(bundles);
  }
}

/** The type and value of the last operand that LLVM has and the IR leaves out. */
function impliedOperand(fn: IrFunction, value: Value): [type: string, value: string] | [] {
  switch (fn.aux(value) as Intrinsic) {
    case Intrinsic.Abs:
    case Intrinsic.Ctlz:
    case Intrinsic.Cttz:
      return ["i1", "false"];
    case Intrinsic.MemCpy:
    case Intrinsic.MemMove:
    case Intrinsic.MemSet:
      return ["i1", fn.flags(value) & Flag.Volatile ? "true" : "false"];
    case Intrinsic.FrameAddress:
    case Intrinsic.ReturnAddress:
      return ["i32", "0"];
    default:
      return [];
  }
}

function siteHead({ id, byteCount }: SiteInfo): string[] {
  return [`i64 ${BigInt.asIntN(64, id)}`, `i32 ${byteCount}`];
}

function siteAttributes({ id, byteCount }: SiteInfo, needsId: boolean): string {
  const idText = needsId || id !== DEFAULT_STATEPOINT_ID ? ` "statepoint-id"="${id}"` : "";
  return byteCount === 0 ? idText : `${idText} "statepoint-num-patch-bytes"="${byteCount}"`;
}

function bundleText(tag: string, operands: readonly string[]): string {
  return `${quote(tag)}(${operands.join(", ")})`;
}

function bundleList(bundles: readonly string[]): string {
  return bundles.length === 0 ? "" : ` [ ${bundles.join(", ")} ]`;
}
