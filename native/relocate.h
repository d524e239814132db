// Copies a module into the heap and fills in the addresses of its symbols.
#pragma once
#include "context.h"

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value WriteSection(const Napi::CallbackInfo& info);

}  // namespace graft
