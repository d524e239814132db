// Turns faults in compiled code into traps, and stops threads on request. Other signals go to whoever had them.
#pragma once
#include <signal.h>

#include "thread.h"

namespace graft {

// Ignored by default, and passed on silently by debuggers.
constexpr int kInterruptSignal = SIGURG;

void InstallSignalHandlers();
void UnblockSignals();

// For a thread that is to stop at `at`. A library may hold a lock, so one that is running, or that has called back, is
// left to finish, and the stop comes as it returns. False when the frames can be abandoned now.
bool PutOffStop(Thread& thread, const Snapshot& at, bool can_look_again);

// Makes a thread that is not compiled code's block every signal but Graft's, and counts it once it has.
bool AskForSilence(pid_t thread);
int SilenceAnswers();

// Terminating a worker interrupts only JS, so one that spins in compiled code has to look for itself.
void WatchForTermination(Context& context);
void StopWatching(Context& context);

}  // namespace graft
