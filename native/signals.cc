// Nothing that the handler reaches may allocate or take a lock: it can interrupt any code, malloc included.
#include "signals.h"

#include <link.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "cfi.h"
#include "compiler.h"
#include "context.h"
#include "coroutines.h"
#include "handshake.h"
#include "stack.h"

// The bounds of the addon's code, from the linker.
extern "C" __attribute__((visibility("hidden"))) const char __ehdr_start[], __etext[];

namespace graft {
namespace {

constexpr int kSignals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, kInterruptSignal};
constexpr int kSavedAs[kRegisterCount] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                                          REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};
// How far below rsp, or below the stack, an access that overflows it can be.
constexpr Address kOverflowReach = 64 << 10;
// A frame that starts further below the stack than this is on another.
constexpr Address kLargestFrame = 1 << 20;
// A stub's frame cannot be read, but a thread seldom stays in one.
constexpr int kMostBlindStops = 20;
constexpr greg_t kTrapFlag = 0x100;
constexpr long kWatchdogNanoseconds = 50'000'000;

struct sigaction previous[NSIG];
std::atomic<int> silence_answers{0};
Address libc_start = 0;
Address libc_end = 0;

int FindLibc(dl_phdr_info* library, size_t, void*) {
  if (!std::strstr(library->dlpi_name, "/libc.so") && !std::strstr(library->dlpi_name, "/ld-musl")) return 0;
  libc_start = library->dlpi_addr;
  for (int i = 0; i < library->dlpi_phnum; i++) {
    const auto& segment = library->dlpi_phdr[i];
    if (segment.p_flags & PF_X) libc_end = libc_start + segment.p_vaddr + segment.p_memsz;
  }
  return 1;
}

Snapshot SnapshotOf(const greg_t* saved) {
  Snapshot at;
  at.pc = saved[REG_RIP];
  for (int i = 0; i < kRegisterCount; i++) at.general[i] = saved[kSavedAs[i]];
  return at;
}

// Takes effect when the handler returns.
void Unwind(Thread& thread, greg_t* saved, Outcome outcome) {
  EndBlocking(thread);
  saved[REG_RIP] = reinterpret_cast<greg_t>(graft_unwind);
  saved[REG_RSP] = thread.entry->stack_end;
  saved[REG_RDI] = reinterpret_cast<greg_t>(thread.entry);
  saved[REG_RSI] = static_cast<greg_t>(outcome);
}

// Finds the frame of the innermost entry that called the foreign code at `at`. Returns the frames skipped, or 0.
int FindCaller(const Thread& thread, Snapshot& at) {
  const int skipped = SkipForeignFrames(at, thread.EntryLimit(at.general[kRsp]));
  if (at.pc == reinterpret_cast<Address>(graft_diverted)) at.pc = thread.entry->diverted_from;
  return skipped;
}

bool IsBelowFirstFrame(Address pc) { return pc == reinterpret_cast<Address>(graft_enter_return) || IsCoroutineBase(pc); }

// memcpy and its like hold no state, so they can be abandoned, with the addon's function that stands in for one.
// A fault deeper in foreign code is a real crash.
bool FindCallerOfLeaf(const Thread& thread, Snapshot& at) {
  const Address limit = thread.EntryLimit(at.general[kRsp]);
  if (at.pc >= libc_start && at.pc < libc_end && !StepOutOfForeign(at, limit)) return false;
  while (at.pc >= reinterpret_cast<Address>(__ehdr_start) && at.pc < reinterpret_cast<Address>(__etext)) {
    if (IsBelowFirstFrame(at.pc)) return true;
    if (!StepOutOfForeign(at, limit)) return false;
  }
  return IsCompiledCode(at.pc);
}

// Foreign code may hold a lock, so it is left to finish, and then returns to a fault instead of to `caller`.
void Divert(Thread& thread, const Snapshot& caller) {
  thread.entry->diverted_from = caller.pc;
  if (Coroutine* coroutine = RunningAt(*thread.entry, caller.general[kRsp])) coroutine->yields_in = nullptr;
  *reinterpret_cast<void (**)()>(caller.general[kRsp] - 8) = graft_diverted;
}

TrapKind Classify(const Thread& thread, int signal, Address address, const Snapshot& at) {
  if (signal == SIGFPE) return TrapKind::kDivision;
  if (signal == SIGILL) return TrapKind::kIllegal;
  if (signal == SIGTRAP) return TrapKind::kBreakpoint;
  const Address rsp = at.general[kRsp];
  if (const Coroutine* coroutine = RunningAt(*thread.entry, rsp)) {
    return coroutine->stack.Holds(address) && address != at.pc ? TrapKind::kStackOverflow : TrapKind::kAccess;
  }
  const bool is_own = rsp < thread.stack_high && rsp + kLargestFrame >= thread.stack_low;
  const Address lowest = is_own && thread.stack_low != 0 ? std::min(thread.stack_low, rsp) : rsp;
  const Address highest = is_own ? thread.stack_high : rsp + kOverflowReach;
  const bool is_in_stack = address < highest && address + kOverflowReach >= lowest && address != at.pc;
  return is_in_stack ? TrapKind::kStackOverflow : TrapKind::kAccess;
}

// A call to an address that holds no code faults there, with the return address on top of the stack.
bool FindWildCaller(const Thread& thread, Snapshot& at) {
  const Address top = at.general[kRsp];
  // On a coroutine's stack, it is the call that has just written there.
  if (top >= thread.EntryLimit(top)) return false;
  CopyStack(&at.pc, top, sizeof at.pc);
  at.is_return_address = true;
  at.general[kRsp] += 8;
  return IsCompiledCode(at.pc) || IsBelowFirstFrame(at.pc);
}

// A caught access needs no entry to unwind to, so this works on any thread.
bool GoToHandler(int signal, const siginfo_t& info, greg_t* saved) {
  if ((signal != SIGSEGV && signal != SIGBUS) || info.si_code <= 0 || !IsCompiledCode(saved[REG_RIP])) return false;
  // An address that no page could have is reported as 0.
  const bool is_near_null = info.si_code != SI_KERNEL && reinterpret_cast<Address>(info.si_addr) < kPageSize;
  const Address handler = FindFaultHandler(saved[REG_RIP], is_near_null);
  if (handler != 0) saved[REG_RIP] = handler;
  return handler != 0;
}

// Of the stack that has overflowed. False if it has none, or that is open already.
bool OpenGuardAt(Thread& thread, Address rsp) {
  if (Coroutine* coroutine = RunningAt(*thread.entry, rsp)) return !coroutine->stack.is_guard_open && coroutine->stack.OpenGuard();
  if (!thread.has_guard || thread.is_guard_open) return false;
  // The main thread's stack cannot grow up to an open mapping, so it is grown first.
  char lowest_byte;
  CopyStack(&lowest_byte, thread.stack_low, 1);
  thread.OpenGuard();
  return true;
}

// False when the fault is not ours.
bool HandleFault(Thread& thread, int signal, Address address, mcontext_t& machine) {
  greg_t* saved = machine.gregs;
  Entry& entry = *thread.entry;
  Snapshot at = SnapshotOf(saved);
  if (signal == SIGTRAP) address = --at.pc;
  TrapKind kind = Classify(thread, signal, address, at);

  if (at.pc == reinterpret_cast<Address>(graft_diverted)) {
    if (!entry.has_overflowed) {
      Unwind(thread, saved, Outcome::kStopped);
      return true;
    }
    kind = TrapKind::kStackOverflow;
    address = at.general[kRsp];
    at.pc = entry.diverted_from;
    at.is_return_address = true;
  } else if (IsCompiledCode(at.pc)) {
    // The usual case: the snapshot is the frame.
  } else if (kind == TrapKind::kAccess && address == at.pc) {
    if (!FindWildCaller(thread, at)) return false;
  } else if (kind == TrapKind::kAccess) {
    if (!FindCallerOfLeaf(thread, at)) return false;
  } else if (kind == TrapKind::kStackOverflow) {
    const bool is_found = FindCaller(thread, at) != 0;
    const bool is_in_guard = RunningAt(entry, address) || (thread.has_guard && address < thread.stack_low && address + kOverflowReach >= thread.stack_low);
    if (!is_found && !is_in_guard && !entry.has_overflowed) return false;
    if (OpenGuardAt(thread, at.general[kRsp])) {
      // Some of libc's assembly has wrong tables. It just goes on, with the guard as the last of its stack.
      if (!is_found) return true;
      entry.has_overflowed = true;
      Divert(thread, at);
      return true;
    }
  } else {
    return false;
  }
  thread.RecordTrap(kind, address, at);
  if (machine.fpregs) std::memcpy(thread.trap.xmm, machine.fpregs->_xmm, sizeof thread.trap.xmm);
  Unwind(thread, saved, Outcome::kTrapped);
  return true;
}

// N-API refuses to run JS in a terminated worker before it looks at its arguments. No V8 code is active here.
bool IsTerminated(const Context& context) { return napi_throw(context.env, nullptr) != napi_invalid_arg; }

void StopIfAsked(Thread& thread, greg_t* saved, bool is_watchdog) {
  const Context* watched = is_watchdog ? thread.watched.load() : nullptr;
  if ((!watched && !thread.IsStopped()) || IsInSwitch(saved[REG_RIP])) return;
  Snapshot at = SnapshotOf(saved);
  if (!thread.IsStopped()) {
    Snapshot caller = at;
    if ((!IsCompiledCode(at.pc) && FindCaller(thread, caller) == 0) || !IsTerminated(*watched)) return;
  }
  if (!PutOffStop(thread, at, true)) Unwind(thread, saved, Outcome::kStopped);
}

void BlockOthers(sigset_t& mask) {
  sigfillset(&mask);
  for (int signal : kSignals) sigdelset(&mask, signal);
}

void Park(Thread& thread, greg_t* saved, bool has_stepped) {
  const Resume resume = AnswerHandshake(thread, SnapshotOf(saved), has_stepped);
  if (resume == Resume::kAsBefore) return;
  if (thread.is_stepping) saved[REG_EFL] &= ~kTrapFlag;
  thread.is_stepping = resume == Resume::kStep;
  if (thread.is_stepping) saved[REG_EFL] |= kTrapFlag;
}

void PassOn(int signal, siginfo_t* info, void* context) {
  const struct sigaction action = previous[signal];
  const bool is_fault = info->si_code > 0 && signal != kInterruptSignal;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) {
    if (signal == kInterruptSignal || (action.sa_handler == SIG_IGN && !is_fault)) return;
    // It stays blocked until this handler returns, and then ends the process.
    ::signal(signal, SIG_DFL);
    raise(signal);
    return;
  }
  if (action.sa_flags & SA_RESETHAND) previous[signal].sa_handler = SIG_DFL;
  if (action.sa_flags & SA_SIGINFO) action.sa_sigaction(signal, info, context);
  else action.sa_handler(signal);
}

void OnSignal(int signal, siginfo_t* info, void* context) {
  const int saved_errno = errno;
  mcontext_t& machine = static_cast<ucontext_t*>(context)->uc_mcontext;
  greg_t* saved = machine.gregs;
  Thread* thread = Thread::Current();
  const bool is_inside = thread && thread->entry && thread->entry->stack_end != 0;
  bool is_ours;
  if (signal == kInterruptSignal && info->si_code == SI_QUEUE && info->si_value.sival_ptr == &silence_answers) {
    is_ours = true;
    if (!thread || !thread->may_exit) BlockOthers(static_cast<ucontext_t*>(context)->uc_sigmask);
    silence_answers++;
    // It may have absorbed another interrupt.
    if (thread) Park(*thread, saved, false);
  } else if (signal == kInterruptSignal) {
    const bool is_watchdog = info->si_code == SI_TIMER && info->si_value.sival_ptr == thread;
    is_ours = thread && (is_watchdog || (info->si_code == SI_TKILL && info->si_pid == getpid()));
    if (thread) Park(*thread, saved, false);
    if (is_inside) StopIfAsked(*thread, saved, is_watchdog);
  } else if (signal == SIGTRAP && info->si_code == TRAP_TRACE && thread && thread->is_stepping) {
    is_ours = true;
    Park(*thread, saved, true);
  } else if (thread && thread->compiler && info->si_code > 0) {
    is_ours = true;
    thread->compiler->OnFault(signal, saved);
  } else if (GoToHandler(signal, *info, saved)) {
    is_ours = true;
  } else {
    // A signal that was sent, not caused, has a code of zero or less.
    is_ours = is_inside && info->si_code > 0 && HandleFault(*thread, signal, reinterpret_cast<Address>(info->si_addr), machine);
  }
  errno = saved_errno;
  if (!is_ours) PassOn(signal, info, context);
}

}  // namespace

bool PutOffStop(Thread& thread, const Snapshot& at, bool can_look_again) {
  const Walk walk = WalkFrom(at, thread.EntryLimit(at.general[kRsp]));
  if (walk.last.pc == reinterpret_cast<Address>(graft_diverted)) return true;
  // The frames on a stack from makecontext end in the C library, not in the entry.
  const bool is_whole = walk.last.pc == reinterpret_cast<Address>(graft_enter_return) ||
                        (!thread.IsOnOwnStack(at.general[kRsp]) && !IsCompiledCode(walk.last.pc));
  if (!is_whole && can_look_again && thread.entry->blind_stops < kMostBlindStops) {
    thread.entry->blind_stops++;
    return true;
  }
  if (walk.library_caller.pc == 0) return !IsCompiledCode(at.pc);
  Divert(thread, walk.library_caller);
  return true;
}

bool AskForSilence(pid_t thread) {
  siginfo_t info = {};
  info.si_code = SI_QUEUE;
  info.si_value.sival_ptr = &silence_answers;
  return syscall(SYS_rt_tgsigqueueinfo, getpid(), thread, kInterruptSignal, &info) == 0;
}

int SilenceAnswers() { return silence_answers; }

void InstallSignalHandlers() {
  static std::once_flag once;
  std::call_once(once, [] {
    dl_iterate_phdr(FindLibc, nullptr);
    NoteLibraries();
    struct sigaction action = {};
    action.sa_sigaction = OnSignal;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
    // A handshake must see the thread's own stack, not the handler's.
    sigaddset(&action.sa_mask, kInterruptSignal);
    struct sigaction interrupt = action;
    // A parked thread must not run a handler that is compiled code.
    BlockOthers(interrupt.sa_mask);
    for (int signal : kSignals) sigaction(signal, signal == kInterruptSignal ? &interrupt : &action, &previous[signal]);
  });
}

void UnblockSignals() {
  sigset_t set;
  sigemptyset(&set);
  for (int signal : kSignals) sigaddset(&set, signal);
  pthread_sigmask(SIG_UNBLOCK, &set, nullptr);
}

void WatchForTermination(Context& context) {
  Thread& thread = *context.thread;
  if (IsMainThread() || thread.watched) return;
  sigevent event = {};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = kInterruptSignal;
  event.sigev_value.sival_ptr = &thread;
#ifdef sigev_notify_thread_id
  event.sigev_notify_thread_id = thread.id;
#else
  event._sigev_un._tid = thread.id;
#endif
  if (timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &thread.watchdog) != 0) return;
  thread.watched = &context;
  const itimerspec period = {{0, kWatchdogNanoseconds}, {0, kWatchdogNanoseconds}};
  timer_settime(thread.watchdog, 0, &period, nullptr);
}

void StopWatching(Context& context) {
  Thread& thread = *context.thread;
  if (thread.watched != &context) return;
  thread.watched = nullptr;
  timer_delete(thread.watchdog);
}

}  // namespace graft
