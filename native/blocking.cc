// A signal cuts these calls short, SA_RESTART or not. So a thread that makes one counts as parked, and is sent none.
#include <signal.h>

#include <iterator>
#include <utility>

#include "handshake.h"
#include "replacements.h"
#include "signals.h"
#include "stack.h"

namespace graft {
namespace {

// Each takes at most seven arguments, all integers or pointers, and calls nothing back.
constexpr const char* kNames[] = {
    "sleep",       "usleep",       "nanosleep",    "clock_nanosleep", "thrd_sleep", "pause",       "sigsuspend",
    "sigwait",     "sigwaitinfo",  "sigtimedwait", "poll",            "ppoll",      "__poll_chk",  "__ppoll_chk",
    "select",      "pselect",      "epoll_wait",   "epoll_pwait",     "sem_wait",   "sem_timedwait", "sem_clockwait",
    "semop",       "semtimedop",   "msgrcv",       "msgsnd",          "accept",     "accept4",     "connect",
    "recv",        "recvfrom",     "recvmsg",      "recvmmsg",        "__recv_chk", "__recvfrom_chk", "send",
    "sendto",      "sendmsg",      "sendmmsg",     "sendfile",        "read",       "readv",       "__read_chk",
    "write",       "writev",       "aio_suspend",  "epoll_pwait2",    "syscall",
};

using Function = long(long, long, long, long, long, long, long);

Function* originals[std::size(kNames)];

__attribute__((noinline)) long CallParked(long a, long b, long c, long d, long e, long f, long g, Function* function) {
  Thread* thread = Thread::Current();
  Snapshot at;
  TakeSnapshot(at);
  const bool is_parked = thread && BeginBlocking(*thread, at);
  const long result = function(a, b, c, d, e, f, g);
  if (is_parked) EndBlocking(*thread);
  return result;
}

// The seventh argument may be any word of the caller's frame.
template <size_t kIndex>
__attribute__((no_sanitize("address"))) long Call(long a, long b, long c, long d, long e, long f, long g) {
  return CallParked(a, b, c, d, e, f, g, originals[kIndex]);
}

// A thread that blocked the interrupt would keep a handshake waiting for ever.
template <int (*kChange)(int, const sigset_t*, sigset_t*)>
int ChangeMask(int how, const sigset_t* set, sigset_t* old) {
  if (!set || how == SIG_UNBLOCK || !Thread::Current()) return kChange(how, set, old);
  sigset_t allowed = *set;
  sigdelset(&allowed, kInterruptSignal);
  return kChange(how, &allowed, old);
}

template <size_t... kIndices>
Replacements List(std::index_sequence<kIndices...>) {
  Replacements list = {{"sigprocmask", ChangeMask<sigprocmask>}, {"pthread_sigmask", ChangeMask<pthread_sigmask>}};
  Function* const wrappers[] = {Call<kIndices>...};
  for (size_t i = 0; i < std::size(kNames); i++) {
    originals[i] = FindInProcess<Function>(kNames[i]);
    if (originals[i]) list.emplace_back(kNames[i], wrappers[i]);
  }
  return list;
}

}  // namespace

Replacements BlockingReplacements() {
  static const auto* list = new Replacements(List(std::make_index_sequence<std::size(kNames)>()));
  return *list;
}

}  // namespace graft
