#include "exits.h"

#include <cxxabi.h>
#include <signal.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <optional>

#include "claims.h"
#include "handshake.h"
#include "program.h"
#include "replacements.h"

namespace graft {
namespace {

struct ExitHandler {
  Address function;
  void* argument;
  Address owner;
  // For the destructor of a thread-local variable.
  Thread* thread = nullptr;
  // As on_exit's do, before the argument.
  bool takes_status = false;
  // Another thread has taken it, and needs this thread's variables until it has run.
  bool is_lent = false;
};

struct ExitHandlers {
  std::mutex mutex;
  std::vector<ExitHandler> list;
};

ExitHandlers& exit_handlers() {
  static auto* instance = new ExitHandlers;
  return *instance;
}

// The newest that the range owns, for this thread's end or with null for the process's.
std::optional<ExitHandler> TakeNewest(const Thread* thread, Address start = 0, Address end = ~Address{0}) {
  std::lock_guard lock(exit_handlers().mutex);
  auto& list = exit_handlers().list;
  const auto found = std::find_if(list.rbegin(), list.rend(), [&](const ExitHandler& handler) {
    return handler.thread == thread && !handler.is_lent && handler.owner >= start && handler.owner < end;
  });
  if (found == list.rend()) return std::nullopt;
  const ExitHandler handler = *found;
  list.erase(std::next(found).base());
  return handler;
}

// The newest that the range owns for the end of any thread. One in a pool may never end.
std::optional<ExitHandler> BorrowNewest(Address start, Address end) {
  std::lock_guard lock(exit_handlers().mutex);
  auto& list = exit_handlers().list;
  const auto found = std::find_if(list.rbegin(), list.rend(), [&](const ExitHandler& handler) {
    return handler.thread && !handler.is_lent && handler.owner >= start && handler.owner < end;
  });
  if (found == list.rend()) return std::nullopt;
  found->is_lent = true;
  return *found;
}

bool HasLent(const Thread& thread) {
  std::lock_guard lock(exit_handlers().mutex);
  const auto& list = exit_handlers().list;
  return std::any_of(list.begin(), list.end(), [&](const ExitHandler& one) { return one.thread == &thread && one.is_lent; });
}

// As in C, the thread's own come first.
std::optional<ExitHandler> TakeNext(Address start = 0, Address end = ~Address{0}, bool may_borrow = false) {
  auto handler = TakeNewest(Thread::Current(), start, end);
  if (!handler && may_borrow) handler = BorrowNewest(start, end);
  return handler ? handler : TakeNewest(nullptr, start, end);
}

bool IsInCompiledCode() {
  const Thread* thread = Thread::Current();
  return thread && (thread->entry || thread->may_exit);
}

// Compiled code has called exit(). When JS ends the process, it has run the handlers by now.
void RunExitHandlers(int status, void*) {
  if (!IsInCompiledCode() && !IsProgram()) return;
  while (const auto handler = TakeNext()) {
    if (handler->takes_status) reinterpret_cast<void (*)(int, void*)>(handler->function)(status, handler->argument);
    else reinterpret_cast<void (*)(void*)>(handler->function)(handler->argument);
  }
}

using OnExit = int(void (*)(int, void*), void*);

// musl lacks it.
OnExit* const on_exit_of_libc = FindInProcess<OnExit>("on_exit");

int Keep(const ExitHandler& handler) {
  static const int failure =
      on_exit_of_libc ? on_exit_of_libc(RunExitHandlers, nullptr) : std::atexit([] { RunExitHandlers(0, nullptr); });
  std::lock_guard lock(exit_handlers().mutex);
  exit_handlers().list.push_back(handler);
  return failure;
}

// The first that is compiled code, or 0. The linker makes a module's __dso_handle its own address.
Address OwnerAmong(void* module, void* caller, Address function) {
  for (const Address owner : {reinterpret_cast<Address>(module), reinterpret_cast<Address>(caller), function}) {
    if (IsCompiledCode(owner)) return owner;
  }
  return 0;
}

int KeepForOwner(void (*function)(void*), void* argument, void* module, void* caller) {
  const auto address = reinterpret_cast<Address>(function);
  const Address owner = OwnerAmong(module, caller, address);
  return owner ? Keep({address, argument, owner}) : abi::__cxa_atexit(function, argument, nullptr);
}

int CxaAtExit(void (*function)(void*), void* argument, void* module) {
  return KeepForOwner(function, argument, module, __builtin_return_address(0));
}

int AtExit(void (*function)(void*)) { return KeepForOwner(function, nullptr, nullptr, __builtin_return_address(0)); }

int AtExitWithStatus(void (*function)(int, void*), void* argument) {
  const auto address = reinterpret_cast<Address>(function);
  const Address owner = OwnerAmong(nullptr, __builtin_return_address(0), address);
  if (owner) return Keep({address, argument, owner, nullptr, true});
  return on_exit_of_libc ? on_exit_of_libc(function, argument) : -1;
}

// The C++ library's would lead back here. musl lacks it.
auto* const at_thread_exit_of_libc = FindInProcess<int(void (*)(void*), void*, void*)>("__cxa_thread_atexit_impl");

int AtThreadExit(void (*function)(void*), void* argument, void* module) {
  const auto address = reinterpret_cast<Address>(function);
  const Address owner = OwnerAmong(module, __builtin_return_address(0), address);
  if (owner) return Keep({address, argument, owner, &Thread::Attach(true)});
  return (at_thread_exit_of_libc ? at_thread_exit_of_libc : abi::__cxa_thread_atexit)(function, argument, module);
}

// Node's own handlers would wait for threads that the child does not have.
void EndChild(int status, void*) {
  RunExitHandlers(status, nullptr);
  std::fflush(nullptr);
  _exit(status);
}

void StartChild() {
  exit_handlers().mutex.unlock();
  if (!IsInCompiledCode()) return;
  is_forked_child = true;
  ForgetOtherThreads();
  if (on_exit_of_libc) on_exit_of_libc(EndChild, nullptr);
}

}  // namespace

bool is_forked_child = false;

void LeaveChild(Outcome outcome, int result, const Trap& fault) {
  if (outcome == Outcome::kReturned) exit(result);
  if (fault.is_exception) abort();
  const TrapKind trap = fault.kind;
  const bool is_access = trap == TrapKind::kAccess || trap == TrapKind::kStackOverflow;
  const int number = is_access ? SIGSEGV : trap == TrapKind::kDivision ? SIGFPE : SIGILL;
  signal(number, SIG_DFL);
  raise(number);
  abort();
}

void WatchForksAndExit() {
  [[maybe_unused]] static const int failure =
      pthread_atfork([] { exit_handlers().mutex.lock(); }, [] { exit_handlers().mutex.unlock(); }, StartChild);
  // It runs after the handlers that are yet to come, and before Node's.
  [[maybe_unused]] static const int exit_failure = std::atexit([] {
    if (IsInCompiledCode() || IsProgram()) AwaitNodeThreads();
  });
}

void RunThreadExitHandlers(Thread& thread) {
  const auto run = [&](Address function, void* argument) {
    Call call;
    call.target = static_cast<double>(function);
    call.stack_words = 0;
    call.general[0] = reinterpret_cast<uint64_t>(argument);
    // Whoever waits for the thread has its result already, so a trap ends only the handler.
    if (thread.Run(&call) == Outcome::kTrapped) thread.trap.Discard();
  };
  while (const auto handler = TakeNewest(&thread)) run(handler->function, handler->argument);
  while (HasLent(thread)) usleep(100);
  // libc destroys the values of a thread that is already ending.
  if (thread.call) DestroyThreadValues(run);
}

void Disown(Address start, Address end) {
  ReleaseClaims(start, end);
  std::lock_guard lock(exit_handlers().mutex);
  auto& list = exit_handlers().list;
  const auto is_gone = [&](const ExitHandler& handler) {
    return (handler.owner >= start && handler.owner < end) || (handler.function >= start && handler.function < end);
  };
  list.erase(std::remove_if(list.begin(), list.end(), is_gone), list.end());
}

void AddExitHandler(const Napi::CallbackInfo& info) { Keep({AddressFrom(info[0]), nullptr, AddressFrom(info[1])}); }

Napi::Value TakeExitHandler(const Napi::CallbackInfo& info) {
  const auto handler = TakeNext(AddressFrom(info[0]), AddressFrom(info[1]), info[2].As<Napi::Boolean>());
  if (!handler) return info.Env().Undefined();
  auto item = Napi::Object::New(info.Env());
  item.Set("address", ToNumber(info.Env(), handler->function));
  item.Set("argument", Napi::BigInt::New(info.Env(), reinterpret_cast<uint64_t>(handler->argument)));
  item.Set("takesStatus", handler->takes_status);
  return item;
}

void DisownForJs(const Napi::CallbackInfo& info) { Disown(AddressFrom(info[0]), AddressFrom(info[1])); }

Replacements LibraryExitReplacements() {
  return at_thread_exit_of_libc ? Replacements{{"__cxa_thread_atexit_impl", AtThreadExit}} : Replacements{};
}

Replacements ExitReplacements() {
  return {
      {"atexit", AtExit},
      {"__cxa_atexit", CxaAtExit},
      {"on_exit", AtExitWithStatus},
      {"__cxa_thread_atexit", AtThreadExit},
      {"__cxa_thread_atexit_impl", AtThreadExit},
  };
}

}  // namespace graft
