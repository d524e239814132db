// The signal handlers that compiled code installs. It may do so from a handler, so nothing here locks or allocates.
#pragma once
#include "layout.h"

namespace graft {

// Each signal whose handler is in the range gets back the action that it had before compiled code set one.
void RestoreSignalActions(Address start, Address end);

}  // namespace graft
