// Lets libgcc's unwinder, and so C++ exceptions, Rust panics and backtraces, through compiled frames.
#pragma once

namespace graft {

// Only the first call does anything. False when this libgcc cannot be served.
bool ServeSystemUnwinder();

}  // namespace graft
