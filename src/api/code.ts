import { addressOnThisThread } from "../runtime/thread-locals.js";
import "../runtime/disposable.js";
import { GraftError } from "../errors.js";
import { wrongArgument } from "../ir/builder/arguments.js";
import { FunctionType } from "../ir/builder/function-type.js";
import { FunctionSymbol, nameOf, type SymbolName } from "../ir/builder/symbols.js";
import type { SourcePosition } from "../ir/positions.js";
import type { SymbolId } from "../ir/symbols.js";
import type { Site } from "../patch/site.js";
import { SiteTable } from "../patch/site-table.js";
import { callOnThread } from "../runtime/async-calls.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import { endModule } from "../runtime/lifecycle.js";
import type { Callee, LoadedModule } from "../runtime/loaded-module.js";
import { stackMapOf } from "../stackmap/from-object.js";
import type { StackMap } from "../stackmap/model.js";
import type { ArgumentsOf, BuiltFunction, ExportOf, ResultOf } from "./exports.js";
import { checkNames } from "./options.js";
import type { Runtime } from "./runtime.js";

// biome-ignore lint/suspicious/noExplicitAny: only the IR knows these types; `compile<Exports>` states them.
export type CompiledExports = Readonly<Record<string, (...args: any[]) => any>>;

export interface AsyncCallOptions {
  /** Stops the call wherever it is, and rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

export function codeOf(module: LoadedModule): Code {
  return module.code as Code;
}

/** A compiled module. It stays in memory until it is disposed of, whether or not JS still refers to it. */
export class Code<Exports extends object = CompiledExports> {
  readonly runtime: Runtime;
  /** @internal */
  readonly module: LoadedModule;
  #siteTable: SiteTable | undefined;
  #exports: Exports | undefined;
  #stackMaps: StackMap | undefined;

  /** @internal */
  constructor(runtime: Runtime, module: LoadedModule) {
    this.runtime = runtime;
    this.module = module;
    module.code = this;
    if (module.object.sites.length > 0) this.#siteTable = new SiteTable(module);
  }

  /** @internal */
  get siteTable(): SiteTable {
    this.#siteTable ??= new SiteTable(this.module);
    return this.#siteTable;
  }

  /** A JS function for each function that is not `internal` or `private`. */
  get exports(): Exports {
    this.#exports ??= this.#createExports();
    return this.#exports;
  }

  /** The export of a builder's function, with the types of its signature. */
  exportOf<F extends BuiltFunction>(fn: F): ExportOf<F> {
    if (!(fn instanceof FunctionSymbol)) throw wrongArgument("the function", "a builder's function", fn);
    this.calleeOf(fn);
    const entry = (this.exports as CompiledExports)[fn.name];
    if (entry === undefined) throw new GraftError("ERR_LINK", `@${fn.name} is internal, so it is not exported`);
    return entry;
  }

  get stackMaps(): StackMap {
    const { object, textAddress } = this.module;
    this.#stackMaps ??= stackMapOf(object, (fn) => BigInt(textAddress + fn.offset));
    return this.#stackMaps;
  }

  get isDisposed(): boolean {
    return this.module.isDisposed;
  }

  /** Of a function or variable that the module defines, or of a declaration that it uses. If thread-local, this thread's. */
  addressOf(symbol: SymbolName): bigint {
    const name = nameOf(symbol);
    const id = this.#find(name);
    const address = this.module.addressOf(id);
    if (address === 0) throw new GraftError("ERR_LINK", `@${name} is only declared, and nothing was linked to it`);
    return addressOnThisThread(name, address);
  }

  /** Where the instruction that holds this address is in the source, as for a frame. None outside the module's code. */
  positionsAt(address: bigint): SourcePosition[] {
    if (typeof address !== "bigint") throw wrongArgument("the address", "a bigint", address);
    this.module.assertLive();
    return this.module.positionsAt(Number(address));
  }

  /** Calls a function on a new native thread. After its arguments may come `{ signal }`, or an AbortSignal itself. */
  callAsync<F extends BuiltFunction>(
    fn: F,
    ...args: [...ArgumentsOf<F>, options?: AsyncCallOptions | AbortSignal]
  ): Promise<ResultOf<F>>;
  callAsync<Name extends keyof Exports & string>(
    name: Name,
    ...args: unknown[]
  ): Promise<Exports[Name] extends (...args: never[]) => infer Result ? Result : unknown>;
  async callAsync(fn: string | BuiltFunction, ...args: unknown[]): Promise<unknown> {
    const callee = this.calleeOf(fn as SymbolName);
    const signal = args.length > callee.signature.params.length ? takeSignal(args) : undefined;
    return callOnThread(callee, this.module.block, args, signal);
  }

  /** The sites with this id, or all of them, in order of address. */
  sites(id?: bigint | number): Site[] {
    return this.siteTable.list(id);
  }

  /** The statepoints whose reserved bytes hold no call yet. */
  unpatchedStatepoints(): Site[] {
    return this.siteTable.unpatchedStatepoints();
  }

  /** Ends its use from JS. Its destructors run, and its memory is reused, once no call, module or site needs it. */
  dispose(): void {
    endModule(this.module);
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal */
  calleeOf(fn: SymbolName): Callee {
    const name = nameOf(fn);
    const callee = this.module.calleeOf(this.#find(name));
    if (callee === undefined) throw new GraftError("ERR_LINK", `@${name} is not a function that the module defines`);
    if (!(fn instanceof FunctionSymbol) || fn.signature.ir === callee.signature) return callee;
    // It may come from another module, and then its types would be false.
    const found = String(new FunctionType(callee.signature));
    if (found === String(fn.signature)) return callee;
    throw new GraftError("ERR_LINK", `the module's @${name} is ${found}, not ${fn.signature}`);
  }

  #find(name: string): SymbolId {
    this.module.assertLive();
    const id = this.module.find(name);
    if (id !== undefined) return id;
    throw new GraftError("ERR_LINK", `the module has no @${name} (an internal symbol may have been optimised away)`);
  }

  #createExports(): Exports {
    const { module } = this;
    const entries: [string, Entry][] = [];
    for (const id of module.object.symbols.exported) {
      const callee = module.calleeOf(id);
      if (callee !== undefined) entries.push([module.symbolAt(id).name, createEntry(callee)]);
    }
    // Object.create(null) would give a dictionary, which is slower to read.
    return Object.freeze(Object.setPrototypeOf(Object.fromEntries(entries), null));
  }
}

function takeSignal(args: unknown[]): AbortSignal | undefined {
  const last = args.at(-1);
  if (last instanceof AbortSignal) return args.pop() as AbortSignal;
  if (typeof last !== "object" || last === null || Object.getPrototypeOf(last) !== Object.prototype) return undefined;
  checkNames(last, ["signal"], "callAsync");
  const { signal } = args.pop() as AsyncCallOptions;
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw new TypeError("signal must be an AbortSignal");
  return signal;
}
