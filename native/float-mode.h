// The control bits of MXCSR and the x87 control word: rounding, flushing to zero and unmasked exceptions.
// JS needs the defaults, so compiled code's own are put aside whenever JS runs.
#pragma once
#include <cstdint>

#include "layout.h"

namespace graft {

struct FloatMode {
  static constexpr uint32_t kFlags = 0x3f;
  static constexpr uint32_t kDefault = DEFAULT_X87_CONTROL << 16 | DEFAULT_MXCSR;

  // One word, as every call copies and compares it.
  uint32_t bits = kDefault;

  static FloatMode Current() {
    uint16_t x87;
    asm volatile("fnstcw %0" : "=m"(x87));
    return {uint32_t{x87} << 16 | (__builtin_ia32_stmxcsr() & 0xffff & ~kFlags)};
  }

  bool IsDefault() const { return __builtin_expect(bits == kDefault, true); }

  // Keeps the flags of the exceptions so far.
  void Load() const {
    const uint32_t sse = (__builtin_ia32_stmxcsr() & kFlags) | (bits & 0xffff);
    const uint16_t x87 = bits >> 16;
    asm volatile("ldmxcsr %0; fldcw %1" : : "m"(sse), "m"(x87) : "memory");
  }
};

}  // namespace graft
