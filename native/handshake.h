// What the patcher and the code heap need to know of, and do to, the other threads that run compiled code.
#pragma once
#include "context.h"

namespace graft {

// Called by the signal handler: if another thread has asked, waits at `at` until it is done.
void AnswerHandshake(Thread& thread, const Snapshot& at);

// See Addon in src/runtime/addon.ts.
void SyncCores(const Napi::CallbackInfo& info);
Napi::Value SampleThreads(const Napi::CallbackInfo& info);
Napi::Value RewriteCode(const Napi::CallbackInfo& info);

}  // namespace graft
