// The symbols of the process and of shared libraries, and the few that the addon defines for compiled code.
#pragma once
#include "context.h"

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value OpenLibrary(const Napi::CallbackInfo& info);
Napi::Value FindSymbol(const Napi::CallbackInfo& info);

}  // namespace graft
