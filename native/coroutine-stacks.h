// The memory of coroutines. Many stacks share a mapping, each above a guard:
//
//   hard guard | soft guard | stack
//
// The soft one opens when foreign code overflows, so that it can finish. The caller holds the coroutines' lock.
#pragma once
#include <vector>

#include "context.h"

namespace graft {

struct CoroutineStack {
  static constexpr size_t kSoftGuardSize = 32 << 10;
  // C code does not probe its frames, so a guard must be larger than they are.
  static constexpr size_t kGuardSize = kSoftGuardSize + (64 << 10);

  // A mark in the page tables costs no mapping, and needs Linux 6.13. A protected range costs two.
  enum class Guard : uint8_t { kNone, kMarked, kProtected };

  Address low;
  // Just below the end of its memory. The word here is the address of the Coroutine.
  Address base;
  Guard guard;
  bool is_guard_open;

  bool Holds(Address address) const { return address >= low - kGuardSize && address <= base; }
  Address LowestOpen() const { return is_guard_open ? low - kSoftGuardSize : low; }

  // False when marks are not to be had.
  bool MarkGuard();
  // False when the process has too many mappings.
  bool ProtectGuard();
  void UnprotectGuard();
  // Safe in a signal handler, and needs no lock.
  bool OpenGuard();
  void CloseGuard();
  // Gives its pages back to the system.
  void Discard(bool keeps_first_page);
};

// How many guards may be protected at once.
size_t MostProtectedGuards();

class StackMemory {
 public:
  explicit StackMemory(size_t stack_size) : stride_(stack_size + CoroutineStack::kGuardSize) {}
  ~StackMemory();

  // A new stack, with no guard yet. False when the system refuses.
  bool Take(CoroutineStack& stack);
  bool Holds(Address address) const;

 private:
  struct Mapping {
    Address start;
    size_t size;
  };

  const size_t stride_;
  std::vector<Mapping> mappings_;
  // Of the last mapping.
  size_t unused_ = 0;
  size_t taken_ = 0;
};

}  // namespace graft
