// What the addon knows of each thread that runs compiled code.
#pragma once
#include <pthread.h>
#include <time.h>

#include <atomic>
#include <mutex>
#include <vector>

#include "float-mode.h"
#include "layout.h"

namespace graft {

class Compiler;
struct Context;
struct Coroutine;
struct Pins;
struct PointCache;

// In the order of TRAP_KINDS in src/runtime/traps.ts.
enum class TrapKind : int32_t {
  kAccess, kDivision, kIllegal, kBreakpoint, kStackOverflow, kImportInParallel, kJumpOverJs, kJumpIntoCoroutine, kCoroutineThread
};

// The innermost compiled frame at some moment. Past foreign frames, only the callee-saved registers are known.
struct Snapshot {
  Address pc = 0;
  bool is_return_address = false;
  uint64_t general[kRegisterCount] = {};
};

static_assert(offsetof(Snapshot, general) == SNAPSHOT_GENERAL && sizeof(Snapshot) == SNAPSHOT_SIZE);

// A fault, with a copy of the frames that unwinding is about to abandon. Plain data, as signal handlers fill it.
struct Trap {
  TrapKind kind = TrapKind::kAccess;
  Address address = 0;
  Snapshot at;
  Address stack_start = 0;
  size_t stack_size = 0;
  void* stack_copy = nullptr;
  // In a coroutine, the frames of its resumers follow in the copy. Each stack's begin with a pc, rsp, rbp and their size.
  size_t resumers_size = 0;
  // An exception that nothing caught goes the same way. One of C++ or Rust has been ended, and leaves only its description.
  bool is_exception = false;
  Thrown thrown{};
  char* description = nullptr;
  // Only a signal gives these.
  uint64_t xmm[16][2] = {};

  void Discard();
};

// A call from the addon into compiled code, in progress.
struct Entry {
  Address frame = 0;
  Address stack_end = 0;
  // The innermost that is running. Only while there is one, the next two are those of the outermost one's resumer.
  Coroutine* coroutine = nullptr;
  Address resumed_at;
  uint64_t exceptions[2];
  // The buffers among its arguments, if any.
  Pins* pins = nullptr;
  // As in its Call, which a later one may overwrite.
  double target = 0;
  // The return address that graft_diverted stands in for, and whether for a stack overflow or for a stop.
  Address diverted_from = 0;
  bool has_overflowed = false;
  // How often a stop has been put off because the frames could not be read.
  uint8_t blind_stops = 0;
  // The lowest place at which it has left the thread's stack for another. Frames above may be waiting.
  Address left_at = ~Address{0};
};
static_assert(offsetof(Entry, frame) == ENTRY_FRAME && offsetof(Entry, stack_end) == ENTRY_STACK_END);

// Work that can be told to stop: an asynchronous call or a parallel region.
struct Job {
  std::atomic<bool> is_stopped{false};
  int32_t id = 0;
};

struct Thread {
  // The innermost entry; null while the thread runs JS, so that a fault there is not taken for ours.
  Entry* entry = nullptr;
  // How many entries are on the stack. Only the thread itself writes it.
  std::atomic<int> depth{0};
  std::atomic<Job*> call{nullptr};
  std::atomic<Job*> region{nullptr};
  // The C++ library's record of the exceptions that it is handling. Null until it has resumed a coroutine.
  void* exceptions = nullptr;
  Trap trap;
  // Made when it first throws.
  PointCache* points = nullptr;
  // Compiled code's, while the thread runs JS.
  FloatMode float_mode;
  // Set while the thread runs the compiler's image.
  Compiler* volatile compiler = nullptr;

  pthread_t handle{};
  pid_t id = 0;
  // The lowest bytes of the stack are a guard of our own; `stack_low` is above it.
  Address stack_low = 0;
  Address stack_high = 0;
  bool has_guard = false;
  bool is_guard_open = false;
  // Below this, a callback needs a look at the stack's limits.
  Address callback_limit = 0;
  void* signal_stack = nullptr;
  // Pool threads run only while another thread waits for them.
  bool is_independent = false;
  // Whether the thread is compiled code's to end.
  bool may_exit = false;
  int ending_rounds = 0;
  // For one that compiled code has started: an address in the module that it keeps.
  Address owner = 0;

  // For a worker thread: a timer on its CPU time, at which it asks whether it has been terminated.
  std::atomic<Context*> watched{nullptr};
  timer_t watchdog{};

  // The state of a handshake; see handshake.cc.
  std::atomic<int> handshake{0};
  Snapshot parked_at;
  Snapshot blocked_at;
  std::atomic<bool> was_held{false};
  // Whether a handshake has set its trap flag.
  bool is_stepping = false;

  static Thread* Current();
  // Registers this thread, until it ends.
  static Thread& Attach(bool is_independent);

  bool IsStopped() const;
  bool IsOnOwnStack(Address address) const { return address >= stack_low && address < stack_high; }
  // The highest rsp of the innermost entry's frames, given the lowest.
  Address EntryLimit(Address rsp) const { return IsOnOwnStack(rsp) ? entry->stack_end : ~Address{0}; }
  void AllowExit();
  void OpenGuard();
  void CloseGuard();
  void RecordTrap(TrapKind kind, Address address, const Snapshot& at);
  // Ends the coroutines that run under the entry, up to `kept`. The thread has left their stacks for good.
  void EndCoroutines(Entry& under, const Coroutine* kept = nullptr);
  // From a function of the addon that compiled code has called, perhaps through a library.
  [[noreturn]] void TrapInCaller(TrapKind kind);
  inline Outcome Run(Call* arguments, Pins* pins = nullptr);
};

struct Registry {
  std::mutex mutex;
  std::vector<Thread*> threads;
  // JS reads this to learn whether it is alone. A thread is counted before it starts.
  std::atomic<int32_t> independent_count{0};
  // Of the threads that may exit. A program ends with the last.
  std::atomic<int> exiting_count{0};
};

Registry& registry();

bool IsMainThread();

// The return address that graft_diverted stands in for on the stack at `rsp`, whose thread waits in one of `exits`. Or 0.
Address DivertedFrom(Address rsp, const Exit* exits);

// Signals the threads that work for `job`. One that is between states may miss it, so callers repeat.
void InterruptJob(Job* job);

// The signal handlers must not allocate, as the first use of a dynamic thread-local may.
#ifdef __GLIBC__
extern __thread Thread* current_thread asm("graft_current_thread") __attribute__((tls_model("initial-exec")));
#else
extern __thread Thread* current_thread asm("graft_current_thread");
#endif

inline Thread* Thread::Current() { return current_thread; }

inline Outcome Thread::Run(Call* arguments, Pins* pins) {
  Entry inner;
  inner.pins = pins;
  inner.target = arguments->target;
  Entry* outer = entry;
  const int outer_depth = depth.load(std::memory_order_relaxed);
  depth.store(outer_depth + 1, std::memory_order_relaxed);
  std::atomic_signal_fence(std::memory_order_seq_cst);
  entry = &inner;
  const Outcome outcome = graft_enter(arguments, &inner);
  entry = outer;
  if (inner.coroutine) EndCoroutines(inner);
  depth.store(outer_depth, std::memory_order_relaxed);
  if (is_guard_open) CloseGuard();
  return outcome;
}

}  // namespace graft
