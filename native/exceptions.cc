// Our exceptions take one pass: each frame with a pad gets the exception, and throws it again unless it wants it.
// In a C++ or Rust frame it travels inside a C++ exception, and comes back here when that frame resumes.
#include "exceptions.h"

#include <unistd.h>

#include <cstdlib>

#include "cfi.h"
#include "coroutines.h"
#include "itanium.h"
#include "program.h"
#include "replacements.h"
#include "stack.h"

namespace graft {

extern "C" {
void graft_throw();
void graft_caught();
[[noreturn]] void graft_land(const Snapshot* at, Address pad, uint64_t rdx, uint64_t rax);
}

// A thread's recent return addresses, so that a throw takes no lock and no search.
struct PointCache {
  static constexpr int kBits = 8;
  struct Row {
    Address pc;
    uint32_t epoch;
    CallPoint point;
  } rows[1 << kBits];
};

namespace {

// JS makes these, and uses one again once it has no references: see src/runtime/exceptions.ts.
struct Ticket {
  std::atomic<int64_t> references;
  const uint64_t* pointer;
};

Ticket& TicketOf(Thrown thrown) { return *reinterpret_cast<Ticket*>(thrown.word); }

bool HasTicket(Thrown thrown) { return thrown.kind == Kind::kJs || thrown.kind == Kind::kHeldPointer; }

// The word with which to throw it a second time.
uint64_t Share(Thrown thrown) {
  if (thrown.kind == Kind::kHeldPointer) return *TicketOf(thrown).pointer;
  if (thrown.kind == Kind::kJs) TicketOf(thrown).references++;
  return thrown.word;
}

// Ends the wrapper.
Thrown Unwrap(_Unwind_Exception* wrapper) {
  const Thrown inner = *Wrapped(wrapper);
  if (HasTicket(inner)) TicketOf(inner).references++;
  EndNative(wrapper);
  if (inner.kind != Kind::kHeldPointer) return inner;
  const Thrown pointer = {Share(inner), Kind::kGcPointer};
  Drop(inner);
  return pointer;
}

// Null outside compiled code.
inline const CallPoint* PointAt(PointCache& cache, uint32_t epoch, Address pc) {
  PointCache::Row& row = cache.rows[pc * 0x9e3779b97f4a7c15 >> (64 - PointCache::kBits)];
  if (row.pc == pc && row.epoch == epoch) return &row.point;
  row.pc = 0;
  if (!IsCompiledCode(pc) || !FindCallPoint(pc - 1, row.point)) return nullptr;
  // Stubs come and go within an epoch.
  row.pc = row.point.is_in_stub ? 0 : pc;
  row.epoch = epoch;
  return &row.point;
}

const CallPoint kCoroutineBase = {{}, CallPoint::kOwn, reinterpret_cast<Address>(graft_coroutine_pad)};

// Moves `at` to the nearest frame that wants our exceptions. Null at the entry, or where the tables give out.
inline const CallPoint* Search(Snapshot& at) {
  Thread* current = Thread::Current();
  Thread& thread = current ? *current : Thread::Attach(true);
  if (!thread.points) thread.points = static_cast<PointCache*>(std::calloc(1, sizeof(PointCache)));
  const uint32_t epoch = frames_epoch.load(std::memory_order_acquire);
  for (;;) {
    if (const CallPoint* point = PointAt(*thread.points, epoch, at.pc)) {
      if (point->selector != CallPoint::kPassBy) return point;
      point->rule.Leave(at);
    } else if (EndsRun(at.pc) || !StepOutOfForeign(at, kNoLimit)) {
      return IsCoroutineBase(at.pc) ? &kCoroutineBase : nullptr;
    }
  }
}

[[noreturn]] void LeaveUncaught(Thrown thrown, char* description) {
  Thread* thread = Thread::Current();
  if (!thread || !thread->entry) {
    constexpr char kMessage[] = "graft: an exception was not caught on a thread that has no JS caller to report to\n";
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage, sizeof kMessage - 1);
    abort();
  }
  thread->trap = {};
  thread->trap.address = thrown.word;
  thread->trap.is_exception = true;
  thread->trap.thrown = thrown;
  thread->trap.description = description;
  graft_unwind(thread->entry, Outcome::kTrapped);
}

_Unwind_Reason_Code TakeBack(int, _Unwind_Action, _Unwind_Exception_Class, _Unwind_Exception*, _Unwind_Context*, void*);

_Unwind_Exception* WrapFor(Thrown thrown, Address pad) {
  if (thrown.kind == Kind::kGcPointer) thrown = {ContextAt(pad)->hold_pointer(thrown.word), Kind::kHeldPointer};
  _Unwind_Exception* wrapper = Wrap(thrown, [](void* inner) { Drop(*static_cast<Thrown*>(inner)); });
  // To libgcc it is now a forced unwinding, and so it asks this function before it does anything else.
  wrapper->private_1 = reinterpret_cast<_Unwind_Word>(TakeBack);
  return wrapper;
}

// With a wrapper, `thrown` is not used.
[[noreturn]] inline void Unwind(Thrown thrown, _Unwind_Exception* wrapper, Snapshot& at) {
  const CallPoint* point = Search(at);
  const Address pad = point ? point->pad : 0;
  const int32_t selector = point ? point->selector : CallPoint::kOwn;
  if (selector != CallPoint::kOwn) {
    graft_land(&at, pad, selector, reinterpret_cast<Address>(wrapper ? wrapper : WrapFor(thrown, pad)));
  }
  if (wrapper) thrown = Unwrap(wrapper);
  if (pad != 0) graft_land(&at, pad, static_cast<uint64_t>(thrown.kind), thrown.word);
  if (at.pc != reinterpret_cast<Address>(graft_diverted)) LeaveUncaught(thrown, nullptr);
  Drop(thrown);
  graft_land(&at, at.pc, 0, 0);
}

_Unwind_Reason_Code TakeBack(int, _Unwind_Action, _Unwind_Exception_Class, _Unwind_Exception* wrapper, _Unwind_Context* frame, void*) {
  constexpr std::pair<int, int> kColumns[] = {{kRbx, 3}, {kRbp, 6}, {kR12, 12}, {kR13, 13}, {kR14, 14}, {kR15, 15}};
  Snapshot at{_Unwind_GetIP(frame), true, {}};
  at.general[kRsp] = _Unwind_GetCFA(frame);
  for (const auto& [name, column] : kColumns) at.general[name] = _Unwind_GetGR(frame, column);
  Unwind({}, wrapper, at);
}

_Unwind_Reason_Code Install(_Unwind_Context* frame, Address pad, Thrown thrown) {
  _Unwind_SetGR(frame, __builtin_eh_return_data_regno(0), thrown.word);
  _Unwind_SetGR(frame, __builtin_eh_return_data_regno(1), static_cast<_Unwind_Word>(thrown.kind));
  _Unwind_SetIP(frame, pad);
  return _URC_INSTALL_CONTEXT;
}

// For what libgcc unwinds. A language's pads only clean up after the exceptions of others.
_Unwind_Reason_Code LandIn(Address pad, _Unwind_Action actions, _Unwind_Exception* exception, _Unwind_Context* frame) {
  const bool is_ours = Wrapped(exception);
  if (actions & _UA_SEARCH_PHASE) return is_ours ? _URC_HANDLER_FOUND : _URC_CONTINUE_UNWIND;
  return Install(frame, pad, is_ours ? Unwrap(exception) : Thrown{reinterpret_cast<Address>(exception), Kind::kNative});
}

_Unwind_Reason_Code OwnPersonality(int, _Unwind_Action actions, _Unwind_Exception_Class, _Unwind_Exception* exception,
                                   _Unwind_Context* frame) {
  CallPoint point;
  if (!FindCallPoint(_Unwind_GetIP(frame) - 1, point) || point.pad == 0) return _URC_CONTINUE_UNWIND;
  return LandIn(point.pad, actions, exception, frame);
}

}  // namespace

extern "C" _Unwind_Reason_Code graft_coroutine_personality(int, _Unwind_Action actions, _Unwind_Exception_Class,
                                                           _Unwind_Exception* exception, _Unwind_Context* frame) {
  return LandIn(kCoroutineBase.pad, actions, exception, frame);
}

// The entry catches everything, so that clean-ups run on the way. In a program it catches nothing, and the search ends there.
// A diverted return catches everything too, as the stop that it stands for is due.
extern "C" _Unwind_Reason_Code graft_entry_personality(int, _Unwind_Action actions, _Unwind_Exception_Class,
                                                       _Unwind_Exception* exception, _Unwind_Context* frame) {
  if (actions & _UA_FORCE_UNWIND) return _URC_CONTINUE_UNWIND;
  const bool is_diverted = _Unwind_GetIP(frame) == reinterpret_cast<Address>(graft_diverted);
  if (actions & _UA_SEARCH_PHASE) {
    return IsProgram() && !is_diverted && !Wrapped(exception) ? _URC_FATAL_PHASE1_ERROR : _URC_HANDLER_FOUND;
  }
  const auto pad = reinterpret_cast<Address>(is_diverted ? graft_diverted : graft_caught);
  return Install(frame, pad, {reinterpret_cast<Address>(exception), Kind::kNative});
}

// Still under the entry, since `what` and the destructor may be compiled code.
extern "C" void graft_on_caught(_Unwind_Exception* exception) {
  if (Wrapped(exception)) LeaveUncaught(Unwrap(exception), nullptr);
  char* description = DescribeNative(exception);
  EndNative(exception);
  LeaveUncaught({0, Kind::kNative}, description);
}

extern "C" void graft_on_throw(uint64_t word, Kind kind, Snapshot* at) {
  if (kind == Kind::kNative) _Unwind_Resume(reinterpret_cast<_Unwind_Exception*>(word));
  Unwind({word, kind}, nullptr, *at);
}

void Throw(Thrown thrown, Snapshot& at) { Unwind(thrown, nullptr, at); }

void Drop(Thrown thrown) {
  if (HasTicket(thrown)) TicketOf(thrown).references--;
  else if (thrown.kind == Kind::kNative) EndNative(reinterpret_cast<_Unwind_Exception*>(thrown.word));
}

Napi::Value HasHandler(const Napi::CallbackInfo& info) {
  const Exit& exit = *ContextOf(info).area.exit;
  Snapshot at = CallerOf(exit);
  return Napi::Boolean::New(info.Env(), exit.stack_end != 0 && Search(at));
}

void SetPointerHolder(const Napi::CallbackInfo& info) {
  ContextOf(info).hold_pointer = reinterpret_cast<uint64_t (*)(uint64_t)>(AddressFrom(info[0]));
}

Replacements ExceptionReplacements() {
  return {
      {"graft_personality", OwnPersonality},
      {"graft_throw", graft_throw},
      {"graft_exception_share", +[](uint64_t word, Kind kind) { return Share({word, kind}); }},
      {"graft_exception_drop", +[](uint64_t word, Kind kind) { Drop({word, kind}); }},
  };
}

}  // namespace graft
