#include "thread.h"

#include <limits.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "coroutines.h"
#include "exceptions.h"
#include "exits.h"
#include "handshake.h"
#include "program.h"
#include "signals.h"
#include "stack.h"

namespace graft {

__thread Thread* current_thread = nullptr;

namespace {

// Once opened, room enough for a libc call to finish.
constexpr size_t kGuardSize = 32 << 10;
constexpr size_t kSignalStackSize = 256 << 10;
// An unlimited stack would take all memory before it overflowed.
constexpr size_t kLargestStack = size_t{1} << 30;
constexpr size_t kLargestStackCopy = 16 << 20;
constexpr size_t kResumerHeaderSize = 32;

// Of a stack that compiled code has made for itself, whose end is unknown.
constexpr size_t kOtherStackCopy = 256 << 10;

pthread_key_t key;

void* MapPrivate(size_t size) {
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory == MAP_FAILED ? nullptr : memory;
}

void* GuardOf(const Thread& thread) { return reinterpret_cast<void*>(thread.stack_low - kGuardSize); }

void FindStack(Thread& thread) {
  pthread_attr_t attributes;
  void* low = nullptr;
  size_t size = 0;
  if (pthread_getattr_np(thread.handle, &attributes) != 0) {
    // Without /proc, the main thread's bounds are unknown. Everything that is ours lies below its first caller.
    thread.stack_high = reinterpret_cast<Address>(environ);
    return;
  }
  pthread_attr_getstack(&attributes, &low, &size);
  pthread_attr_destroy(&attributes);
  thread.stack_high = reinterpret_cast<Address>(low) + size;
  thread.stack_low = (thread.stack_high - std::min(size, kLargestStack) + kPageSize - 1) & ~(kPageSize - 1);
  if (size < 8 * kGuardSize) return;

  thread.stack_low += kGuardSize;
  void* guard = GuardOf(thread);
  thread.has_guard = mprotect(guard, kGuardSize, PROT_NONE) == 0;
  if (thread.has_guard) return;
  // The main thread's stack is mapped only as far as it has grown.
  void* mapped = mmap(guard, kGuardSize, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);
  thread.has_guard = mapped == guard;
  if (!thread.has_guard && mapped != MAP_FAILED) munmap(mapped, kGuardSize);
}

// A handler for a stack overflow needs a stack of its own.
void AddSignalStack(Thread& thread) {
  stack_t stack;
  if (sigaltstack(nullptr, &stack) == 0 && !(stack.ss_flags & SS_DISABLE)) return;
  thread.signal_stack = MapPrivate(kSignalStackSize);
  stack = {thread.signal_stack, 0, kSignalStackSize};
  if (thread.signal_stack) sigaltstack(&stack, nullptr);
}

// Calls `visit(at, size)` for the stack of each resumer of a coroutine, innermost first, while they fit in `room` bytes.
template <typename Visit>
void ForEachResumer(const Thread& thread, const Coroutine* coroutine, size_t room, Visit visit) {
  for (; coroutine; coroutine = coroutine->parent) {
    const Snapshot at = coroutine->resumer->Caller();
    const Address rsp = at.general[kRsp];
    const Coroutine* parent = coroutine->parent;
    if (parent ? !parent->stack.Holds(rsp) : !thread.IsOnOwnStack(rsp) || rsp > thread.entry->stack_end) return;
    const size_t size = (parent ? parent->stack.base : thread.entry->stack_end) - rsp;
    if (size + kResumerHeaderSize > room) return;
    room -= size + kResumerHeaderSize;
    visit(at, size);
  }
}

void CopyCoroutineStacks(const Thread& thread, const Coroutine& coroutine, Trap& trap) {
  const Address start = std::max(trap.at.general[kRsp], coroutine.stack.LowestOpen());
  const size_t own_size = std::min(coroutine.stack.base - start, kLargestStackCopy);
  size_t resumers_size = 0;
  ForEachResumer(thread, &coroutine, kLargestStackCopy, [&](const Snapshot&, size_t size) { resumers_size += kResumerHeaderSize + size; });
  trap.stack_copy = MapPrivate(own_size + resumers_size);
  if (!trap.stack_copy) return;
  trap.stack_start = start;
  trap.stack_size = own_size;
  trap.resumers_size = resumers_size;
  CopyStack(trap.stack_copy, start, own_size);
  char* end = static_cast<char*>(trap.stack_copy) + own_size;
  ForEachResumer(thread, &coroutine, kLargestStackCopy, [&](const Snapshot& at, size_t size) {
    const uint64_t header[] = {at.pc, at.general[kRsp], at.general[kRbp], size};
    std::memcpy(end, header, kResumerHeaderSize);
    CopyStack(end + kResumerHeaderSize, at.general[kRsp], size);
    end += kResumerHeaderSize + size;
  });
}

void Detach(void* data) {
  auto* thread = static_cast<Thread*>(data);
  if (thread->ending_rounds++ == 0) {
    // pthread_exit and cancellation leave these as they were.
    thread->entry = nullptr;
    EndBlocking(*thread);
    RunThreadExitHandlers(*thread);
  }
  // The destructors of other keys may be compiled code, so the thread stays known until the last round.
  if (thread->may_exit && thread->ending_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) return void(pthread_setspecific(key, thread));
  if (thread->may_exit && --registry().exiting_count == 0 && IsProgram()) exit(0);
  {
    std::lock_guard lock(registry().mutex);
    auto& threads = registry().threads;
    threads.erase(std::find(threads.begin(), threads.end(), thread));
  }
  current_thread = nullptr;
  std::atomic_signal_fence(std::memory_order_seq_cst);
  if (thread->is_independent) registry().independent_count--;
  // libc gives the stack to a later thread.
  if (thread->has_guard) thread->OpenGuard();
  if (thread->signal_stack) {
    const stack_t disabled = {nullptr, SS_DISABLE, 0};
    sigaltstack(&disabled, nullptr);
    munmap(thread->signal_stack, kSignalStackSize);
  }
  std::free(thread->points);
  delete thread;
}

}  // namespace

Registry& registry() {
  // Never destroyed: threads may still run while the process exits.
  static auto* instance = new Registry;
  return *instance;
}

Thread& Thread::Attach(bool is_independent) {
  if (current_thread) return *current_thread;
  [[maybe_unused]] static const int failure = pthread_key_create(&key, Detach);
  auto* thread = new Thread;
  thread->handle = pthread_self();
  thread->id = static_cast<pid_t>(syscall(SYS_gettid));
  thread->is_independent = is_independent;
  FindStack(*thread);
  AddSignalStack(*thread);
  UnblockSignals();
  pthread_setspecific(key, thread);
  current_thread = thread;
  if (is_independent) registry().independent_count++;
  std::lock_guard lock(registry().mutex);
  registry().threads.push_back(thread);
  return *thread;
}

bool Thread::IsStopped() const {
  const Job* jobs[] = {call.load(), region.load()};
  return std::any_of(std::begin(jobs), std::end(jobs), [](const Job* job) { return job && job->is_stopped; });
}

void Thread::AllowExit() {
  if (!std::exchange(may_exit, true)) registry().exiting_count++;
}

void Thread::OpenGuard() {
  is_guard_open = mprotect(GuardOf(*this), kGuardSize, PROT_READ | PROT_WRITE) == 0;
}

void Thread::CloseGuard() {
  mprotect(GuardOf(*this), kGuardSize, PROT_NONE);
  is_guard_open = false;
}

void Thread::RecordTrap(TrapKind kind, Address address, const Snapshot& at) {
  trap = {kind, address, at};
  const Address rsp = at.general[kRsp];
  if (at.pc == reinterpret_cast<Address>(graft_diverted)) trap.at.pc = entry->diverted_from;
  if (const Coroutine* coroutine = RunningAt(*entry, rsp)) return CopyCoroutineStacks(*this, *coroutine, trap);
  const bool is_own = IsOnOwnStack(rsp) || (kind == TrapKind::kStackOverflow && IsOnOwnStack(rsp + 2 * kGuardSize));
  const Address start = is_own ? std::max(rsp, is_guard_open ? stack_low - kGuardSize : stack_low) : rsp;
  if (is_own && start >= entry->stack_end) return;
  const size_t size = is_own ? std::min(entry->stack_end - start, kLargestStackCopy) : kOtherStackCopy;
  trap.stack_copy = MapPrivate(size);
  if (!trap.stack_copy) return;
  trap.stack_start = start;
  trap.stack_size = size;
  if (is_own) return CopyStack(trap.stack_copy, start, size);
  // The kernel stops at the first page that cannot be read.
  const iovec into = {trap.stack_copy, size}, from = {reinterpret_cast<void*>(start), size};
  syscall(SYS_process_vm_readv, getpid(), &into, 1, &from, 1, 0);
}

void Thread::TrapInCaller(TrapKind kind) {
  Snapshot at;
  TakeSnapshot(at);
  SkipForeignFrames(at, EntryLimit(at.general[kRsp]));
  RecordTrap(kind, at.pc, at);
  graft_unwind(entry, Outcome::kTrapped);
}

void Trap::Discard() {
  if (stack_copy) munmap(stack_copy, stack_size + resumers_size);
  if (thrown.kind == Kind::kJs) Drop(thrown);
  std::free(description);
  *this = {};
}

bool IsMainThread() { return syscall(SYS_gettid) == getpid(); }

Address DivertedFrom(Address rsp, const Exit* exits) {
  std::lock_guard lock(registry().mutex);
  for (const Thread* thread : registry().threads) {
    const Exit* own = exits;
    while (own && !thread->IsOnOwnStack(reinterpret_cast<Address>(own))) own = own->previous;
    const Entry* entry = own || thread->IsOnOwnStack(rsp) ? thread->entry : nullptr;
    if (entry && (thread->IsOnOwnStack(rsp) || RunningAt(*entry, rsp))) return entry->diverted_from;
  }
  return 0;
}

void InterruptJob(Job* job) {
  std::lock_guard lock(registry().mutex);
  for (Thread* thread : registry().threads) {
    const bool is_member = thread->call == job || thread->region == job;
    if (is_member && thread != current_thread) pthread_kill(thread->handle, kInterruptSignal);
  }
}

}  // namespace graft
