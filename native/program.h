// For `graft run`: makes the process look to compiled code as a C program's does.
#pragma once
#include "context.h"

namespace graft {

bool IsProgram();

// See Addon in src/runtime/addon.ts.
void BecomeProgram(const Napi::CallbackInfo& info);
Napi::Value MainArguments(const Napi::CallbackInfo& info);
void SilenceOtherThreads(const Napi::CallbackInfo& info);

}  // namespace graft
