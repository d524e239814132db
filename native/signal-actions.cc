#include "signal-actions.h"

#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include "handshake.h"
#include "replacements.h"

namespace graft {
namespace {

using Handler = void (*)(int, siginfo_t*, void*);

constexpr int kMostWaits = 1000;
constexpr std::pair<int, int> kTimerOfSignal[] = {{SIGALRM, ITIMER_REAL}, {SIGVTALRM, ITIMER_VIRTUAL}, {SIGPROF, ITIMER_PROF}};

struct Installed {
  std::atomic<Handler> handler{nullptr};
  struct sigaction original;
  // The handlers in progress on threads that no handshake would look at.
  std::atomic<int> unseen{0};
} installed[NSIG];

// On x86-64 a handler is passed all three, with SA_SIGINFO or without.
void Deliver(int signal, siginfo_t* info, void* context) {
  Thread* thread = Thread::Current();
  const bool is_unseen = !thread || thread->depth == 0;
  // The blocking call has been cut short, or goes on as a running thread's would.
  if (thread) EndBlocking(*thread);
  installed[signal].unseen += is_unseen;
  if (const Handler handler = installed[signal].handler) handler(signal, info, context);
  installed[signal].unseen -= is_unseen;
}

int SetAction(int signal, const struct sigaction* action, struct sigaction* old) {
  if (signal <= 0 || signal >= NSIG) return sigaction(signal, action, old);
  Installed& slot = installed[signal];
  const Handler before = slot.handler;
  struct sigaction wrapped, replaced;
  if (sigaction(signal, nullptr, &replaced) != 0) return -1;
  if (action && IsCompiledCode(reinterpret_cast<Address>(action->sa_sigaction))) {
    if (!before) slot.original = replaced;
    slot.handler = action->sa_sigaction;
    wrapped = *action;
    wrapped.sa_sigaction = Deliver;
    action = &wrapped;
  }
  if (action && sigaction(signal, action, nullptr) != 0) return -1;
  if (replaced.sa_sigaction == Deliver) replaced.sa_sigaction = before;
  if (old) *old = replaced;
  return 0;
}

template <unsigned kFlags>
sighandler_t SetHandler(int signal, sighandler_t handler) {
  struct sigaction action = {}, old;
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(kFlags);
  return SetAction(signal, &action, &old) == 0 ? old.sa_handler : SIG_ERR;
}

}  // namespace

void RestoreSignalActions(Address start, Address end) {
  for (int signal = 1; signal < NSIG; signal++) {
    Installed& slot = installed[signal];
    const auto handler = reinterpret_cast<Address>(slot.handler.load());
    if (handler < start || handler >= end) continue;
    struct sigaction current;
    if (sigaction(signal, nullptr, &current) == 0 && current.sa_sigaction == Deliver) {
      // With no handler, an alarm would end the process.
      for (const auto& [its_signal, timer] : kTimerOfSignal) {
        const itimerval never = {};
        if (its_signal == signal && slot.original.sa_handler == SIG_DFL) setitimer(static_cast<decltype(ITIMER_REAL)>(timer), &never, nullptr);
      }
      // So would one that is already on its way, and ignoring a signal discards those.
      if (slot.original.sa_handler == SIG_DFL && signal != SIGCHLD) ::signal(signal, SIG_IGN);
      sigaction(signal, &slot.original, nullptr);
    }
    slot.handler = nullptr;
    // One that has jumped out is never seen to end.
    for (int waits = 0; slot.unseen > 0 && waits < kMostWaits; waits++) usleep(1000);
  }
}

Replacements SignalActionReplacements() {
  return {
      {"sigaction", SetAction},
      {"signal", SetHandler<SA_RESTART>},
      {"bsd_signal", SetHandler<SA_RESTART>},
      {"ssignal", SetHandler<SA_RESTART>},
      {"sysv_signal", SetHandler<SA_RESETHAND | SA_NODEFER>},
      {"__sysv_signal", SetHandler<SA_RESETHAND | SA_NODEFER>},
  };
}

}  // namespace graft
