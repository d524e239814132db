#include "async.h"

#include <unistd.h>

#include <cstring>
#include <utility>

#include "calls.h"
#include "coroutines.h"
#include "exits.h"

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
  call->trap = std::exchange(thread.trap, {});
  RunThreadExitHandlers(thread);
  DropCoroutinesOf(thread);
  thread.call = nullptr;
  call->is_running = false;
  registry().independent_count--;
  call->context->Post([call, outcome](napi_env env) {
    if (env) Settle(env, *call, outcome);
  });
  return nullptr;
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

}  // namespace graft
