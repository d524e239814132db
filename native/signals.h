// Turns faults in compiled code into traps, and stops threads on request. Other signals go to whoever had them.
#pragma once
#include <signal.h>

#include "thread.h"

namespace graft {

// Ignored by default, and passed on silently by debuggers.
constexpr int kInterruptSignal = SIGURG;

void InstallSignalHandlers();
void UnblockSignals();

// Terminating a worker interrupts only JS, so one that spins in compiled code has to look for itself.
void WatchForTermination(Context& context);
void StopWatching(Context& context);

}  // namespace graft
