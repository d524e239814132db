// Exceptions of languages and of JS, which are unwound by the tables of stack.h, and their meetings with those of C++ and Rust.
#pragma once

#include "context.h"

namespace graft {

// `at` is the frame that has made the call. It is used up.
[[noreturn]] void Throw(Thrown thrown, Snapshot& at);

// Ends an exception.
void Drop(Thrown thrown);

// See Addon in src/runtime/addon.ts.
Napi::Value HasHandler(const Napi::CallbackInfo& info);
void SetPointerHolder(const Napi::CallbackInfo& info);

}  // namespace graft
