// A function whose code changes as the program runs: its versions, its counter, and the compilation of the next version.
import { Code } from "../api/code.js";
import { COMPILE_OPTIONS, type CompileOptions } from "../api/options.js";
import { type CompileInput, Runtime } from "../api/runtime.js";
import { GraftError } from "../errors.js";
import { checkCallback, checkCount, checkOptions, runCallback, wrongArgument } from "../ir/builder/arguments.js";
import { Builder } from "../ir/builder/builder.js";
import { nameOf, type SymbolName } from "../ir/builder/symbols.js";
import { i64, ptr, voidType } from "../ir/builder/types.js";
import type { Value } from "../ir/builder/values.js";
import type { SymbolId } from "../ir/symbols.js";
import { releaseAll } from "../patch/writer.js";
import type { PendingCompilation } from "../runtime/background.js";
import { createEntry, type Entry } from "../runtime/entries.js";
import type { Callee } from "../runtime/loaded-module.js";
import { Gate, Suffix } from "./gate.js";

export interface TierOptions {
  /** The count at which `onHot` is called: 10,000 by default. */
  readonly threshold?: number | undefined;
  /** Called once, as an import is, from the code that counts. `restart` and `revert` ask for it again. */
  readonly onHot?: ((fn: TieredFunction) => void) | undefined;
  /** Hears why a `compile` has come to nothing. Without it, that is a process warning. */
  readonly onError?: ((error: unknown, fn: TieredFunction) => void) | undefined;
}

export interface TierCompileOptions extends CompileOptions {
  /** The function of the module that is the new version. By default it has the tiered function's own name. */
  readonly symbol?: SymbolName | undefined;
  /** Gets the code once it is linked, before any call can reach it: the place to attach inline caches. */
  readonly onReady?: ((code: Code) => void) | undefined;
}

interface Version {
  readonly code: Code;
  readonly callee: Callee;
  entry?: Entry;
}

interface Job {
  readonly pending: PendingCompilation<Code>;
  readonly symbol: string;
  readonly onReady: TierCompileOptions["onReady"];
  /** The counts until the next poll. */
  pause: number;
}

const USUAL_THRESHOLD = 10_000;
const LARGEST_WEIGHT = 2 ** 20;
/** A count may take a nanosecond or a second, so the pause between polls starts at one count, and doubles up to this. */
const LONGEST_PAUSE = 2 ** 14;
const TIER_COMPILE_OPTIONS = [...COMPILE_OPTIONS, "symbol", "onReady"];

export class TieredFunction {
  readonly name: string;
  readonly #runtime: Runtime;
  readonly #gate: Gate;
  readonly #threshold: number;
  readonly #onHot: TierOptions["onHot"];
  readonly #onError: NonNullable<TierOptions["onError"]>;
  /** Oldest first. Each holds a reference to its module's block. */
  #versions: Version[] = [];
  #job: Job | undefined;
  #hotAt = Number.POSITIVE_INFINITY;
  #isDisposed = false;

  /** From now on, the runtime's modules that declare the name are linked to it. */
  constructor(runtime: Runtime, name: string, options: TierOptions = {}) {
    if (!(runtime instanceof Runtime)) throw wrongArgument("the runtime", "a Runtime", runtime);
    if (typeof name !== "string" || name === "") throw wrongArgument("the name", "a string that is not empty", name);
    checkOptions(options, ["threshold", "onHot", "onError"]);
    const { threshold = USUAL_THRESHOLD, onHot, onError = warn } = options;
    this.name = name;
    this.#runtime = runtime;
    this.#threshold = checkThreshold(threshold);
    this.#onHot = onHot === undefined ? undefined : checkCallback("onHot", onHot);
    this.#onError = checkCallback("onError", onError);
    runtime.assertLive();
    this.#gate = new Gate(runtime.linker, name, {
      onCheck: () => this.#check(),
      onEmpty: () => this.#refuseCall(),
      onRuntimeDisposed: () => this.dispose(),
    });
    this.restart();
  }

  /** It never changes, and a call of it reaches the newest version. */
  get address(): bigint {
    return BigInt(this.#live.address);
  }

  /** That of the newest version. */
  get code(): Code | undefined {
    return this.#versions.at(-1)?.code;
  }

  /** How many versions it has. */
  get tier(): number {
    return this.#versions.length;
  }

  /** All that compiled code has counted. */
  get counted(): number {
    return this.#live.count;
  }

  get isCompiling(): boolean {
    return this.#job !== undefined;
  }

  /** Builds code that adds to the count. It is a safepoint. */
  count(b: Builder, weight = 1): void {
    const { module } = checkBuilder(b);
    checkCount("the weight", weight, 1, LARGEST_WEIGHT);
    const word = module.declareNear(this.name + Suffix.count, i64);
    const count = b.add(b.load(i64, word), weight);
    b.store(word, count);
    b.if(b.unlikely(b.ge(count, b.load(i64, module.declareNear(this.name + Suffix.limit, i64)))), () => {
      b.call(module.declare(this.name + Suffix.check, voidType, []), [], { cold: true });
    });
  }

  /** Builds code that runs `enter`, with the address of the newest version, if there is one. */
  ifReady(b: Builder, enter: (address: Value<"ptr">) => void): void {
    const { module } = checkBuilder(b);
    const address = b.load(ptr, module.declareNear(this.name + Suffix.code, ptr), { ordering: "acquire" });
    b.if(b.unlikely(b.ne(address, null)), () => runCallback("the entry", enter, address));
  }

  /** Calls the newest version, as its export would. */
  call(...args: unknown[]): unknown {
    const version = this.#versions.at(-1) ?? this.#refuseCall();
    version.entry ??= createEntry(version.callee);
    return version.entry(...args);
  }

  /** Makes a function of the code the newest version. Disposing of the code takes it out again. */
  install(code: Code<object>, symbol: SymbolName = this.name): void {
    const gate = this.#live;
    if (!(code instanceof Code)) throw wrongArgument("the code", "what compile returns", code);
    if (code.runtime !== this.#runtime) throw new GraftError("ERR_LINK", "the code belongs to another runtime");
    const version = { code: code as Code, callee: code.calleeOf(symbol) };
    const { module } = code;
    gate.agreeOn(module.symbolAt(module.find(nameOf(symbol)) as SymbolId), `the version ${version.callee.subject}`);
    code.module.block.retain();
    this.#versions.push(version);
    code.module.onDispose(() => this.#remove([version]));
    gate.leadTo(version.callee.address);
  }

  /** Compiles the next version on a native thread, in place of any that is under way, and installs it when it is ready. */
  compile(input: CompileInput, options: TierCompileOptions = {}): void {
    this.#assertLive();
    const start = this.#runtime.prepare(input, options, TIER_COMPILE_OPTIONS);
    const symbol = nameOf(options.symbol ?? this.name);
    const onReady = options.onReady === undefined ? undefined : checkCallback("onReady", options.onReady);
    this.cancel();
    let job: Job;
    try {
      job = { pending: start(), symbol, onReady, pause: 1 };
    } catch (error) {
      // The JS build compiles at once.
      this.#onError(error, this);
      return;
    }
    this.#job = job;
    this.#setLimit();
    Promise.resolve(job.pending.ended).then(() => this.#job === job && this.wait());
  }

  /** Installs the result of `compile` if it is ready. Code that counts does this by itself, and so does the event loop. */
  poll(): void {
    // Disposing of the runtime drops its compilations first, and then runs destructors, which may count.
    if (this.#runtime.isDisposed) this.cancel();
    if (this.#job?.pending.hasEnded()) this.wait();
  }

  /** Blocks until the compilation that is under way, if any, has been installed or has failed. */
  wait(): void {
    const job = this.#job;
    if (job === undefined) return;
    this.#job = undefined;
    this.#setLimit();
    let code: Code | undefined;
    try {
      try {
        code = job.pending.finish();
      } finally {
        job.pending.drop();
      }
      job.onReady?.(code);
      this.install(code, job.symbol);
    } catch (error) {
      code?.dispose();
      if (!this.#isDisposed) this.#onError(error, this);
    }
  }

  /** Stops the compilation that is under way, if any. Nothing of it is linked. */
  cancel(): void {
    if (this.#job === undefined) return;
    this.#job.pending.drop();
    this.#job = undefined;
    this.#setLimit();
  }

  /** Asks for `onHot` after this many more counts. */
  restart(threshold = this.#threshold): void {
    const hotAt = this.counted + checkThreshold(threshold);
    if (this.#onHot !== undefined) this.#hotAt = hotAt;
    this.#setLimit();
  }

  /**
   * For when a bet is lost: cancels, takes out the versions above the tier, and restarts. Returns their code, in which
   * frames may still be running.
   */
  revert(tier = Math.max(this.tier - 1, 0)): Code[] {
    checkCount("the tier", tier, 0, Number.MAX_SAFE_INTEGER);
    const removed = this.#versions.slice(tier);
    this.cancel();
    this.restart();
    this.#remove(removed);
    return removed.map(({ code }) => code);
  }

  /** Cancels, and frees the name. Counting goes on to no effect, and a call throws ERR_DISPOSED. It disposes of no code. */
  dispose(): void {
    if (this.#isDisposed) return;
    this.#hotAt = Number.POSITIVE_INFINITY;
    this.cancel();
    this.#setLimit();
    this.#remove(this.#versions);
    this.#isDisposed = true;
    this.#gate.release();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }

  get #live(): Gate {
    this.#assertLive();
    return this.#gate;
  }

  #assertLive(): void {
    if (this.#isDisposed)
      throw new GraftError("ERR_DISPOSED", `the tiered function @${this.name} has been disposed of`);
  }

  #refuseCall(): never {
    this.#assertLive();
    throw new GraftError("ERR_LINK", `the tiered function @${this.name} was called, and has no version installed`);
  }

  #check(): void {
    if (this.#job !== undefined) this.#job.pause = Math.min(2 * this.#job.pause, LONGEST_PAUSE);
    this.poll();
    if (this.#isDisposed) return;
    const isHot = this.#gate.count >= this.#hotAt;
    if (isHot) this.#hotAt = Number.POSITIVE_INFINITY;
    this.#setLimit();
    if (isHot && !this.#runtime.isDisposed) this.#onHot?.(this);
  }

  #setLimit(): void {
    this.#gate.limit = Math.min(this.#hotAt, this.#gate.count + (this.#job?.pause ?? Number.POSITIVE_INFINITY));
  }

  #remove(versions: readonly Version[]): void {
    const removed = this.#versions.filter((version) => versions.includes(version));
    if (removed.length === 0) return;
    this.#versions = this.#versions.filter((version) => !removed.includes(version));
    this.#gate.leadTo(this.#versions.at(-1)?.callee.address);
    releaseAll(removed.map(({ code }) => code.module.block));
  }
}

function checkThreshold(threshold: number): number {
  return threshold === Number.POSITIVE_INFINITY
    ? threshold
    : checkCount("the threshold", threshold, 1, Number.MAX_SAFE_INTEGER);
}

function checkBuilder(builder: Builder): Builder {
  if (builder instanceof Builder) return builder;
  throw wrongArgument("the builder", "a function's Builder", builder);
}

function warn(error: unknown, { name }: TieredFunction): void {
  const reason = error instanceof Error ? error.message : String(error);
  process.emitWarning(`@${name} keeps its code, as the next version failed: ${reason}`, { code: "GRAFT_TIER" });
}
