#include "coroutines.h"

#include <cxxabi.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <utility>

#include "stack.h"

namespace graft {

// In the order of `refusals` in src/gc/coroutines/pool.ts.
enum class Refusal : int32_t {
  kNoCoroutine, kEnded, kRunning, kOtherThread, kYieldOutside, kYieldAcrossJs, kYieldInOther, kTooMany, kNoMemory, kClosed, kNone
};

// The coroutines of one Coroutines in JS, which uses the first four words.
struct CoroutinePool {
  Coroutine* records = nullptr;
  size_t record_count = 0;
  size_t live_count = 0;
  // With this many, a heap collects before it makes another.
  size_t collect_at = 0;

  bool has_own_float_mode;
  const Context* context;
  size_t limit;
  size_t most_warm;
  // A callback that throws.
  void (*refuse)(Refusal);
  // An address in the block that keeps the pool.
  Address owner;
  bool is_closed = false;
  StackMemory memory;
  // Records that are free. The warm ones have all the pages that they have touched.
  std::vector<Coroutine*> warm, cold;
  std::vector<Coroutine*> dirty;

  explicit CoroutinePool(size_t stack_size) : memory(stack_size) {}
  ~CoroutinePool();

  Coroutine* begin() const { return records; }
  Coroutine* end() const { return records + record_count; }
};

static_assert(sizeof(SwitchFrame) == SWITCH_SIZE && offsetof(SwitchFrame, mxcsr) == SWITCH_MXCSR);
static_assert(sizeof(Coroutine) == COROUTINE_SIZE && offsetof(Coroutine, ready_for) == COROUTINE_READY_FOR);
static_assert(offsetof(Coroutine, yields_in) == COROUTINE_YIELDS_IN && offsetof(Coroutine, rsp) == COROUTINE_RSP);
static_assert(offsetof(Coroutine, resumer) == COROUTINE_RESUMER && offsetof(Coroutine, parent) == COROUTINE_PARENT);
static_assert(offsetof(Coroutine, thread) == COROUTINE_THREAD && offsetof(Coroutine, function) == COROUTINE_FUNCTION);
static_assert(offsetof(Coroutine, argument) == COROUTINE_ARGUMENT && offsetof(CoroutinePool, record_count) == POOL_RECORD_COUNT);
static_assert(offsetof(Coroutine, pool) == COROUTINE_POOL && offsetof(CoroutinePool, has_own_float_mode) == POOL_OWN_FLOAT_MODE);
static_assert(offsetof(Entry, coroutine) == ENTRY_COROUTINE && offsetof(Entry, resumed_at) == ENTRY_RESUMED_AT);
static_assert(offsetof(Entry, exceptions) == ENTRY_EXCEPTIONS && offsetof(Thread, entry) == 0);
static_assert(offsetof(Thread, region) == THREAD_REGION && offsetof(Thread, exceptions) == THREAD_EXCEPTIONS);

extern "C" {
void graft_resume();
void graft_yield();
void graft_coroutine_start();
}

namespace {

using Guard = CoroutineStack::Guard;

// See STATUSES in src/gc/coroutines/coroutines.ts.
enum class Status : int32_t { kSuspended, kRunning, kDone };

constexpr uint64_t kIndexMask = (uint64_t{1} << COROUTINE_INDEX_BITS) - 1;
// What the stacks that wait to be used again may keep: some all that they have touched, and more a page each.
constexpr size_t kWarmBytes = 64 << 20;
constexpr size_t kMostFirstPages = 4096;
constexpr size_t kRoomForAddon = 64 << 10;

// Nothing that may call JS or unwind is done under the lock.
struct Pools {
  std::mutex mutex;
  std::vector<CoroutinePool*> all;
  // Oldest first.
  std::deque<Coroutine*> protected_guards;
  uint64_t last_serial = 0;
};

Pools& pools() {
  static auto* instance = new Pools;
  return *instance;
}

// Runs `action(thread)` under the lock, and throws what it refuses. Returns false only with no entry to unwind to.
template <typename Action>
bool Attempt(CoroutinePool& pool, Action action) {
  Thread* thread = Thread::Current();
  Refusal refusal = Refusal::kOtherThread;
  if (thread && thread->entry) {
    // Such threads may have nobody to forward a callback to.
    if (thread->region || (thread != pool.context->thread && !thread->call)) thread->TrapInCaller(TrapKind::kCoroutineThread);
    std::lock_guard lock(pools().mutex);
    refusal = pool.is_closed ? Refusal::kClosed : action(*thread);
  }
  if (refusal != Refusal::kNone) pool.refuse(refusal);
  return refusal == Refusal::kNone;
}

// Leaves `found` null unless the coroutine is live.
Refusal Find(const CoroutinePool& pool, uint64_t id, Coroutine*& found) {
  if (id <= kIndexMask || (id & kIndexMask) >= pool.record_count) return Refusal::kNoCoroutine;
  Coroutine& record = pool.records[id & kIndexMask];
  found = record.id == id ? &record : nullptr;
  return Refusal::kNone;
}

// As Find, for one that the thread may touch.
Refusal FindOwn(const CoroutinePool& pool, uint64_t id, const Thread& thread, Coroutine*& found) {
  const Refusal refusal = Find(pool, id, found);
  return found && found->thread && found->thread != &thread ? Refusal::kOtherThread : refusal;
}

void MarkDirty(Coroutine& coroutine) {
  if (!std::exchange(coroutine.is_dirty, true)) coroutine.pool->dirty.push_back(&coroutine);
}

// Nothing may be running on its stack.
void Free(Coroutine& coroutine) {
  CoroutinePool& pool = *coroutine.pool;
  coroutine.id = 0;
  coroutine.ready_for = coroutine.thread = nullptr;
  coroutine.resumer = nullptr;
  pool.live_count--;
  if (coroutine.stack.is_guard_open) coroutine.stack.CloseGuard();
  if (pool.warm.size() < pool.most_warm && !pool.is_closed) return pool.warm.push_back(&coroutine);
  coroutine.stack.Discard(pool.cold.size() < kMostFirstPages && !pool.is_closed);
  pool.cold.push_back(&coroutine);
}

// Takes the guard from a stack that cannot run before `graft_on_resume` has given it another.
bool TakeOneGuard(const Thread& thread) {
  auto& guarded = pools().protected_guards;
  for (size_t left = guarded.size(); left > 0; left--) {
    Coroutine& oldest = *guarded.front();
    guarded.pop_front();
    if ((!oldest.thread || oldest.thread == &thread) && !oldest.resumer) {
      oldest.ready_for = nullptr;
      oldest.stack.UnprotectGuard();
      return true;
    }
    guarded.push_back(&oldest);
  }
  return false;
}

bool AddGuard(Coroutine& coroutine, const Thread& thread) {
  if (coroutine.stack.guard != Guard::kNone || coroutine.stack.MarkGuard()) return true;
  auto& guarded = pools().protected_guards;
  static size_t most = MostProtectedGuards();
  for (;;) {
    while (guarded.size() >= most && TakeOneGuard(thread)) continue;
    if (guarded.size() >= most) return false;
    if (coroutine.stack.ProtectGuard()) break;
    // The rest of the process has more than its share of the mappings, and would not survive without any.
    if (guarded.empty()) return false;
    most = (guarded.size() + 1) / 2;
  }
  guarded.push_back(&coroutine);
  return true;
}

// It starts in its first resumer's floating-point mode.
void AddFirstFrame(Coroutine& coroutine) {
  *reinterpret_cast<Coroutine**>(coroutine.stack.base) = &coroutine;
  auto* frame = reinterpret_cast<SwitchFrame*>(coroutine.stack.base) - 1;
  const uint32_t mode = coroutine.pool->has_own_float_mode ? FloatMode::Current().bits : 0;
  *frame = {};
  frame->mxcsr = mode & 0xffff;
  frame->x87_control = mode >> 16;
  frame->pc = reinterpret_cast<Address>(graft_coroutine_start);
  coroutine.rsp = reinterpret_cast<Address>(frame);
}

Coroutine* TakeRecord(CoroutinePool& pool) {
  if (auto& free = pool.warm.empty() ? pool.cold : pool.warm; !free.empty()) {
    Coroutine* record = free.back();
    free.pop_back();
    return record;
  }
  if (!pool.memory.Take(pool.end()->stack)) return nullptr;
  pool.end()->pool = &pool;
  return &pool.records[pool.record_count++];
}

// With `may_wait`, it gives 0 when a collection should come first.
uint64_t CreateInHeap(Address function, uint64_t argument, CoroutinePool& pool, uint64_t object, bool may_wait) {
  uint64_t id = 0;
  Attempt(pool, [&](Thread&) {
    if (may_wait && pool.live_count >= pool.collect_at) return Refusal::kNone;
    Coroutine* made = pool.live_count < pool.limit ? TakeRecord(pool) : nullptr;
    if (!made) return may_wait ? Refusal::kNone : pool.live_count < pool.limit ? Refusal::kNoMemory : Refusal::kTooMany;
    while (id == 0) id = ++pools().last_serial << COROUTINE_INDEX_BITS;
    made->id = id |= made - pool.records;
    made->yields_in = &pool;
    made->rsp = made->stack.base;
    // One that is null must still be called, to trap.
    made->function = std::max(function, Address{1});
    made->argument = argument;
    made->object = object;
    pool.live_count++;
    MarkDirty(*made);
    return Refusal::kNone;
  });
  return id;
}

uint64_t Create(Address function, uint64_t argument, CoroutinePool& pool) { return CreateInHeap(function, argument, pool, 0, false); }

// It is asked after many a resume, so it takes no lock.
Status StatusOf(uint64_t id, uint64_t, CoroutinePool& pool) {
  Coroutine* found = nullptr;
  if (const Refusal refusal = Find(pool, id, found); refusal != Refusal::kNone) Attempt(pool, [&](Thread&) { return refusal; });
  return !found ? Status::kDone : found->resumer ? Status::kRunning : Status::kSuspended;
}

void Drop(uint64_t id, uint64_t, CoroutinePool& pool) {
  Attempt(pool, [&](Thread& thread) {
    Coroutine* found = nullptr;
    const Refusal refusal = FindOwn(pool, id, thread, found);
    if (!found || refusal != Refusal::kNone) return refusal;
    if (found->resumer) return Refusal::kRunning;
    Free(*found);
    return Refusal::kNone;
  });
}

// Also makes its next resume count as a waking. Null if it has ended.
Coroutine* Remember(uint64_t id, uint64_t, CoroutinePool& pool) {
  Coroutine* found = nullptr;
  Attempt(pool, [&](Thread& thread) {
    const Refusal refusal = FindOwn(pool, id, thread, found);
    if (!found || refusal != Refusal::kNone) return refusal;
    found->ready_for = nullptr;
    MarkDirty(*found);
    return Refusal::kNone;
  });
  return found;
}

uint64_t Current(uint64_t, uint64_t, const CoroutinePool& pool) {
  const Thread* thread = Thread::Current();
  const Coroutine* running = thread && thread->entry ? thread->entry->coroutine : nullptr;
  return !running || running->pool != &pool || pool.is_closed ? 0 : running->object ? running->object : running->id;
}

bool HoldsAddress(Address address) {
  const auto& all = pools().all;
  return std::any_of(all.begin(), all.end(), [&](const CoroutinePool* pool) { return pool->memory.Holds(address); });
}

// Whether it is running, or its thread may resume it at any moment.
bool MayRun(const Coroutine& coroutine) {
  const Context& context = *coroutine.pool->context;
  if (coroutine.resumer) return true;
  if (!coroutine.thread || coroutine.thread == context.thread) return false;
  const Job* call = coroutine.thread->call;
  for (const Exit* exit = context.area.exit; exit; exit = exit->previous) {
    if (call && exit->origin == call->id) return false;
  }
  return true;
}

CoroutinePool& PoolOf(const Napi::CallbackInfo& info) { return *static_cast<CoroutinePool*>(info.Data()); }

Napi::Value List(const Napi::CallbackInfo& info) {
  CoroutinePool& pool = PoolOf(info);
  std::vector<uint64_t> rows;
  const auto add = [&](const Coroutine& coroutine) {
    if (coroutine.id == 0) return;
    const bool may_run = MayRun(coroutine);
    const Snapshot at = may_run || coroutine.function ? Snapshot{} : reinterpret_cast<SwitchFrame*>(coroutine.rsp)->Caller();
    const uint64_t row[] = {reinterpret_cast<Address>(&coroutine), may_run, coroutine.is_dirty, at.pc, at.general[kRsp], at.general[kRbp]};
    rows.insert(rows.end(), std::begin(row), std::end(row));
  };
  const bool wants_all = info[0].As<Napi::Boolean>();
  {
    std::lock_guard lock(pools().mutex);
    if (wants_all) std::for_each(pool.begin(), pool.end(), add);
    else for (const Coroutine* coroutine : pool.dirty) add(*coroutine);
  }
  auto buffer = Napi::ArrayBuffer::New(info.Env(), rows.size() * sizeof rows[0]);
  if (!rows.empty() && !buffer.IsEmpty()) std::memcpy(buffer.Data(), rows.data(), buffer.ByteLength());
  return buffer;
}

void Clean(const Napi::CallbackInfo& info) {
  auto& dirty = PoolOf(info).dirty;
  std::lock_guard lock(pools().mutex);
  const auto clean = [](Coroutine* coroutine) {
    if (MayRun(*coroutine)) return false;
    coroutine->ready_for = nullptr;
    coroutine->is_dirty = false;
    return true;
  };
  dirty.erase(std::remove_if(dirty.begin(), dirty.end(), clean), dirty.end());
}

void FreeUnreached(const Napi::CallbackInfo& info) {
  auto& coroutine = *reinterpret_cast<Coroutine*>(AddressFrom(info[0]));
  std::lock_guard lock(pools().mutex);
  if (coroutine.id != 0 && !MayRun(coroutine)) Free(coroutine);
}

void Close(const Napi::CallbackInfo& info) {
  CoroutinePool& pool = PoolOf(info);
  std::lock_guard lock(pools().mutex);
  pool.is_closed = true;
  for (Coroutine* free : pool.warm) free->stack.Discard(false);
  for (Coroutine& coroutine : pool) {
    coroutine.yields_in = nullptr;
    if (coroutine.id != 0 && !MayRun(coroutine)) Free(coroutine);
  }
}

}  // namespace

// True once switch.S can resume it.
extern "C" bool graft_on_resume(uint64_t id, uint64_t, CoroutinePool& pool) {
  return Attempt(pool, [&](Thread& thread) {
    Coroutine* found = nullptr;
    if (const Refusal refusal = FindOwn(pool, id, thread, found); refusal != Refusal::kNone) return refusal;
    if (!found) return Refusal::kEnded;
    if (found->resumer) return Refusal::kRunning;
    if (!AddGuard(*found, thread)) return Refusal::kNoMemory;
    if (!found->thread) AddFirstFrame(*found);
    if (!thread.exceptions) thread.exceptions = abi::__cxa_get_globals();
    found->ready_for = found->thread = &thread;
    found->wakings++;
    MarkDirty(*found);
    return Refusal::kNone;
  });
}

extern "C" void graft_on_bad_yield(uint64_t, uint64_t, CoroutinePool& pool) {
  Thread* current = Thread::Current();
  const Coroutine* running = current && current->entry ? current->entry->coroutine : nullptr;
  if (running && running->pool == &pool && !pool.is_closed) {
    // One of its return addresses is diverted, and what that stands for cannot wait for the next resume.
    if (current->entry->has_overflowed) current->TrapInCaller(TrapKind::kStackOverflow);
    graft_unwind(current->entry, Outcome::kStopped);
  }
  Attempt(pool, [&](Thread& thread) {
    if (running) return Refusal::kYieldInOther;
    for (const Exit* exit = &thread == pool.context->thread ? pool.context->area.exit : nullptr; exit; exit = exit->previous) {
      if (HoldsAddress(exit->general[kRsp])) return Refusal::kYieldAcrossJs;
    }
    return Refusal::kYieldOutside;
  });
}

extern "C" void graft_on_coroutine_end(Coroutine& coroutine) {
  std::lock_guard lock(pools().mutex);
  Free(coroutine);
}

CoroutinePool::~CoroutinePool() {
  std::lock_guard lock(pools().mutex);
  auto& [mutex, all, guarded, last_serial] = pools();
  all.erase(std::remove(all.begin(), all.end(), this), all.end());
  guarded.erase(std::remove_if(guarded.begin(), guarded.end(), [&](Coroutine* one) { return one->pool == this; }), guarded.end());
  if (records) munmap(records, limit * sizeof *records);
}

Snapshot SwitchFrame::Caller() const {
  Snapshot at{pc, true, {0, 0, 0, rbx, reinterpret_cast<Address>(this + 1), rbp}};
  for (const auto& [name, value] : {std::pair{kR12, r12}, {kR13, r13}, {kR14, r14}, {kR15, r15}}) at.general[name] = value;
  return at;
}

bool StepOutOfCoroutine(Snapshot& at) {
  const SwitchFrame* resumer = IsCoroutineBase(at.pc) ? (*reinterpret_cast<Coroutine**>(at.general[kRsp]))->resumer : nullptr;
  if (resumer) at = resumer->Caller();
  return resumer != nullptr;
}

Coroutine* RunningAt(const Entry& entry, Address address) {
  Coroutine* running = entry.coroutine;
  while (running && !running->stack.Holds(address)) running = running->parent;
  return running;
}

// An overflow there could not be traced back to its caller.
void CheckRoomAt(Thread& thread, Address top) {
  const bool is_low = top + CoroutineStack::kGuardSize >= thread.stack_low && top < thread.stack_low + kRoomForAddon;
  if (is_low || thread.entry->has_overflowed) thread.TrapInCaller(TrapKind::kStackOverflow);
}

bool IsOnCoroutineStack(Address address) {
  std::lock_guard lock(pools().mutex);
  return HoldsAddress(address);
}

void Thread::EndCoroutines(Entry& under, const Coroutine* kept) {
  std::lock_guard lock(pools().mutex);
  while (under.coroutine != kept) {
    Coroutine& ended = *std::exchange(under.coroutine, under.coroutine->parent);
    // The thread's own stack has been used again by now.
    std::memcpy(exceptions, ended.parent ? ended.resumer->exceptions : under.exceptions, sizeof under.exceptions);
    Free(ended);
  }
}

void DropCoroutinesOf(Thread& thread) {
  if (!thread.exceptions) return;
  std::lock_guard lock(pools().mutex);
  for (CoroutinePool* pool : pools().all) {
    for (Coroutine& coroutine : *pool) {
      if (coroutine.thread == &thread) Free(coroutine);
    }
  }
}

CoroutineSample::CoroutineSample(const Context& context) {
  std::lock_guard lock(pools().mutex);
  for (const CoroutinePool* pool : pools().all) {
    if (pool->context == &context) pools_.push_back(pool);
  }
}

void CoroutineSample::Scan(const std::vector<Thread*>& parked, Address low, Address high, std::vector<Address>& found) const {
  const auto scan_word = [&](const Address& word) {
    ScanWords(reinterpret_cast<Address>(&word), reinterpret_cast<Address>(&word + 1), low, high, found);
  };
  for (const CoroutinePool* pool : pools_) {
    if (pool->live_count == 0) continue;
    scan_word(pool->owner);
    for (const Coroutine& coroutine : *pool) {
      if (coroutine.id == 0) continue;
      const CoroutineStack& stack = coroutine.stack;
      Address start = coroutine.rsp;
      for (const Thread* thread : parked) {
        if (const Address rsp = thread->parked_at.general[kRsp]; stack.Holds(rsp)) start = rsp - kRedZone;
      }
      const size_t before = found.size();
      scan_word(coroutine.function);
      ScanWords(stack.Holds(start) ? std::max(start, stack.LowestOpen()) : stack.low, stack.base, low, high, found);
      // Many coroutines wait in the same few places.
      if (found.size() == found.capacity()) return;
      const auto recent = found.begin() + (before - std::min<size_t>(before, 32)), fresh = found.begin() + before;
      found.erase(std::remove_if(fresh, found.end(), [&](Address word) { return std::find(recent, fresh, word) != fresh; }), found.end());
    }
  }
}

Napi::Value OpenCoroutinePool(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  Context& context = ContextOf(info);
  const size_t stack_size = AddressFrom(info[0]);
  const auto pool = std::make_shared<CoroutinePool>(stack_size);
  pool->context = &context;
  pool->limit = AddressFrom(info[1]);
  pool->most_warm = std::max(kWarmBytes / stack_size, size_t{1});
  pool->has_own_float_mode = info[2].As<Napi::Boolean>();
  pool->refuse = reinterpret_cast<void (*)(Refusal)>(AddressFrom(info[3]));
  pool->owner = AddressFrom(info[4]);
  void* records = mmap(nullptr, pool->limit * sizeof(Coroutine), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (records == MAP_FAILED) return env.Undefined();
  pool->records = static_cast<Coroutine*>(records);
  context.pins.emplace(++context.last_pin, pool);
  {
    std::lock_guard lock(pools().mutex);
    pools().all.push_back(pool.get());
  }

  auto result = Napi::Object::New(env);
  const auto set = [&](const char* name, auto* pointer) { result.Set(name, ToNumber(env, reinterpret_cast<Address>(pointer))); };
  result.Set("pin", ToNumber(env, context.last_pin));
  set("address", pool.get());
  set("baseAddress", graft_coroutine_return);
  set("create", Create);
  set("createInHeap", CreateInHeap);
  set("resume", graft_resume);
  set("yield", graft_yield);
  set("status", StatusOf);
  set("drop", Drop);
  set("remember", Remember);
  set("current", Current);
  const auto add = [&](const char* name, auto function) { result.Set(name, Napi::Function::New(env, function, name, pool.get())); };
  add("list", List);
  add("clean", Clean);
  add("free", FreeUnreached);
  add("close", Close);
  return result;
}

}  // namespace graft
