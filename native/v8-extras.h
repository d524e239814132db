// Two things that N-API cannot do. Each looks for a V8 function by name at run time, so the addon links to
// nothing but N-API, and does without when the function is not there.
#pragma once
#include <node_api.h>

#include <memory>

#include "layout.h"

namespace graft {

// Lets JS on this thread use the stack down to `limit`.
void SetJsStackLimit(Address limit);

// Keeps the memory of a buffer or view allocated, even if it is transferred and its new owner is collected.
std::shared_ptr<void> PinMemory(napi_env env, napi_value buffer);

}  // namespace graft
