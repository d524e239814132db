// Memory as JS reaches it.
#pragma once
#include "context.h"

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value View(const Napi::CallbackInfo& info);
Napi::Value AddressOfBuffer(const Napi::CallbackInfo& info);
Napi::Value Pin(const Napi::CallbackInfo& info);
void Unpin(const Napi::CallbackInfo& info);
Napi::Value ReadMemory(const Napi::CallbackInfo& info);
void ClearHeap(const Napi::CallbackInfo& info);

}  // namespace graft
