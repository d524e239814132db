// The exceptions of libstdc++ and Rust, as objects.
#pragma once

#include <unwind.h>

#include "layout.h"

namespace graft {

// A C++ exception, in flight, that stands for ours while that passes through C++ or Rust. `destroy` gets the copy in it.
_Unwind_Exception* Wrap(Thrown thrown, void (*destroy)(void*));

// Null unless `Wrap` made it, or the one that it throws again.
const Thrown* Wrapped(const _Unwind_Exception* exception);

// As if a handler had caught it and finished.
void EndNative(_Unwind_Exception* exception);

// For an error message. The caller frees it.
char* DescribeNative(const _Unwind_Exception* exception);

}  // namespace graft
