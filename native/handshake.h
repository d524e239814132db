// What the patcher and the code heap need to know of, and do to, the other threads that run compiled code.
#pragma once
#include "context.h"

namespace graft {

// What becomes of the thread's trap flag.
enum class Resume { kAsBefore, kRun, kStep };

// Called by the signal handler, after an interrupt or a single step: if another thread has asked, waits at `at` until
// it is done.
Resume AnswerHandshake(Thread& thread, const Snapshot& at, bool has_stepped);

// See Addon in src/runtime/addon.ts.
void SyncCores(const Napi::CallbackInfo& info);
Napi::Value SampleThreads(const Napi::CallbackInfo& info);
Napi::Value RewriteCode(const Napi::CallbackInfo& info);

}  // namespace graft
