// Unwinds foreign frames by their .eh_frame. libgcc's unwinder takes locks and allocates; this one is safe in a signal handler.
#pragma once
#include "thread.h"

namespace graft {

// Call it before the first step, and after loading a library.
void NoteLibraries();

// Moves `at` to its caller, whose rsp must not be above `limit`. False, with `at` unchanged, for a signal's frame, the
// outermost frame, or code with no tables.
bool StepOutOfForeign(Snapshot& at, Address limit);

}  // namespace graft
