// Reading stacks that hold frames of both kinds: compiled, and foreign (libc, libraries, the addon).
// Only the functions that change the tables lock or allocate.
#pragma once
#include <vector>

#include "context.h"

namespace graft {

constexpr Address kRedZone = 128;
constexpr Address kNoLimit = ~Address{0};

// The registers of the function that this is written in.
__attribute__((always_inline)) inline void TakeSnapshot(Snapshot& at) {
  asm volatile(
      "mov %%rbx, 24(%1); mov %%rsp, 32(%1); mov %%rbp, 40(%1); mov %%r12, 96(%1); mov %%r13, 104(%1);"
      "mov %%r14, 112(%1); mov %%r15, 120(%1); lea -7(%%rip), %0"
      : "=a"(at.pc)
      : "D"(at.general)
      : "memory");
  at.is_return_address = false;
}

// The frame that has called a callback's stub.
Snapshot CallerOf(const Exit& exit);

// Unwinds from `at`, in foreign code, to the nearest frame that is compiled code (perhaps diverted) or the entry into it.
// Returns how many frames that skipped, or 0 when the way leads above `limit` or through code with no unwind tables, such as JS.
int SkipForeignFrames(Snapshot& at, Address limit = kNoLimit);

// What lies between a frame and the entry that it runs under, through the resumers of coroutines.
struct Walk {
  // The caller of the outermost foreign frames. Its pc is 0 when there are none.
  Snapshot library_caller;
  // The last frame that was found: the entry's, unless the tables gave out.
  Snapshot last;
};

Walk WalkFrom(const Snapshot& start, Address limit);

// An address in the module on whose behalf foreign code is running, or 0. After a tail call that module has no frame, and
// it is then the one that was entered, which keeps all that it leads to.
Address CallingCode();

// How to leave a compiled frame that is making a call.
struct FrameRule {
  int32_t is_from_rbp;
  int32_t cfa_offset;
  // Four bits for each register that it has pushed, the first lowest.
  uint32_t saved;

  Address CfaAt(const Snapshot& at) const { return at.general[is_from_rbp ? kRbp : kRsp] + cfa_offset; }
  __attribute__((no_sanitize("address"))) void Leave(Snapshot& at) const {
    const auto* word = reinterpret_cast<const Address*>(at.general[kRsp] = CfaAt(at));
    at.pc = *--word;
    at.is_return_address = true;
    for (uint32_t rest = saved; rest != 0; rest >>= 4) at.general[rest & 15] = *--word;
  }
};

// All that an exception needs to know of a return address. With no handler there, the addresses are 0.
struct CallPoint {
  // The selectors of src/x64/exceptions/landings.ts.
  static constexpr int32_t kPassBy = -1;
  static constexpr int32_t kOwn = -2;
  static constexpr int32_t kFault = -3;
  static constexpr int32_t kNullFault = -4;

  FrameRule rule;
  int32_t selector = kPassBy;
  Address pad = 0;
  Address function = 0;
  // The address of the personality is here, and the Itanium table follows it.
  const Address* table = nullptr;
  bool is_in_stub = false;
};

// `pc` is within the call. False unless it is in a module, or in a stub that has a frame.
bool FindCallPoint(Address pc, CallPoint& point);

// Where a fault of the instruction at `pc` goes on, or 0 when nothing catches it. `is_near_null` says where it was.
// While the tables are being changed that is `pc` itself, so that it faults again.
Address FindFaultHandler(Address pc, bool is_near_null);

// Goes up whenever a module's frames are forgotten.
extern std::atomic<uint32_t> frames_epoch;

// Whether it is the return address into an entry or a coroutine's base, or is diverted.
bool EndsRun(Address pc);

// See Addon in src/runtime/addon.ts.
void DescribeFrames(const Napi::CallbackInfo& info);
void ForgetFramesForJs(const Napi::CallbackInfo& info);
void ForgetFrames(Address start, Address end);

void CopyStack(void* destination, Address start, size_t size);

// Appends every word from `start` to `end` whose value lies from `low` to `high`. It never allocates, as other
// threads may be parked inside malloc: a vector that comes back full may be missing some.
void ScanWords(Address start, Address end, Address low, Address high, std::vector<Address>& found);

}  // namespace graft
