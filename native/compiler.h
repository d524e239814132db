// Maps the compiler's image, gives it memory, and calls it. docs/native-compiler.md describes the image.
#pragma once
#include <setjmp.h>
#include <ucontext.h>

#include <atomic>
#include <memory>

#include "buffer.h"
#include "layout.h"

namespace graft {

// One mapping of the image, with memory of its own. It serves one thread at a time, and shares nothing that is written.
class Compiler {
 public:
  // As Ending in src/runtime/addon.ts.
  enum Ending { kReturned, kThrew, kFailedCheck, kExhausted, kFaulted };

  ~Compiler();

  // Returns null, or what is wrong.
  const char* Open(const char* path);
  // For another thread, from one that was opened. Null when there is no memory.
  std::unique_ptr<Compiler> MapAgain() const;
  // A digest of the image.
  Bytes build_id() const;
  bool IsSameBuild(const Compiler& other) const;

  // Run writes to this many bytes on each side of the text: its length, and SOURCE_PADDING of src/ir/source.ts.
  static constexpr size_t kTextMargin = 8;

  // Comes before each Run. Returns room for a text, or null.
  // A `memory_limit` of 0 leaves it to what the system has available.
  char* PrepareText(size_t room, size_t memory_limit);
  // The thread must be attached. Soon after another sets `must_stop`, the run ends as if by a throw.
  // The text is in that room, or anywhere else with its margins.
  Ending Run(Bytes request, Bytes text, const std::atomic<int64_t>& must_stop);
  // Valid from a Run that returned until Release.
  Bytes reply() const { return reply_; }
  // Frees all that the compilation made.
  void Release();

  // In a signal handler: makes Run end once the handler returns.
  void OnFault(int signal, greg_t* registers);

  Address base() const { return base_; }
  // In the image, or 0 when the fault was in a function that it called.
  Address fault_offset() const { return fault_offset_; }

 private:
  // Reserved address space, of which the part below `end` is usable.
  struct Region {
    Address start = 0;
    Address end = 0;
  };

  static Address Extend(uint64_t region, Address top);
  [[noreturn]] static void Abandon();
  [[noreturn]] static void Leave(Compiler* compiler, Ending ending);

  const char* MapSegments(int file);
  bool Reserve();
  bool Commit(Region& region, Address top);

  int file_ = -1;
  Address base_ = 0;
  size_t size_ = 0;
  Address entry_ = 0;
  Address reservation_ = 0;
  size_t region_size_ = 0;
  Region regions_[2];
  size_t memory_limit_ = 0;
  const std::atomic<int64_t>* must_stop_ = nullptr;
  Bytes reply_{};
  Address fault_offset_ = 0;
  Address frame_ = 0;
  jmp_buf exit_;
};

}  // namespace graft
