#include "stack.h"

#include <sched.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "cfi.h"
#include "coroutines.h"

namespace graft {
namespace {

// As src/x64/frame-rows.ts writes it.
struct FrameRow {
  int32_t text_offset;
  FrameRule rule;
};

// As src/x64/exceptions/landings.ts describes it.
struct Landing {
  int32_t start, end, pad, selector, function, table;
};

struct ModuleFrames {
  // The last marks the end.
  std::vector<FrameRow> rows;
  std::vector<Landing> landings;
  Address constants;
};

// By the address of a module's text.
using Tables = std::map<Address, ModuleFrames>;

// As src/runtime/frame-mark.ts writes it.
constexpr uint8_t kFrameMark[] = {0x0f, 0x1f, 0x80};
constexpr int32_t kMarkPushes = 1;
constexpr int32_t kMarkFromRbp = 2;
constexpr uint32_t kMarkedPushes = 0xfedc35;

// Signal handlers read the tables, so a reader never waits: it gives up, and is asked again.
constexpr int kWriting = -1;
std::atomic<int> readers{0};
std::atomic<pthread_t> writer{};
Tables* const tables = new Tables;

template <typename Change>
void ChangeTables(Change change) {
  for (int none = 0; !readers.compare_exchange_strong(none, kWriting); none = 0) sched_yield();
  writer = pthread_self();
  change();
  writer = pthread_t{};
  readers = 0;
}

bool BeginReading() {
  int count = readers;
  while (count != kWriting && !readers.compare_exchange_weak(count, count + 1)) continue;
  return count != kWriting;
}

// While reading.
bool FindInModule(Address pc, CallPoint& point) {
  const auto after = tables->upper_bound(pc);
  if (after == tables->begin()) return false;
  const Address text = std::prev(after)->first;
  const auto& [rows, landings, constants] = std::prev(after)->second;
  const auto offset = static_cast<int64_t>(pc - text);
  const auto next = std::partition_point(rows.begin(), rows.end(), [&](const FrameRow& row) { return row.text_offset <= offset; });
  if (next == rows.begin() || next == rows.end()) return false;
  point = {next[-1].rule};
  const auto found = std::partition_point(landings.begin(), landings.end(), [&](const Landing& one) { return one.end <= offset; });
  if (found == landings.end() || found->start > offset) return true;
  if (found->selector <= CallPoint::kFault) {
    point = {point.rule, found->selector, text + found->pad};
    return true;
  }
  const auto* table = reinterpret_cast<const Address*>(constants + found->table);
  if (*table != 0) point = {point.rule, found->selector, text + found->pad, text + found->function, table};
  return true;
}

bool FindInStub(Address return_address, CallPoint& point) {
  const auto* next = reinterpret_cast<const uint8_t*>(return_address);
  if (std::memcmp(next, kFrameMark, sizeof kFrameMark) != 0) return false;
  int32_t mark;
  std::memcpy(&mark, next + sizeof kFrameMark, sizeof mark);
  point = {{(mark & kMarkFromRbp) != 0, mark & ~7, mark & kMarkPushes ? kMarkedPushes : 0}};
  point.is_in_stub = true;
  return true;
}

bool StepOutOfCompiled(Snapshot& at, Address limit) {
  CallPoint point;
  if (!FindInModule(at.pc - at.is_return_address, point) && !(at.is_return_address && FindInStub(at.pc, point))) return false;
  const Address cfa = point.rule.CfaAt(at);
  if (cfa <= at.general[kRsp] || cfa > limit) return false;
  point.rule.Leave(at);
  return true;
}

template <typename Item>
std::vector<Item> CopyOf(const Napi::Value& value) {
  const auto words = value.As<Napi::Int32Array>();
  const auto* first = reinterpret_cast<const Item*>(words.Data());
  return {first, first + words.ByteLength() / sizeof *first};
}

}  // namespace

std::atomic<uint32_t> frames_epoch{0};

bool EndsRun(Address pc) {
  return pc == reinterpret_cast<Address>(graft_enter_return) || pc == reinterpret_cast<Address>(graft_diverted) || IsCoroutineBase(pc);
}

bool FindCallPoint(Address pc, CallPoint& point) {
  while (!BeginReading()) {
    // A signal handler that asks for a backtrace may have interrupted the writer.
    if (pthread_equal(writer, pthread_self())) return false;
    sched_yield();
  }
  const bool is_in_module = FindInModule(pc, point);
  readers--;
  return is_in_module || FindInStub(pc + 1, point);
}

Address FindFaultHandler(Address pc, bool is_near_null) {
  if (!BeginReading()) return pthread_equal(writer, pthread_self()) ? 0 : pc;
  CallPoint point;
  FindInModule(pc, point);
  readers--;
  return point.selector == CallPoint::kFault || (point.selector == CallPoint::kNullFault && is_near_null) ? point.pad : 0;
}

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

Address CallingCode() {
  Snapshot at;
  TakeSnapshot(at);
  if (SkipForeignFrames(at) != 0 && IsCompiledCode(at.pc)) return at.pc;
  const Thread* thread = Thread::Current();
  if (!thread) return 0;
  const auto entered = static_cast<Address>(thread->entry ? thread->entry->target : 0);
  return IsCompiledCode(entered) ? entered : thread->owner;
}

Walk WalkFrom(const Snapshot& start, Address limit) {
  Walk walk{{}, start};
  Snapshot& at = walk.last;
  if (!BeginReading()) return walk;
  for (;;) {
    if (StepOutOfCoroutine(at)) continue;
    if (EndsRun(at.pc)) break;
    const bool is_compiled = IsCompiledCode(at.pc);
    if (!(is_compiled ? StepOutOfCompiled(at, limit) : StepOutOfForeign(at, limit))) break;
    if (!is_compiled && (IsCompiledCode(at.pc) || EndsRun(at.pc))) walk.library_caller = at;
  }
  readers--;
  return walk;
}

void DescribeFrames(const Napi::CallbackInfo& info) {
  const Address text = AddressFrom(info[0]);
  ModuleFrames frames{CopyOf<FrameRow>(info[1]), CopyOf<Landing>(info[2]), AddressFrom(info[3])};
  ChangeTables([&] { (*tables)[text] = std::move(frames); });
}

void ForgetFrames(Address start, Address end) {
  frames_epoch++;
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
