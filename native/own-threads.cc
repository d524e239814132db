// The threads that compiled code starts, itself or through a library. Patching and disposal know of them all.
#include <semaphore.h>
#include <threads.h>
#include <unistd.h>

#include <cerrno>
#include <unordered_set>
#include <utility>

#include "replacements.h"
#include "stack.h"

namespace graft {
namespace {

struct ThreadStart {
  void* (*function)(void*);
  void* argument;
  // An address in the module that the thread keeps.
  Address owner;
  // A library's thread has no entry, as the library would wait for ever for one that a trap had ended.
  bool has_entry;
  std::shared_ptr<Context> context = nullptr;
  sem_t* is_visible = nullptr;
};

// The traps that threads have ended with. Such a thread's result is the address of its trap.
struct Orphans {
  std::mutex mutex;
  std::unordered_set<void*> traps;
};

Orphans& orphans() {
  static auto* instance = new Orphans;
  return *instance;
}

bool IsDetached() {
  pthread_attr_t attributes;
  int state = PTHREAD_CREATE_DETACHED;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return true;
  pthread_attr_getdetachstate(&attributes, &state);
  pthread_attr_destroy(&attributes);
  return state == PTHREAD_CREATE_DETACHED;
}

[[noreturn]] void Crash() {
  constexpr char kMessage[] = "graft: compiled code trapped on a thread that has no JS caller to report to\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage, sizeof kMessage - 1);
  abort();
}

void* RunOwnThread(void* data) {
  const ThreadStart start = *static_cast<ThreadStart*>(data);
  Thread& thread = Thread::Attach(true);
  thread.owner = start.owner;
  thread.depth++;
  thread.AllowExit();
  sem_post(start.is_visible);
  if (!start.has_entry) return start.function(start.argument);
  Call call;
  call.target = static_cast<double>(reinterpret_cast<Address>(start.function));
  call.stack_words = 0;
  call.general[0] = reinterpret_cast<uint64_t>(start.argument);
  if (thread.Run(&call) == Outcome::kReturned) return reinterpret_cast<void*>(call.general[0]);
  if (IsDetached()) Crash();
  std::lock_guard lock(orphans().mutex);
  return *orphans().traps.insert(new Trap(std::exchange(thread.trap, {}))).first;
}

bool AdoptTrap(void* result) {
  std::lock_guard lock(orphans().mutex);
  return orphans().traps.erase(result) != 0;
}

int Start(pthread_t* handle, const pthread_attr_t* attributes, ThreadStart data) {
  sem_t is_visible;
  sem_init(&is_visible, 0, 0);
  data.is_visible = &is_visible;
  if (Context* context = ContextAt(data.owner)) data.context = context->shared_from_this();
  const int error = pthread_create(handle, attributes, RunOwnThread, &data);
  while (error == 0 && sem_wait(&is_visible) != 0) continue;
  sem_destroy(&is_visible);
  return error;
}

// A library's function may be given compiled code in its argument, so its thread keeps the module that asked for it.
Address OwnerOf(void* (*start)(void*)) {
  return IsCompiledCode(reinterpret_cast<Address>(start)) ? reinterpret_cast<Address>(start) : CallingCode();
}

int CreateThread(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*), void* argument) {
  return Start(handle, attributes, {start, argument, OwnerOf(start), true});
}

// Other addons may use the same library.
int CreateLibraryThread(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*), void* argument) {
  const Thread* thread = Thread::Current();
  if (!thread || !(thread->entry || thread->may_exit)) return pthread_create(handle, attributes, start, argument);
  return Start(handle, attributes, {start, argument, OwnerOf(start), false});
}

// A trap that ended the thread is raised again here.
int JoinThread(pthread_t handle, void** result) {
  void* value = nullptr;
  const int error = pthread_join(handle, &value);
  if (error != 0) return error;
  if (AdoptTrap(value)) {
    Thread* thread = Thread::Current();
    if (!thread || !thread->entry) Crash();
    thread->trap = *std::unique_ptr<Trap>(static_cast<Trap*>(value));
    graft_unwind(thread->entry, Outcome::kTrapped);
  }
  if (result) *result = value;
  return 0;
}

[[noreturn]] void ExitThread(void* result) {
  Thread* thread = Thread::Current();
  if (thread && thread->entry && !thread->may_exit) thread->TrapInCaller(TrapKind::kJumpOverJs);
  pthread_exit(result);
}

// C11's threads are POSIX threads whose result is an int.
template <auto kCreate>
int CreateC11Thread(pthread_t* handle, void* (*start)(void*), void* argument) {
  const int error = kCreate(handle, nullptr, start, argument);
  return error == 0 ? thrd_success : error == ENOMEM ? thrd_nomem : thrd_error;
}

int JoinC11Thread(pthread_t handle, int* result) {
  void* value;
  if (JoinThread(handle, &value) != 0) return thrd_error;
  if (result) *result = static_cast<int>(reinterpret_cast<Address>(value));
  return thrd_success;
}

[[noreturn]] void ExitC11Thread(int result) { ExitThread(reinterpret_cast<void*>(static_cast<intptr_t>(result))); }

}  // namespace

Replacements ThreadReplacements() {
  return {
      {"pthread_create", CreateThread},               {"pthread_join", JoinThread}, {"pthread_exit", ExitThread},
      {"thrd_create", CreateC11Thread<CreateThread>}, {"thrd_join", JoinC11Thread}, {"thrd_exit", ExitC11Thread},
  };
}

Replacements LibraryThreadReplacements() {
  return {{"pthread_create", CreateLibraryThread}, {"thrd_create", CreateC11Thread<CreateLibraryThread>}};
}

}  // namespace graft
