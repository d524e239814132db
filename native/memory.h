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
Napi::Value Reserve(const Napi::CallbackInfo& info);
Napi::Value Protect(const Napi::CallbackInfo& info);
void Discard(const Napi::CallbackInfo& info);
void Unreserve(const Napi::CallbackInfo& info);
void Detach(const Napi::CallbackInfo& info);
void ClearHeap(const Napi::CallbackInfo& info);

}  // namespace graft
