// What Graft does with each word of LLVM's language reference. The reader takes from here what to skip, what to remark
// on and what to refuse, test/llvm/langref.test.ts tries every word against its row, and docs/langref.md is made from it.
// To support a refused word, read it, and move it to a row that says how it is obeyed.
import { wordsOf } from "./strings.js";

export const enum Kind {
  Linkage,
  /** What else may stand before a symbol's type. */
  Prefix,
  /** What may follow a variable's initialiser, or a function's attributes. */
  Property,
  Comdat,
  Convention,
  ParameterAttribute,
  FunctionAttribute,
  Flag,
  Instruction,
  AtomicOperation,
  Type,
  Bundle,
  Metadata,
  ModuleFlag,
  /** Without `llvm.` and the suffixes that spell types. */
  Intrinsic,
  Count,
}

export const enum Verdict {
  Obeyed,
  /** No program that is free of undefined behaviour can come out wrong. */
  Ignored,
  /** Not done, which is harmless in most programs and not in all. */
  Remarked,
  Refused,
}

export interface Row {
  readonly kind: Kind;
  readonly verdict: Verdict;
  /** One that ends in `*` stands for all that start in that way, and have no row of their own. */
  readonly words: readonly string[];
  /** By verdict: how it is obeyed, why that is safe, what is not done, or what to do instead. */
  readonly note: string;
}

type Entry = readonly [verdict: Verdict, words: string, note: string];

const PROMISE = "a promise to the optimiser, and code is right without relying on it";
const TUNING = "it changes only the speed or size of code";
const HARDENING = "it acts only after undefined behaviour, or against side channels";
const INSTRUMENTATION = "it directs passes that run before the IR is written, or tools that Graft does not have";
const NOT_ITANIUM = "of exceptions, only those of the Itanium ABI are available: compile for x86_64-unknown-linux-gnu";
const FAST_MATH = "it allows other results, and the exact one is always among them";

// biome-ignore format: a table
const LINKAGES: readonly Entry[] = [
  [Verdict.Obeyed, "external", "other modules and objects see it"],
  [Verdict.Obeyed, "internal private", "only its module sees it"],
  [Verdict.Obeyed, "weak weak_odr linkonce linkonce_odr", "it gives way to another definition, and is never inlined"],
  [Verdict.Obeyed, "common", "definitions merge into the largest"],
  [Verdict.Obeyed, "extern_weak", "it is null when nothing defines it"],
  [Verdict.Obeyed, "available_externally", "it is a declaration, unless it must be inlined"],
  [Verdict.Remarked, "appending", "arrays of several modules are not joined, but for the constructors and destructors"],
];

// biome-ignore format: a table
const PREFIXES: readonly Entry[] = [
  [Verdict.Obeyed, "hidden protected", "the symbol has this visibility in an object file; a runtime's modules are one program"],
  [Verdict.Obeyed, "dso_local", "an object file addresses the symbol directly, and others through the GOT and PLT"],
  [Verdict.Obeyed, "thread_local", "each thread has its own; whichever model is named, access is through a TLS descriptor"],
  [Verdict.Obeyed, "externally_initialized", "the initialiser is not taken for the variable's value"],
  [Verdict.Ignored, "default dso_preemptable", "it is what holds when nothing is said"],
  [Verdict.Ignored, "unnamed_addr local_unnamed_addr", "it allows merging, and every symbol keeps an address of its own"],
  [Verdict.Ignored, "dllimport dllexport", "it means nothing in ELF"],
  [Verdict.Refused, "ifunc", "call through a function pointer"],
];

// biome-ignore format: a table
const PROPERTIES: readonly Entry[] = [
  [Verdict.Obeyed, "align", "the symbol is aligned"],
  [Verdict.Obeyed, "comdat", "the symbol gives way to another definition, and so does a constructor that names it"],
  [Verdict.Obeyed, "gc", "the function's calls become statepoints"],
  [Verdict.Remarked, "section", "nothing is placed in a named section, but for the lists of constructors and destructors"],
  [Verdict.Ignored, "partition code_model prefalign", "it changes only where a linker puts the symbol"],
  [Verdict.Obeyed, "personality", "it decides which exceptions land in the function"],
  [Verdict.Ignored, "no_sanitize_address no_sanitize_hwaddress sanitize_address_dyninit sanitize_memtag", INSTRUMENTATION],
  [Verdict.Refused, "prefix prologue", "keep the data in a global variable"],
];

// biome-ignore format: a table
const COMDATS: readonly Entry[] = [
  [Verdict.Obeyed, "any exactmatch samesize", "the first definition is used"],
  [Verdict.Obeyed, "nodeduplicate noduplicates", "the members keep their linkage"],
  [Verdict.Remarked, "largest", "the first definition is used, whatever its size"],
];

// biome-ignore format: a table
const CONVENTIONS: readonly Entry[] = [
  [Verdict.Obeyed, "ccc fastcc x86_64_sysvcc", "System V, as in LLVM"],
  [Verdict.Obeyed, "anyregcc", "for patchpoints"],
  [Verdict.Obeyed, "ghccc preserve_nonecc tailcc preserve_mostcc", "with LLVM's registers; see docs/conventions.md"],
  [Verdict.Remarked, "coldcc preserve_allcc",
    "the C convention is used, so the caller and the callee must both be compiled by Graft"],
  [Verdict.Refused, "cxx_fast_tlscc swiftcc swifttailcc cfguard_checkcc win64cc x86_* *", "use the C convention"],
];

// biome-ignore format: a table
const PARAMETER_ATTRIBUTES: readonly Entry[] = [
  [Verdict.Obeyed, "zeroext signext", "the value is extended"],
  [Verdict.Obeyed, "byval", "the copy is on the stack, however strictly it is aligned"],
  [Verdict.Obeyed, "align alignstack", "it aligns a byval copy, and is otherwise a promise"],
  [Verdict.Obeyed, "sret", "the pointer is returned in rax"],
  [Verdict.Obeyed, "nest", "it is passed in r10"],
  [Verdict.Obeyed, "elementtype", "it gives the type of a statepoint's target"],
  [Verdict.Obeyed, "noalias", "on a parameter of a definition, it spares the vectoriser a check for overlap"],
  [Verdict.Ignored, `noundef nonnull nocapture captures readonly readnone writeonly writable returned nofree
    dereferenceable dereferenceable_or_null range nofpclass initializes dead_on_unwind dead_on_return allocalign allocptr`,
    PROMISE],
  [Verdict.Ignored, "inreg byref noext", "it does not change how x86-64 passes the value"],
  [Verdict.Ignored, "immarg", "the operands of intrinsics are checked without it"],
  [Verdict.Refused, "inalloca preallocated swiftself swiftasync swifterror", "pass the value as an ordinary argument"],
];

// biome-ignore format: a table
const FUNCTION_ATTRIBUTES: readonly Entry[] = [
  [Verdict.Obeyed, "noinline alwaysinline cold noreturn optnone", "it guides inlining and the layout of code"],
  [Verdict.Obeyed, "memory readnone readonly willreturn", "calls are merged, moved and removed as it allows"],
  [Verdict.Obeyed, "returns_twice", "the caller's values survive the second return"],
  [Verdict.Obeyed, `nobuiltin "no-builtins" "no-builtin-*`, "no loop becomes a call of memset, and no call of memcmp is expanded"],
  [Verdict.Obeyed, `"frame-pointer"`, "with the value all, rbp links the frames"],
  [Verdict.Obeyed, `"gc-leaf-function" "statepoint-id" "statepoint-num-patch-bytes"`, "it shapes the statepoints of calls"],
  [Verdict.Obeyed, '"graft-portable"', "on a call of an x86 intrinsic, it marks a method of the builder; see docs/x86-intrinsics.md"],
  [Verdict.Ignored, `nounwind mustprogress nofree nosync norecurse nocallback speculatable builtin allockind allocsize
    "alloc-family" argmemonly inaccessiblememonly inaccessiblemem_or_argmemonly writeonly vscale_range nodivergencesource
    nocreateundeforpoison`, PROMISE],
  [Verdict.Ignored, `inlinehint hot minsize optsize optdebug optforfuzzing nonlazybind nooutline "nooutline" jumptable
    noimplicitfloat "no-jump-tables" "tls-load-hoist" "indirect-tls-seg-refs" "vector-function-abi-variant" "target-cpu"
    "target-features" "tune-cpu" "min-legal-vector-width" "prefer-vector-width"`, TUNING],
  [Verdict.Ignored, `convergent noduplicate nomerge "disable-tail-calls" "no-inline-line-tables" "thunk"`,
    "only a GPU or a backtrace could tell"],
  [Verdict.Ignored, `uwtable noredzone null_pointer_is_valid "probe-stack" "stack-probe-size" "no-stack-arg-probe"`,
    "all code has unwind tables, probes its stack, uses no red zone and may access address zero"],
  [Verdict.Ignored, "strictfp", "such code computes only through calls and the constrained intrinsics, which are refused"],
  [Verdict.Ignored, `denormal_fpenv "denormal-fp-math" "denormal-fp-math-f32"`, "it describes the processor's mode, and does not set it"],
  [Verdict.Ignored, `"unsafe-fp-math" "no-infs-fp-math" "no-nans-fp-math" "no-signed-zeros-fp-math" "approx-func-fp-math"
    "less-precise-fpmad" "no-trapping-math"`, FAST_MATH],
  [Verdict.Ignored, `ssp sspreq sspstrong safestack shadowcallstack nocf_check speculative_load_hardening
    fn_ret_thunk_extern "stack-protector-buffer-size" "zero-call-used-regs"`, HARDENING],
  [Verdict.Ignored, `sanitize_* nosanitize_* disable_sanitizer_instrumentation noprofile skipprofile
    "profile-sample-accurate" "use-sample-profile"`, INSTRUMENTATION],
  [Verdict.Ignored, `"dontcall-error" "dontcall-warn" "warn-stack-size"`, "it asks only for a diagnostic"],
  [Verdict.Ignored, "presplitcoroutine coro_* hybrid_patchable", "it matters only with intrinsics or targets that are refused"],
  [Verdict.Ignored, `"*`, "other strings are a front end's own notes"],
  [Verdict.Remarked, `alignstack "stackrealign"`, "the stack is not realigned, so callers must keep it aligned to 16 bytes"],
  [Verdict.Remarked, `"patchable-function" "patchable-function-entry" "patchable-function-prefix"`,
    "no room is left at the entry; use a patchpoint"],
  [Verdict.Remarked, `"instrument-function-* "fentry-call"`, "no call is added at the entry or exit"],
  [Verdict.Remarked, `"no_caller_saved_registers" "no_callee_saved_registers" "use-soft-float" "split-stack"`,
    "the function follows the ordinary C convention"],
  [Verdict.Remarked, `"trap-func-name"`, "a trap calls no function"],
  [Verdict.Remarked, "*", "Graft does not know it"],
  [Verdict.Refused, "naked", "let Graft build its frame"],
];

// biome-ignore format: a table
const FLAGS: readonly Entry[] = [
  [Verdict.Obeyed, "nsw nuw exact disjoint nneg inbounds", "the optimiser relies on it"],
  [Verdict.Obeyed, "volatile", "the access is neither removed, merged nor moved past another"],
  [Verdict.Obeyed, "atomic", "in every ordering; one that is less aligned than its size calls libatomic, as in LLVM"],
  [Verdict.Obeyed, "tail musttail", "the call may, or must, become a jump"],
  [Verdict.Ignored, "notail", "a call without tail never becomes a jump to another function"],
  [Verdict.Ignored, "nusw samesign inrange", PROMISE],
  [Verdict.Obeyed, "fast reassoc", "the vectoriser may reorder a sum, product, minimum or maximum that goes round a loop"],
  [Verdict.Ignored, "nnan ninf nsz arcp contract afn", FAST_MATH],
  [Verdict.Ignored, "weak syncscope", "it allows a weaker atomic than the one that is emitted"],
];

// biome-ignore format: a table
const INSTRUCTIONS: readonly Entry[] = [
  [Verdict.Refused, "catchswitch catchpad catchret cleanuppad cleanupret", NOT_ITANIUM],
  [Verdict.Refused, "callbr", "write the branch in IR"],
];

// biome-ignore format: a table
const ATOMIC_OPERATIONS: readonly Entry[] = [
  [Verdict.Obeyed, "xchg add sub and nand or xor max min umax umin fadd fsub fmax fmin", "an instruction, or a loop"],
  [Verdict.Refused, "uinc_wrap udec_wrap usub_cond usub_sat fmaximum fminimum", "write it as a loop around cmpxchg"],
];

// biome-ignore format: a table
const TYPES: readonly Entry[] = [
  [Verdict.Refused, "bfloat fp128 ppc_fp128", "use half, float, double or x86_fp80 (in C, avoid __bf16 and __float128)"],
  [Verdict.Refused, "x86_mmx x86_amx target label metadata", "use integers, float, double, pointers, or aggregates of them"],
];

// biome-ignore format: a table
const BUNDLES: readonly Entry[] = [
  [Verdict.Obeyed, "deopt gc-transition gc-live", "its operands belong to the call's statepoint"],
  [Verdict.Refused, "funclet preallocated cfguardtarget clang.arc.attachedcall ptrauth kcfi convergencectrl *", "remove it"],
];

// biome-ignore format: a table
const METADATA: readonly Entry[] = [
  [Verdict.Obeyed, "prof", "branch weights guide the layout of code"],
  [Verdict.Obeyed, "dbg", "on a function or an instruction, it gives the source position"],
  [Verdict.Obeyed, "make.implicit", "the access after the test for null makes it by faulting, except in an object file"],
  [Verdict.Obeyed, "invariant.load", "the load is moved and merged freely"],
  [Verdict.Ignored, `tbaa tbaa.struct alias.scope noalias range nonnull noundef align dereferenceable
    dereferenceable_or_null invariant.group callees callback llvm.access.group absolute_symbol
    llvm.mem.parallel_loop_access`, PROMISE],
  [Verdict.Obeyed, "llvm.loop", "a loop is not vectorised if it is already, or if that is turned off; other hints are ignored"],
  [Verdict.Ignored, "irr_loop unpredictable nontemporal section_prefix memprof callsite", TUNING],
  [Verdict.Ignored, "fpmath mmra", "it allows a less exact result, or a weaker atomic"],
  [Verdict.Ignored, "associated exclude", "it lets a linker drop the symbol"],
  [Verdict.Ignored, `DIAssignID annotation type vcall_visibility nosanitize func_sanitize kcfi_type pcsections
    llvm.preserve.access.index coro.outside.frame`, INSTRUMENTATION],
  [Verdict.Ignored, "*", "any pass may drop metadata that it does not know"],
];

// biome-ignore format: a table
const MODULE_FLAGS: readonly Entry[] = [
  [Verdict.Obeyed, "SemanticInterposition", "in an object file, nothing is assumed of a definition that may be preempted"],
  [Verdict.Ignored, "*", "it sets a default for later passes, or is checked when LLVM joins modules"],
];

// biome-ignore format: a table
const INTRINSICS: readonly Entry[] = [
  [Verdict.Obeyed, `abs smin smax umin umax scmp ucmp ctpop ctlz cttz bswap bitreverse fshl fshr ptrmask sadd.sat uadd.sat
    ssub.sat usub.sat sshl.sat ushl.sat sadd.with.overflow uadd.with.overflow ssub.with.overflow usub.with.overflow
    smul.with.overflow umul.with.overflow`, "on integers and their vectors"],
  [Verdict.Obeyed, `sqrt fabs copysign minnum maxnum minimum maximum minimumnum maximumnum floor ceil trunc rint nearbyint
    round roundeven lround llround lrint llrint fma fmuladd fptosi.sat fptoui.sat is.fpclass canonicalize powi ldexp frexp
    modf pow sin cos sincos tan asin acos atan atan2 sinh cosh tanh exp exp2 exp10 log log2 log10 get.rounding flt.rounds`,
    "instructions, or calls of libm"],
  [Verdict.Obeyed, `vector.reduce.add vector.reduce.mul vector.reduce.and vector.reduce.or vector.reduce.xor
    vector.reduce.smin vector.reduce.smax vector.reduce.umin vector.reduce.umax vector.reduce.fadd vector.reduce.fmul
    vector.reduce.fmin vector.reduce.fmax vector.reduce.fminimum vector.reduce.fmaximum vector.reverse vector.extract
    vector.insert experimental.vector.reduce.* experimental.vector.reverse experimental.vector.extract
    experimental.vector.insert experimental.cttz.elts masked.load masked.store masked.gather masked.scatter`,
    "on vectors of fixed width"],
  [Verdict.Obeyed, "memcpy memmove memset", "loads and stores, or a call of the C library"],
  [Verdict.Obeyed, "memcpy.inline memset.inline", "no function outside the module is called, whatever the length"],
  [Verdict.Obeyed, `va_start va_copy stacksave stackrestore load.relative prefetch readcyclecounter trap ubsantrap
    debugtrap`, "as in LLVM"],
  [Verdict.Obeyed, "memcpy.element.unordered.atomic memmove.element.unordered.atomic memset.element.unordered.atomic",
    "a loop of atomic accesses of up to 16 bytes, with no safepoint; no routine of a runtime is called"],
  [Verdict.Obeyed, "threadlocal.address", "the address of the running thread's variable"],
  [Verdict.Obeyed, "x86.rdtsc x86.xgetbv x86.sse2.pause x86.sse2.lfence x86.sse2.mfence x86.sse.sfence", "that instruction"],
  [Verdict.Obeyed, `x86.sse.* x86.sse2.* x86.sse3.* x86.ssse3.* x86.sse41.* x86.sse42.* x86.avx.* x86.avx2.* x86.fma.*
    x86.vcvtps2ph.* x86.bmi.* x86.addcarry.* x86.subborrow.* x86.aesni.* x86.pclmulqdq* x86.sha1* x86.sha256*
    x86.clflushopt x86.clwb x86.mmx.emms`, "those on scalars and on 128 or 256 bits; see docs/x86-intrinsics.md"],
  [Verdict.Obeyed, "read_register read_volatile_register", "for rsp and rbp; other registers are refused"],
  [Verdict.Obeyed, "experimental.gc.get.pointer.base experimental.gc.get.pointer.offset", "in a function with a collector"],
  [Verdict.Obeyed, "frameaddress returnaddress", "at depth 0; other depths are refused"],
  [Verdict.Obeyed, `experimental.stackmap experimental.patchpoint experimental.gc.statepoint
    experimental.gc.result experimental.gc.relocate experimental.guard experimental.deoptimize
    directive.scope.entry directive.scope.exit`, "sites and regions"],
  [Verdict.Obeyed, "graft.faulting.load graft.faulting.store graft.faulted", "Graft's own; see docs/faulting-accesses.md"],
  [Verdict.Obeyed, `expect expect.with.probability objectsize is.constant experimental.widenable.condition
    allow.runtime.check allow.ubsan.check launder.invariant.group strip.invariant.group ssa.copy annotation ptr.annotation
    arithmetic.fence`, "it yields its operand, or an answer that is always allowed"],
  [Verdict.Ignored, "lifetime.start lifetime.end invariant.start invariant.end assume experimental.noalias.scope.decl", PROMISE],
  [Verdict.Ignored, "donothing va_end clear_cache", "it does nothing on x86-64"],
  [Verdict.Ignored, "sideeffect", "a loop that may not end is never removed"],
  [Verdict.Ignored, "dbg.* var.annotation codeview.annotation pseudoprobe fake.use reloc.none", INSTRUMENTATION],
  [Verdict.Obeyed, "eh.typeid.for", "the selector with which a `catch` of the type lands"],
  [Verdict.Refused, "eh.sjlj.*", "call setjmp and longjmp"],
  [Verdict.Refused, "eh.* seh.* localescape localrecover", NOT_ITANIUM],
  [Verdict.Refused, "thread.pointer", "use a thread_local variable, or call pthread_self"],
  [Verdict.Refused, "x86.*", "use only the extensions that docs/x86-intrinsics.md lists"],
  [Verdict.Refused, "experimental.constrained.* fptrunc.round", "compile without strict floating point"],
  [Verdict.Refused, "set.rounding get.fpenv set.fpenv reset.fpenv get.fpmode set.fpmode reset.fpmode", "call the functions of fenv.h"],
  [Verdict.Refused, "gcroot gcread gcwrite", "use ptr addrspace(1) in a function with a collector"],
  [Verdict.Refused, `vp.* experimental.vp.* matrix.* vscale stepvector experimental.stepvector experimental.vector.*
    experimental.get.vector.length get.active.lane.mask vector.splice vector.interleave2 vector.deinterleave2
    masked.expandload masked.compressstore`, "write it with shufflevector, select and the masked loads and stores"],
  [Verdict.Refused, "smul.fix* umul.fix* sdiv.fix* udiv.fix*", "write it with integer arithmetic"],
  [Verdict.Obeyed, "convert.from.fp16 convert.to.fp16", "a conversion from or to half"],
  [Verdict.Refused, "instrprof.* pcmarker stackprotector stackguard type.test type.checked.*", "compile without instrumentation"],
  [Verdict.Refused, `coro.* objc.* swift.* call.preallocated.* init.trampoline adjust.trampoline addressofreturnaddress
    sponentry write_register get.dynamic.area.offset set.loop.iterations
    start.loop.iterations test.set.loop.iterations test.start.loop.iterations loop.decrement loop.decrement.reg
    experimental.convergence.* preserve.* *`, "see docs/langref.md for those that are, or call a library function instead"],
];

/** In the order of Kind. */
export const LANGREF: readonly Row[] = rowsOf([
  LINKAGES,
  PREFIXES,
  PROPERTIES,
  COMDATS,
  CONVENTIONS,
  PARAMETER_ATTRIBUTES,
  FUNCTION_ATTRIBUTES,
  FLAGS,
  INSTRUCTIONS,
  ATOMIC_OPERATIONS,
  TYPES,
  BUNDLES,
  METADATA,
  MODULE_FLAGS,
  INTRINSICS,
]);

/** By Kind. A family is under its prefix and the star. */
const INDEXES = indexRows();

/** The word's own row, or that of its nearest family. */
export function rowOf(kind: Kind, word: string): Row | undefined {
  const index = INDEXES[kind];
  let row = index.get(word);
  for (let end = word.length; row === undefined && end >= 0; end--) row = index.get(`${word.slice(0, end)}*`);
  return row;
}

/** Leaves families out, and so is quick for a word that is not there. */
export function hasRow(kind: Kind, word: string): boolean {
  return INDEXES[kind].has(word);
}

export function isRefused(kind: Kind, word: string): boolean {
  return INDEXES[kind].get(word)?.verdict === Verdict.Refused;
}

export function noteOn(kind: Kind, word: string): string {
  return rowOf(kind, word)?.note ?? "";
}

export function wordsOfKind(kind: Kind): string[] {
  return [...INDEXES[kind].keys()];
}

function rowsOf(tables: readonly (readonly Entry[])[]): Row[] {
  const rows: Row[] = [];
  for (const [kind, entries] of tables.entries()) {
    for (const [verdict, words, note] of entries) rows.push({ kind, verdict, words: wordsOf(words), note });
  }
  return rows;
}

function indexRows(): Map<string, Row>[] {
  const indexes = Array.from({ length: Kind.Count }, () => new Map<string, Row>());
  for (const row of LANGREF) for (const word of row.words) indexes[row.kind].set(word, row);
  return indexes;
}
