#include "calls.h"

#include <semaphore.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "coroutines.h"
#include "exceptions.h"
#include "exits.h"
#include "signals.h"
#include "stack.h"
#include "v8-extras.h"

namespace graft {
namespace {

// What V8 needs below its own limit, and what a callback is sure to have above that.
constexpr size_t kEngineReserve = 160 << 10;
constexpr size_t kCallbackReserve = 128 << 10;
// V8 stops JS on the main thread after about 1 MB, however large the stack is.
constexpr size_t kShallowDepth = 512 << 10;
// What JS gets of the thread's stack when it is not known how much of that is in use.
constexpr size_t kBorrowedStack = 1280 << 10;
// For the frames of the C library's function that has switched stacks.
constexpr size_t kSwitchReserve = 4 << 10;
// A stub is `call [rip + header]`, `ret`, a byte of padding and the callback's number.
constexpr int kStubNumberOffset = 2;

template <typename T>
T Read(Address address) {
  T value;
  std::memcpy(&value, reinterpret_cast<void*>(address), sizeof value);
  return value;
}

inline void PutFloatModeAside(Thread& thread) {
  thread.float_mode = FloatMode::Current();
  if (!thread.float_mode.IsDefault()) FloatMode().Load();
}

inline void Enter(napi_env env, Context& context, Pins* pins) {
  Thread& thread = *context.thread;
  context.area.depth++;
  if (!thread.float_mode.IsDefault()) thread.float_mode.Load();
  const Outcome outcome = thread.Run(&context.area.call, pins);
  if (is_forked_child) LeaveChild(outcome, static_cast<int>(context.area.call.general[0]), thread.trap);
  if (outcome == Outcome::kReturned) PutFloatModeAside(thread);
  context.area.depth--;
  // An import's exception is still pending, and so reaches the caller by itself.
  if (outcome == Outcome::kTrapped) CallHook(env, context.on_trap, {TakeTrap(env, context.thread->trap)});
}

[[noreturn]] void TrapAt(Thread& thread, const Exit& exit, TrapKind kind) {
  const Snapshot at = CallerOf(exit);
  thread.RecordTrap(kind, kind == TrapKind::kStackOverflow ? at.general[kRsp] : at.pc, at);
  graft_unwind(thread.entry, Outcome::kTrapped);
}

// Compiled frames share the stack with JS, so under deep ones V8 is given the rest of the stack as well.
void MakeRoomForJs(Thread& thread, const Exit& exit, Address here) {
  const Address lowest = thread.stack_low + kEngineReserve + kCallbackReserve;
  if (here < lowest) {
    if (thread.entry) TrapAt(thread, exit, TrapKind::kStackOverflow);
    return;
  }
  const bool is_limited = thread.stack_low != 0 && IsMainThread();
  const Address shallow = thread.stack_high - kShallowDepth;
  if (is_limited && here < shallow) SetJsStackLimit(thread.stack_low + kEngineReserve);
  thread.callback_limit = is_limited && here >= shallow ? std::max(shallow, lowest) : lowest;
}

inline bool RunCallback(Context& context, Exit& exit) {
  exit.previous = context.area.exit;
  context.area.exit = &exit;
  napi_handle_scope scope;
  napi_open_handle_scope(context.env, &scope);
  const napi_status status = CallHook(context.env, context.on_callback, {});
  napi_close_handle_scope(context.env, scope);
  context.area.exit = exit.previous;
  return status == napi_ok;
}

// With no JS caller to unwind to, as when another FFI made the call, a failed callback returns zero.
void ReturnZero(Exit& exit) { exit.general[kRax] = exit.general[kRdx] = exit.xmm[0][0] = 0; }

// `here` is about where JS will start on the stack.
inline void CallFrom(Address here, Context& context, Thread& thread, Exit& exit) {
  if (here < thread.callback_limit) MakeRoomForJs(thread, exit, here);
  Entry* entry = thread.entry;
  if (entry && entry->pins) std::exchange(entry->pins, nullptr)->Hold(context.env);
  exit.origin = 0;
  thread.entry = nullptr;
  const FloatMode outer_mode = thread.float_mode;
  PutFloatModeAside(thread);
  const bool has_returned = RunCallback(context, exit);
  if (!thread.float_mode.IsDefault()) thread.float_mode.Load();
  thread.float_mode = outer_mode;
  thread.entry = entry;
  if (has_returned) return;
  if (entry) graft_unwind(entry, Outcome::kThrew);
  ReturnZero(exit);
}

// V8 runs only on the thread's own stack, so a callback from any other goes back there, below the frames that wait.
__attribute__((noinline)) void CallFromOtherStack(Context& context, Thread& thread, Exit& exit) {
  const Entry& entry = *thread.entry;
  Address top = entry.left_at - kSwitchReserve;
  if (!thread.IsOnOwnStack(reinterpret_cast<Address>(&exit)) || !thread.IsOnOwnStack(top)) {
    // Not every way of switching stacks can be seen, so `left_at` may be too high.
    top = std::min(top, thread.stack_low + std::min(kBorrowedStack, (entry.stack_end - thread.stack_low) / 4 * 3));
  }
  if (top < thread.callback_limit) MakeRoomForJs(thread, exit, top);
  auto call = [&] {
    // A sample of this stack must find the caller, whose own is not searched.
    [[maybe_unused]] volatile Address held = CallerOf(exit).pc;
    CallFrom(top, context, thread, exit);
    held = 0;
  };
  graft_call_on(top, [](void* data) { (*static_cast<decltype(call)*>(data))(); }, &call);
}

void CallOnThisThread(Context& context, Thread& thread, Exit& exit) {
  const auto here = reinterpret_cast<Address>(&exit);
  const Entry* entry = thread.entry;
  const bool is_elsewhere = entry && (here < thread.stack_low || here > std::min(entry->stack_end, entry->left_at));
  if (is_elsewhere && thread.stack_low != 0 && !entry->has_overflowed) CallFromOtherStack(context, thread, exit);
  else CallFrom(here, context, thread, exit);
}

// Unless `is_forced`, the callback of a call that has been stopped is not run.
Outcome Forward(Context& context, Job* call, Exit& exit, bool is_forced) {
  exit.origin = call ? call->id : -1;
  Outcome outcome = Outcome::kStopped;
  sem_t done;
  sem_init(&done, 0, 0);
  const bool is_posted = context.Post([&](napi_env env) {
    if (env && (is_forced || !call || !call->is_stopped)) outcome = RunCallback(context, exit) ? Outcome::kReturned : Outcome::kThrew;
    // The dispatcher has kept the exception for the call's promise. Any other is left to be uncaught.
    napi_value dropped;
    if (call && outcome == Outcome::kThrew) napi_get_and_clear_last_exception(env, &dropped);
    sem_post(&done);
  });
  while (is_posted && sem_wait(&done) != 0) continue;
  sem_destroy(&done);
  return outcome;
}

void CallOnJsThread(Context& context, Thread* thread, Exit& exit) {
  Job* call = thread ? thread->call.load() : nullptr;
  Outcome outcome = Forward(context, call, exit, false);
  if (call && call->is_stopped) {
    // A diverted caller shows that the only foreign frames are these.
    const Snapshot caller = CallerOf(exit);
    const bool is_diverted = caller.pc == reinterpret_cast<Address>(graft_diverted);
    if (is_diverted || !PutOffStop(*thread, caller, false)) graft_unwind(thread->entry, Outcome::kStopped);
    if (outcome == Outcome::kStopped) outcome = Forward(context, call, exit, true);
    if (outcome != Outcome::kReturned) graft_unwind(thread->entry, Outcome::kStopped);
  }
  if (outcome == Outcome::kReturned) return;
  if (call) graft_unwind(thread->entry, outcome);
  ReturnZero(exit);
}

inline void CallJs(Context& context, Thread* thread, Exit& exit) {
  if (thread == context.thread) CallOnThisThread(context, *thread, exit);
  else CallOnJsThread(context, thread, exit);
}

// It goes on as if the outermost resumer had called. JS gets a copy of the Exit, or it would need a view of every stack.
__attribute__((noinline)) void CallFromCoroutine(Context& context, Thread& thread, Exit& exit) {
  CallBelowResumer(thread, [&] {
    Exit copy = exit;
    CallJs(context, &thread, copy);
    exit = copy;
  });
}

}  // namespace

extern "C" void graft_on_exit(Exit* exit, Address stub_return) {
  const Address header = stub_return + Read<int32_t>(stub_return - 4);
  Context& context = *reinterpret_cast<HeapHeader*>(header)->context;
  Thread* thread = Thread::Current();
  exit->callback = Read<uint32_t>(stub_return + kStubNumberOffset);
  exit->serial = 0;
  exit->thrown = 0;
  exit->stack_end = thread && thread->entry ? thread->entry->stack_end : 0;
  // The JS thread may itself be waiting for the region, so nothing could answer.
  if (thread && thread->region.load(std::memory_order_relaxed)) TrapAt(*thread, *exit, TrapKind::kImportInParallel);
  if (thread && IsInCoroutine(*thread)) CallFromCoroutine(context, *thread, *exit);
  else CallJs(context, thread, *exit);
  if (exit->thrown == 0) return;
  Snapshot at = CallerOf(*exit);
  Throw({exit->general[kRax], static_cast<Kind>(exit->thrown - 1)}, at);
}

void Pins::Hold(napi_env env) {
  for (size_t i = 0; i < count; i++) held.push_back(PinMemory(env, buffers[i]));
}

napi_status CallHook(napi_env env, napi_ref hook, std::initializer_list<napi_value> arguments) {
  napi_value function;
  napi_get_reference_value(env, hook, &function);
  return napi_call_function(env, function, function, arguments.size(), arguments.begin(), nullptr);
}

bool FindBufferData(napi_env env, napi_value value, void** data) {
  return napi_get_typedarray_info(env, value, nullptr, nullptr, data, nullptr, nullptr) == napi_ok ||
         napi_get_arraybuffer_info(env, value, data, nullptr) == napi_ok ||
         napi_get_dataview_info(env, value, nullptr, data, nullptr, nullptr) == napi_ok;
}

// These two are the hot path, so they use the C API: the C++ wrappers cost more than the call itself.
napi_value CallPlain(napi_env env, napi_callback_info info) {
  void* context;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &context);
  Enter(env, *static_cast<Context*>(context), nullptr);
  return nullptr;
}

napi_value CallWithBuffers(napi_env env, napi_callback_info info) {
  constexpr size_t kUsualCount = 4;
  napi_value arguments[kMaxArguments];
  size_t count = kUsualCount;
  void* data;
  napi_get_cb_info(env, info, &count, arguments, nullptr, &data);
  if (count > kUsualCount) napi_get_cb_info(env, info, &count, arguments, nullptr, nullptr);
  Context& context = *static_cast<Context*>(data);
  for (size_t i = 0; i < count; i++) {
    const uint16_t word = context.area.pointer_words[i];
    if (word == 0) continue;
    void* address = nullptr;
    if (!FindBufferData(env, arguments[i], &address) || !address) return Napi::Boolean::New(env, false);
    std::memcpy(reinterpret_cast<uint64_t*>(&context.area) + word, &address, sizeof address);
  }
  Pins pins{arguments, count, {}};
  Enter(env, context, &pins);
  return nullptr;
}

Napi::Value TakeTrap(Napi::Env env, Trap& trap) {
  const auto copy_of = [&](size_t offset, size_t size) {
    auto buffer = Napi::ArrayBuffer::New(env, size);
    if (size != 0 && !buffer.IsEmpty()) std::memcpy(buffer.Data(), static_cast<char*>(trap.stack_copy) + offset, size);
    return buffer;
  };
  auto registers = Napi::ArrayBuffer::New(env, sizeof trap.at.general + sizeof trap.xmm);
  if (!registers.IsEmpty()) {
    std::memcpy(registers.Data(), trap.at.general, sizeof trap.at.general);
    std::memcpy(static_cast<char*>(registers.Data()) + EXIT_XMM, trap.xmm, sizeof trap.xmm);
  }
  auto record = Napi::Object::New(env);
  const std::pair<const char*, napi_value> fields[] = {
      {"kind", ToNumber(env, static_cast<Address>(trap.kind))},
      {"address", Napi::BigInt::New(env, uint64_t{trap.address})},
      {"pc", ToNumber(env, trap.at.pc)},
      {"isReturnAddress", Napi::Boolean::New(env, trap.at.is_return_address)},
      {"rsp", ToNumber(env, trap.at.general[kRsp])},
      {"rbp", ToNumber(env, trap.at.general[kRbp])},
      {"registers", registers},
      {"stackStart", ToNumber(env, trap.stack_start)},
      {"stack", copy_of(0, trap.stack_size)},
      {"resumers", copy_of(trap.stack_size, trap.resumers_size)},
      {"thrown", trap.is_exception ? ToNumber(env, static_cast<Address>(trap.thrown.kind)) : env.Undefined()},
      {"description", Napi::String::New(env, trap.description ? trap.description : "")},
  };
  for (const auto& [name, value] : fields) napi_set_named_property(env, record, name, value);
  trap.Discard();
  return record;
}

}  // namespace graft
