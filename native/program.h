// For `graft run`: makes the process look to compiled code as a C program's does.
#pragma once
#include "context.h"

namespace graft {

bool IsProgram();

// Waits, for two seconds at most, until the threads that run no compiled code are asleep. Node stops V8's before it exits.
// C's `exit` does not, and destroys what their tasks use.
void AwaitNodeThreads();

// See Addon in src/runtime/addon.ts.
void BecomeProgram(const Napi::CallbackInfo& info);
Napi::Value MainArguments(const Napi::CallbackInfo& info);
void SilenceOtherThreads(const Napi::CallbackInfo& info);

}  // namespace graft
