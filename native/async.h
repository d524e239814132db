// Compiled code on threads other than the JS thread.
#pragma once
#include "context.h"

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value StartCall(const Napi::CallbackInfo& info);
void StopCall(const Napi::CallbackInfo& info);

// For a JS thread that is shutting down.
void StopAllCalls(Context& context);

// Compiled code gets these for pthread_create and pthread_join, so that its own threads take part in handshakes,
// and a trap on one is raised again in the thread that joins it.
int CreateThread(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*), void* argument);
int JoinThread(pthread_t handle, void** result);

}  // namespace graft
