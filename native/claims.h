// What the C library holds that leads into a module, and must be taken back before the module is freed.
#pragma once
#include <functional>

#include "layout.h"

namespace graft {

void ReleaseClaims(Address start, Address end);

// Calls `run(destructor, value)` for each of this thread's values whose key has a compiled destructor, and clears them.
void DestroyThreadValues(const std::function<void(Address, void*)>& run);

}  // namespace graft
