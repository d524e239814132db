#include "stack.h"

#include <sched.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "cfi.h"

namespace graft {
namespace {

// As src/x64/frame-rows.ts writes it. The offsets of the caller's slots count from the CFA.
struct FrameRow {
  int32_t text_offset;
  int32_t is_from_rbp;
  int32_t cfa_offset;
  // 0 when rbp is not saved.
  int32_t rbp_offset;
};

// By the address of a module's text. Each table's last row marks the end.
using Tables = std::map<Address, std::vector<FrameRow>>;

// Signal handlers read the tables, so a reader never waits: it gives up, and is asked again.
constexpr int kWriting = -1;
std::atomic<int> readers{0};
Tables* const tables = new Tables;

template <typename Change>
void ChangeTables(Change change) {
  for (int none = 0; !readers.compare_exchange_strong(none, kWriting); none = 0) sched_yield();
  change();
  readers = 0;
}

bool BeginReading() {
  int count = readers;
  while (count != kWriting && !readers.compare_exchange_weak(count, count + 1)) continue;
  return count != kWriting;
}

bool StepOutOfCompiled(Snapshot& at, Address limit) {
  const Address pc = at.pc - at.is_return_address;
  const auto after = tables->upper_bound(pc);
  if (after == tables->begin()) return false;
  const auto& [text, rows] = *std::prev(after);
  const auto next = std::partition_point(rows.begin(), rows.end(), [offset = pc - text](const FrameRow& row) {
    return static_cast<Address>(row.text_offset) <= offset;
  });
  if (next == rows.begin() || next == rows.end()) return false;
  const FrameRow& row = next[-1];
  const Address cfa = at.general[row.is_from_rbp ? kRbp : kRsp] + row.cfa_offset;
  if (cfa <= at.general[kRsp] || cfa > limit) return false;
  if (row.rbp_offset != 0) CopyStack(&at.general[kRbp], cfa + row.rbp_offset, sizeof(Address));
  CopyStack(&at.pc, cfa - sizeof(Address), sizeof(Address));
  at.general[kRsp] = cfa;
  at.is_return_address = true;
  return true;
}

bool EndsRun(Address pc) {
  return pc == reinterpret_cast<Address>(graft_enter_return) || pc == reinterpret_cast<Address>(graft_diverted);
}

}  // namespace

Snapshot CallerOf(const Exit& exit) {
  Snapshot at;
  std::memcpy(at.general, exit.general, sizeof at.general);
  CopyStack(&at.pc, at.general[kRsp], sizeof at.pc);
  at.is_return_address = true;
  at.general[kRsp] += 8;
  return at;
}

int SkipForeignFrames(Snapshot& at, Address limit) {
  Snapshot caller = at;
  int frames = 0;
  for (; !IsCompiledCode(caller.pc) && !EndsRun(caller.pc); frames++) {
    if (!StepOutOfForeign(caller, limit)) return 0;
  }
  at = caller;
  return frames;
}

Walk WalkFrom(const Snapshot& start, Address limit) {
  Walk walk{{}, start};
  Snapshot& at = walk.last;
  if (!BeginReading()) return walk;
  while (!EndsRun(at.pc)) {
    const bool is_compiled = IsCompiledCode(at.pc);
    if (!(is_compiled ? StepOutOfCompiled(at, limit) : StepOutOfForeign(at, limit))) break;
    if (!is_compiled && (IsCompiledCode(at.pc) || EndsRun(at.pc))) walk.library_caller = at;
  }
  readers--;
  return walk;
}

void DescribeFrames(const Napi::CallbackInfo& info) {
  const Address text = AddressFrom(info[0]);
  const auto words = info[1].As<Napi::Int32Array>();
  const auto* first = reinterpret_cast<const FrameRow*>(words.Data());
  std::vector<FrameRow> rows(first, first + words.ByteLength() / sizeof *first);
  ChangeTables([&] { (*tables)[text] = std::move(rows); });
}

void ForgetFrames(Address start, Address end) {
  ChangeTables([&] { tables->erase(tables->lower_bound(start), tables->lower_bound(end)); });
}

void ForgetFramesForJs(const Napi::CallbackInfo& info) {
  const Address text = AddressFrom(info[0]);
  ForgetFrames(text, text + 1);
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
