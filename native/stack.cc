#include "stack.h"

#include <unwind.h>

#include "context.h"

namespace graft {
namespace {

// RunSearch and graft_call_below.
constexpr int kOwnFrames = 2;

struct Search {
  Snapshot found;
  int frames = -kOwnFrames;
  bool is_done = false;
};

_Unwind_Reason_Code VisitFrame(_Unwind_Context* frame, void* data) {
  auto& search = *static_cast<Search*>(data);
  const Address pc = _Unwind_GetIP(frame);
  if (!IsCompiledCode(pc) && pc != reinterpret_cast<Address>(graft_enter_return)) {
    search.frames++;
    return _URC_NO_REASON;
  }
  constexpr int kDwarfRbp = 6;
  search.found.pc = pc;
  search.found.is_return_address = true;
  search.found.general[kRsp] = _Unwind_GetCFA(frame);
  search.found.general[kRbp] = _Unwind_GetGR(frame, kDwarfRbp);
  for (int same_in_dwarf : {kRbx, kR12, kR13, kR14, kR15}) {
    search.found.general[same_in_dwarf] = _Unwind_GetGR(frame, same_in_dwarf);
  }
  search.is_done = true;
  return _URC_END_OF_STACK;
}

void RunSearch(void* search) {
  _Unwind_Backtrace(VisitFrame, search);
  // Not a tail call, so that kOwnFrames holds at every optimisation level.
  asm volatile("");
}

}  // namespace

int SkipForeignFrames(Snapshot& at) {
  Search search;
  // The unwinder takes every pc for a return address, and looks up the byte before it.
  graft_call_below(at.general, at.is_return_address ? at.pc : at.pc + 1, RunSearch, &search);
  if (!search.is_done) return 0;
  at = search.found;
  return search.frames;
}

// Both read frames that are not theirs, red zones included.
__attribute__((no_sanitize("address"))) void CopyStack(void* destination, Address start, size_t size) {
  asm volatile("rep movsb" : "+D"(destination), "+S"(start), "+c"(size) : : "memory");
}

__attribute__((no_sanitize("address"))) void ScanWords(Address start, Address end, Address low, Address high,
                                                       std::vector<Address>& found) {
  for (Address at = (start + 7) & ~Address{7}; at + 8 <= end; at += 8) {
    const Address word = *reinterpret_cast<const Address*>(at);
    if (word >= low && word < high && found.size() < found.capacity()) found.push_back(word);
  }
}

}  // namespace graft
