// Reading stacks that hold frames of both kinds: compiled, and foreign (libc, libraries, the addon).
#pragma once
#include <vector>

#include "thread.h"

namespace graft {

// Unwinds from `at`, in foreign code, to the nearest frame that is compiled code or the entry into it.
// Returns how many frames that skipped, or 0 when the way leads through code with no unwind tables, such as JS.
int SkipForeignFrames(Snapshot& at);

void CopyStack(void* destination, Address start, size_t size);

// Appends every word from `start` to `end` whose value lies from `low` to `high`. It never allocates, as other
// threads may be parked inside malloc: a vector that comes back full may be missing some.
void ScanWords(Address start, Address end, Address low, Address high, std::vector<Address>& found);

}  // namespace graft
