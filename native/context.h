// One JS thread's share of the addon: its code heap, its hooks, and its way of hearing from other threads.
#pragma once
#include <napi.h>

#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "thread.h"

namespace graft {

struct AsyncCall;
struct Compilation;

// The first bytes of the code heap. Every callback stub calls through `exit_routine`.
struct HeapHeader {
  void (*exit_routine)();
  Context* context;
};

// Runs on the JS thread; `env` is null when that thread is shutting down.
using Task = std::function<void(napi_env env)>;

// Threads that run its code share the ownership, so the heap outlives a worker that is terminated under them.
struct Context : std::enable_shared_from_this<Context> {
  Area area{};
  napi_env env = nullptr;
  Thread* thread = nullptr;
  // See Hooks in src/runtime/addon.ts.
  napi_ref on_callback = nullptr;
  napi_ref on_trap = nullptr;
  napi_ref on_settled = nullptr;
  napi_ref on_compiled = nullptr;
  napi_ref on_cache_warning = nullptr;

  // One reservation holds the data and then the code. The code's pages are mapped again, writable, elsewhere.
  Address data = 0;
  size_t data_size = 0;
  Address code = 0;
  size_t code_size = 0;
  Address writable_code = 0;

  std::unordered_map<int32_t, std::shared_ptr<AsyncCall>> calls;
  std::unordered_map<int32_t, std::shared_ptr<Compilation>> compilations;
  std::unordered_map<uint64_t, std::shared_ptr<void>> pins;
  uint64_t last_pin = 0;
  // A callback that gives a ticket for a GC pointer. JS sets it before one can be thrown.
  uint64_t (*hold_pointer)(uint64_t) = nullptr;

  ~Context();

  // Returns 0 or an errno.
  int MapHeap();
  void Open(napi_env owner);
  // From any thread. False when the JS thread is gone, and the task will not run.
  bool Post(Task task);
  // The event loop waits for posted tasks while anything holds it.
  void HoldLoop();
  void ReleaseLoop();

 private:
  void Close();

  std::mutex tasks_mutex_;
  napi_threadsafe_function tasks_ = nullptr;
  int loop_holds_ = 0;
  // Held for the JS thread, until it shuts down.
  std::shared_ptr<Context> self_;
};

// The context whose code heap holds the address, or null. Safe in a signal handler.
Context* ContextAt(Address address);

// Whether it is in the code or the data of a heap.
bool IsInHeap(Address address);

inline bool IsCompiledCode(Address address) { return ContextAt(address) != nullptr; }

inline Context& ContextOf(const Napi::CallbackInfo& info) { return *static_cast<Context*>(info.Data()); }

// Addresses have 47 bits, so they cross to JS as numbers.
inline Address AddressFrom(Napi::Value value) { return static_cast<Address>(value.As<Napi::Number>().Int64Value()); }
inline Napi::Value ToNumber(napi_env env, Address address) {
  return Napi::Number::New(env, static_cast<double>(address));
}

}  // namespace graft
