// Coroutines. One that runs belongs to the entry that it was resumed under, and its frames lead on to its resumer's.
// switch.S does what every resume and yield needs, and comes here for the rest.
#pragma once
#include <vector>

#include "coroutine-stacks.h"

namespace graft {

// What switch.S leaves on the stack that it goes away from.
struct SwitchFrame {
  // The C++ library's record of the exceptions that are being handled.
  uint64_t exceptions[2];
  // These two only where each coroutine has its own.
  uint32_t mxcsr;
  uint16_t x87_control;
  uint64_t r15, r14, r13, r12, rbx, rbp;
  Address pc;

  Snapshot Caller() const;
};

struct CoroutinePool;

// A stack, and the coroutine that has it now. See CoroutineField in src/gc/coroutines/pool.ts.
struct alignas(COROUTINE_SIZE) Coroutine {
  // Its index, below a serial number. 0 while there is none.
  uint64_t id;
  // Each is null while the next resume, or the next yield, needs more than switch.S does.
  Thread* ready_for;
  CoroutinePool* yields_in;
  // Where it last left its stack: to yield, to resume another, or for a callback.
  Address rsp;
  // Null unless it is running.
  const SwitchFrame* resumer;
  Coroutine* parent;
  // The one that first resumed it. Compiled code keeps the addresses of thread-local variables, so it never has another.
  Thread* thread;
  // 0 once it has been called.
  Address function;
  uint64_t argument;
  // The reference that stands for it in a heap, or 0.
  uint64_t object;
  // How often `ready_for` has been set again.
  uint64_t wakings;
  CoroutinePool* pool;
  CoroutineStack stack;
  // Whether its frames may have changed since the last collection.
  bool is_dirty;
};

extern "C" {
// These three are code addresses. The second is where a coroutine's function returns to.
void graft_switch_start();
void graft_coroutine_return();
void graft_switch_end();
// A landing pad for that return address. It ends the coroutine, and throws the exception again in its resumer.
void graft_coroutine_pad();
}

inline bool IsCoroutineBase(Address pc) { return pc == reinterpret_cast<Address>(graft_coroutine_return); }

// Where a thread may be half-way from one stack to another.
inline bool IsInSwitch(Address pc) {
  return pc >= reinterpret_cast<Address>(graft_switch_start) && pc < reinterpret_cast<Address>(graft_switch_end);
}

// Moves `at` from a coroutine's base to its resumer. False anywhere else, and when it is suspended.
bool StepOutOfCoroutine(Snapshot& at);

// The one among those that run under the entry whose stack or guard holds the address, or null. Safe in a signal handler.
Coroutine* RunningAt(const Entry& entry, Address address);

// The same among all, running or not.
bool IsOnCoroutineStack(Address address);

// Whether the caller is on the stack of one. A jump that the addon has not seen may have left it.
inline bool IsInCoroutine(const Thread& thread) {
  const Coroutine* running = thread.entry ? thread.entry->coroutine : nullptr;
  return running && running->stack.Holds(reinterpret_cast<Address>(__builtin_frame_address(0)));
}

// Traps unless the addon can work for a while from `top` down, if that is on the thread's stack.
void CheckRoomAt(Thread& thread, Address top);

// Calls `action()` on the stack that the outermost coroutine of the thread's entry was resumed from.
template <typename Action>
void CallBelowResumer(Thread& thread, Action action) {
  Entry& entry = *thread.entry;
  CheckRoomAt(thread, entry.resumed_at);
  asm volatile("mov %%rsp, %0" : "=m"(entry.coroutine->rsp));
  graft_call_on(entry.resumed_at, [](void* data) { (*static_cast<Action*>(data))(); }, &action);
}

// Drops those that this thread has started, as it can run no more of them.
void DropCoroutinesOf(Thread& thread);

// The stacks of one JS thread's coroutines, for a sample. Only the constructor locks or allocates.
class CoroutineSample {
 public:
  explicit CoroutineSample(const Context& context);
  // As ScanWords. The other threads that run compiled code are `parked`.
  void Scan(const std::vector<Thread*>& parked, Address low, Address high, std::vector<Address>& found) const;

 private:
  std::vector<const CoroutinePool*> pools_;
};

// See Addon in src/runtime/addon.ts.
Napi::Value OpenCoroutinePool(const Napi::CallbackInfo& info);

}  // namespace graft
