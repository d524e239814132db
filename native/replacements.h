// The functions of the C library that compiled code gets the addon's versions of.
#pragma once
#include <dlfcn.h>

#include <vector>

namespace graft {

struct Replacement {
  template <typename Function>
  Replacement(const char* name, Function* function) : name(name), address(reinterpret_cast<void*>(function)) {}

  const char* name;
  void* address;
};

using Replacements = std::vector<Replacement>;

// Each is in the file of that name.
Replacements BlockingReplacements();
Replacements ClaimReplacements();
Replacements ExceptionReplacements();
Replacements ExitReplacements();
// That one's part for libraries.
Replacements LibraryExitReplacements();
Replacements JumpReplacements();
Replacements SignalActionReplacements();
// In own-threads.cc. The second is for libraries.
Replacements ThreadReplacements();
Replacements LibraryThreadReplacements();

// Null when the process lacks it.
template <typename Function>
Function* FindInProcess(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

}  // namespace graft
