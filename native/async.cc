#include "async.h"

#include <semaphore.h>
#include <unistd.h>

#include <cstring>
#include <unordered_set>
#include <utility>

#include "calls.h"

namespace graft {

struct AsyncCall : Job {
  std::shared_ptr<Context> context;
  Call call;
  Pins pins;
  Trap trap;
  std::atomic<bool> is_running{true};

  ~AsyncCall() { trap.Discard(); }
};

namespace {

constexpr size_t kStackSize = 16 << 20;
constexpr int kShutdownAttempts = 100;

void Settle(napi_env env, AsyncCall& call, Outcome outcome) {
  Context& context = *call.context;
  context.calls.erase(call.id);
  context.ReleaseLoop();
  const napi_value trap = outcome == Outcome::kTrapped ? TakeTrap(env, call.trap) : Napi::Env(env).Undefined();
  std::memcpy(&context.area.call, &call.call, offsetof(Call, stack));
  CallHook(env, context.on_settled, {ToNumber(env, call.id), ToNumber(env, static_cast<Address>(outcome)), trap});
}

void* RunAsyncCall(void* data) {
  const std::unique_ptr<std::shared_ptr<AsyncCall>> owner(static_cast<std::shared_ptr<AsyncCall>*>(data));
  const std::shared_ptr<AsyncCall>& call = *owner;
  // StartCall has counted this thread.
  Thread& thread = Thread::Attach(false);
  thread.call = call.get();
  const Outcome outcome = call->is_stopped ? Outcome::kStopped : thread.Run(&call->call);
  thread.call = nullptr;
  call->trap = std::exchange(thread.trap, {});
  call->is_running = false;
  registry().independent_count--;
  call->context->Post([call, outcome](napi_env env) {
    if (env) Settle(env, *call, outcome);
  });
  return nullptr;
}

struct ThreadStart {
  void* (*function)(void*);
  void* argument;
  std::shared_ptr<Context> context;
  sem_t* is_visible;
};

// The traps that threads have ended with. Such a thread's result is the address of its trap.
struct Orphans {
  std::mutex mutex;
  std::unordered_set<void*> traps;
};

Orphans& orphans() {
  static auto* instance = new Orphans;
  return *instance;
}

bool IsDetached() {
  pthread_attr_t attributes;
  int state = PTHREAD_CREATE_DETACHED;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return true;
  pthread_attr_getdetachstate(&attributes, &state);
  pthread_attr_destroy(&attributes);
  return state == PTHREAD_CREATE_DETACHED;
}

[[noreturn]] void Crash() {
  constexpr char kMessage[] = "graft: compiled code trapped on a thread that has no JS caller to report to\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage, sizeof kMessage - 1);
  abort();
}

void* RunOwnThread(void* data) {
  const ThreadStart start = *static_cast<ThreadStart*>(data);
  Thread& thread = Thread::Attach(true);
  // From here on, a handshake finds the function's address on this stack, and so its module is not freed.
  [[maybe_unused]] void* (*volatile held)(void*) = start.function;
  thread.depth++;
  sem_post(start.is_visible);
  Call call;
  call.target = static_cast<double>(reinterpret_cast<Address>(start.function));
  call.stack_words = 0;
  call.general[0] = reinterpret_cast<uint64_t>(start.argument);
  if (thread.Run(&call) == Outcome::kReturned) return reinterpret_cast<void*>(call.general[0]);
  if (IsDetached()) Crash();
  std::lock_guard lock(orphans().mutex);
  return *orphans().traps.insert(new Trap(thread.trap)).first;
}

bool AdoptTrap(void* result) {
  std::lock_guard lock(orphans().mutex);
  return orphans().traps.erase(result) != 0;
}

}  // namespace

Napi::Value StartCall(const Napi::CallbackInfo& info) {
  Context& context = ContextOf(info);
  auto call = std::make_shared<AsyncCall>();
  call->id = info[0].As<Napi::Number>().Int32Value();
  call->context = context.shared_from_this();
  call->call = context.area.call;
  std::vector<napi_value> buffers;
  for (size_t i = 1; i < info.Length(); i++) buffers.push_back(info[i]);
  call->pins = {buffers.data(), buffers.size(), {}};
  call->pins.Hold(info.Env());

  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStackSize);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  auto* owner = new std::shared_ptr<AsyncCall>(call);
  registry().independent_count++;
  pthread_t handle;
  const int error = pthread_create(&handle, &attributes, RunAsyncCall, owner);
  pthread_attr_destroy(&attributes);
  if (error != 0) {
    registry().independent_count--;
    delete owner;
    return Napi::String::New(info.Env(), std::strerror(error));
  }
  context.calls.emplace(call->id, call);
  context.HoldLoop();
  return info.Env().Undefined();
}

void StopCall(const Napi::CallbackInfo& info) {
  const auto& calls = ContextOf(info).calls;
  const auto found = calls.find(info[0].As<Napi::Number>().Int32Value());
  if (found == calls.end()) return;
  found->second->is_stopped = true;
  InterruptJob(found->second.get());
}

void StopAllCalls(Context& context) {
  for (auto& [id, call] : context.calls) call->is_stopped = true;
  // One that is blocked in foreign code is left behind. It keeps what it needs, and stops when that code returns.
  for (int attempt = 0; attempt < kShutdownAttempts && !context.calls.empty(); attempt++) {
    for (auto at = context.calls.begin(); at != context.calls.end();) {
      InterruptJob(at->second.get());
      at = at->second->is_running ? std::next(at) : context.calls.erase(at);
    }
    usleep(500);
  }
  context.calls.clear();
}

int CreateThread(pthread_t* handle, const pthread_attr_t* attributes, void* (*start)(void*), void* argument) {
  sem_t is_visible;
  sem_init(&is_visible, 0, 0);
  Context* context = ContextAt(reinterpret_cast<Address>(start));
  ThreadStart data{start, argument, context ? context->shared_from_this() : nullptr, &is_visible};
  const int error = pthread_create(handle, attributes, RunOwnThread, &data);
  while (error == 0 && sem_wait(&is_visible) != 0) continue;
  sem_destroy(&is_visible);
  return error;
}

int JoinThread(pthread_t handle, void** result) {
  void* value = nullptr;
  const int error = pthread_join(handle, &value);
  if (error != 0) return error;
  if (AdoptTrap(value)) {
    Thread* thread = Thread::Current();
    if (!thread || !thread->entry) Crash();
    thread->trap = *std::unique_ptr<Trap>(static_cast<Trap*>(value));
    graft_unwind(thread->entry, Outcome::kTrapped);
  }
  if (result) *result = value;
  return 0;
}

}  // namespace graft
