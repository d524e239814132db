// Compiled code on threads other than the JS thread.
#pragma once
#include "context.h"

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value StartCall(const Napi::CallbackInfo& info);
void StopCall(const Napi::CallbackInfo& info);

// For a JS thread that is shutting down.
void StopAllCalls(Context& context);

}  // namespace graft
