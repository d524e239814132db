// The handlers that run when a module, a thread or the process ends. libc would keep them after their module is gone,
// so the addon keeps them, and libc only one of the addon's.
#pragma once
#include "context.h"

namespace graft {

// Makes `exit` safe for compiled code, and in a child that it forks.
void WatchForksAndExit();

// Such a child has none of V8's memory, so where its call would return to JS, it ends as a C program's main would.
extern bool is_forked_child;
[[noreturn]] void LeaveChild(Outcome outcome, int result, const Trap& fault);

// Runs what compiled code has left for the end of this thread, while the thread is still known.
void RunThreadExitHandlers(Thread& thread);

// Forgets the handlers that the range owns, and takes back all else that the C library has of it.
void Disown(Address start, Address end);

// See Addon in src/runtime/addon.ts.
void AddExitHandler(const Napi::CallbackInfo& info);
Napi::Value TakeExitHandler(const Napi::CallbackInfo& info);
void DisownForJs(const Napi::CallbackInfo& info);

}  // namespace graft
