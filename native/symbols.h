// The symbols of the process and of shared libraries, and the few that the addon defines for compiled code.
#pragma once
#include <vector>

#include "context.h"

namespace graft {

struct ExitHandler {
  void (*function)(void*);
  void* argument;
};

// Removes the handlers whose function, or owner, lies in the range. They are in the order to run them.
std::vector<ExitHandler> TakeExitHandlers(Address start, Address end);

// See Addon in src/runtime/addon.ts.
Napi::Value OpenLibrary(const Napi::CallbackInfo& info);
Napi::Value FindSymbol(const Napi::CallbackInfo& info);
void AddExitHandler(const Napi::CallbackInfo& info);
Napi::Value TakeExitHandlersForJs(const Napi::CallbackInfo& info);

}  // namespace graft
