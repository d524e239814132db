// The thread-local variables of compiled code. Those of one module or library are a numbered block. A thread gets its
// copy of a block at its first use, and loses it when the thread ends or the block is removed.
#pragma once
#include "context.h"

namespace graft {

// Removes the blocks whose initial values lie in the range.
void RemoveThreadBlocks(Address start, Address end);

// See Addon in src/runtime/addon.ts.
Napi::Value AddThreadBlock(const Napi::CallbackInfo& info);
void RemoveThreadBlock(const Napi::CallbackInfo& info);
Napi::Value FindLibraryThreadLocal(const Napi::CallbackInfo& info);
Napi::Value AddressOfThreadLocal(const Napi::CallbackInfo& info);

}  // namespace graft
