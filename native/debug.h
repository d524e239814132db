// Tells gdb, the C++ unwinder and perf about compiled code. The files and tables themselves are made in src/tools.
#pragma once
#include <napi.h>

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value RegisterDebugInfo(const Napi::CallbackInfo& info);
void UnregisterDebugInfo(const Napi::CallbackInfo& info);
Napi::Value OpenJitDump(const Napi::CallbackInfo& info);

}  // namespace graft
