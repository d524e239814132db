// What the patcher and the code heap need to know of, and do to, the other threads that run compiled code.
#pragma once
#include "context.h"

namespace graft {

// What becomes of the thread's trap flag.
enum class Resume { kAsBefore, kRun, kStep };

// Called by the signal handler, after an interrupt or a single step: if another thread has asked, waits at `at` until
// it is done.
Resume AnswerHandshake(Thread& thread, const Snapshot& at, bool has_stepped);

// Between these the thread runs no compiled code, and counts as parked at `at`. The first fails in a handler that has
// interrupted such a time; the second does nothing outside one. Both are safe in a signal handler.
bool BeginBlocking(Thread& thread, const Snapshot& at);
void EndBlocking(Thread& thread);

// In the child of a fork.
void ForgetOtherThreads();

// See Addon in src/runtime/addon.ts.
void SyncCores(const Napi::CallbackInfo& info);
Napi::Value SampleThreads(const Napi::CallbackInfo& info);
Napi::Value RewriteCode(const Napi::CallbackInfo& info);

}  // namespace graft
