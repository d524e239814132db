// longjmp and its kin. V8 cannot lose its frames, so a jump that would leave some behind is a trap.

// The checked longjmp refuses a jump to another stack.
#undef _FORTIFY_SOURCE
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>

#include "coroutines.h"
#include "handshake.h"
#include "replacements.h"
#include "stack.h"

namespace graft {
namespace {

constexpr int kSavedRsp = 6;
constexpr int kSavedPc = 7;
constexpr size_t kJumpRoom = 4 << 10;

Address SavedWord(const sigjmp_buf buffer, int index) {
  const Address word = reinterpret_cast<const Address*>(buffer)[index];
#ifdef __GLIBC__
  Address guard;
  asm("mov %%fs:0x30, %0" : "=r"(guard));
  return (word >> 17 | word << 47) ^ guard;
#else
  return word;
#endif
}

// Whether the frame at `rsp` is waiting for a callback to return. It may be on any stack.
bool IsUnderCallback(const Thread& thread, Address rsp, Address pc) {
  const Context* context = ContextAt(pc);
  if (!context || context->thread != &thread) return false;
  for (const Exit* exit = context->area.exit; exit; exit = exit->previous) {
    if (rsp > exit->general[kRsp] && rsp <= WalkFrom(CallerOf(*exit), kNoLimit).last.general[kRsp]) return true;
  }
  return false;
}

// `has_own_stack` says that the target has a stack of its own, though that may be an array in an outer frame.
void CheckJump(Thread& thread, Address rsp, Address pc, bool has_own_stack) {
  const bool is_own = thread.IsOnOwnStack(rsp) && !has_own_stack;
  if (is_own ? rsp > thread.entry->stack_end : IsUnderCallback(thread, rsp, pc)) thread.TrapInCaller(TrapKind::kJumpOverJs);
  if (!is_own && IsOnCoroutineStack(rsp)) thread.TrapInCaller(TrapKind::kJumpIntoCoroutine);
}

void NoteLeaving(Thread& thread, Address here) {
  if (thread.IsOnOwnStack(here)) thread.entry->left_at = std::min(thread.entry->left_at, here);
}

// Null unless it is in compiled code. A signal handler may be jumping out of a blocking call.
Thread* JumpingThread() {
  Thread* thread = Thread::Current();
  if (thread) EndBlocking(*thread);
  return thread && thread->entry ? thread : nullptr;
}

// A jump to a resumer's frame ends the coroutines in between. Their stacks are left first, as others may take them at once.
[[noreturn]] void JumpOutOfCoroutines(Thread& thread, const Coroutine* kept, sigjmp_buf buffer, int value) {
  const Coroutine* outermost = thread.entry->coroutine;
  while (outermost->parent != kept) outermost = outermost->parent;
  auto jump = [&] {
    sigjmp_buf copy;
    std::memcpy(copy, buffer, sizeof copy);
    const int result = value;
    thread.EndCoroutines(*thread.entry, kept);
    siglongjmp(copy, result);
  };
  const auto top = reinterpret_cast<Address>(outermost->resumer);
  if (kept && top < kept->stack.low + kJumpRoom) thread.TrapInCaller(TrapKind::kStackOverflow);
  CheckRoomAt(thread, top);
  graft_call_on(top, [](void* data) { (*static_cast<decltype(jump)*>(data))(); }, &jump);
  __builtin_unreachable();
}

[[noreturn]] void LongJump(sigjmp_buf buffer, int value) {
  if (Thread* thread = JumpingThread()) {
    const Address rsp = SavedWord(buffer, kSavedRsp);
    const Coroutine* target = RunningAt(*thread->entry, rsp);
    if (!target) CheckJump(*thread, rsp, SavedWord(buffer, kSavedPc), false);
    if (target != thread->entry->coroutine) JumpOutOfCoroutines(*thread, target, buffer, value);
    // Coroutines that makecontext has started may go on with longjmp.
    if (thread->entry->left_at != kNoLimit) NoteLeaving(*thread, reinterpret_cast<Address>(__builtin_frame_address(0)));
  }
  siglongjmp(buffer, value);
}

#ifdef __GLIBC__
void PrepareSwitch(const ucontext_t& to, Address here) {
  const Address rsp = to.uc_mcontext.gregs[REG_RSP];
  const auto low = reinterpret_cast<Address>(to.uc_stack.ss_sp);
  Thread* thread = JumpingThread();
  if (!thread) return;
  if (thread->entry->coroutine) thread->TrapInCaller(TrapKind::kJumpIntoCoroutine);
  // Only makecontext needs `uc_stack`, so in any other context it may be garbage.
  const bool has_own_stack = thread->IsOnOwnStack(low) && low > here && rsp - low < to.uc_stack.ss_size &&
                            to.uc_stack.ss_size < thread->stack_high - low;
  CheckJump(*thread, rsp, to.uc_mcontext.gregs[REG_RIP], has_own_stack);
  NoteLeaving(*thread, here);
}

int SetContext(const ucontext_t* to) {
  PrepareSwitch(*to, reinterpret_cast<Address>(__builtin_frame_address(0)));
  return setcontext(to);
}

// A tail call, so that the saved context is the caller's and may be resumed more than once.
__attribute__((optimize("O2"), no_sanitize("address", "undefined"))) int SwapContext(ucontext_t* from, const ucontext_t* to) {
  static int (*const volatile swap)(ucontext_t*, const ucontext_t*) = swapcontext;
  PrepareSwitch(*to, reinterpret_cast<Address>(__builtin_frame_address(0)));
  return swap(from, to);
}
#endif

}  // namespace

Replacements JumpReplacements() {
  return {
      {"longjmp", LongJump},      {"_longjmp", LongJump},       {"siglongjmp", LongJump}, {"__longjmp_chk", LongJump},
#ifdef __GLIBC__
      {"setcontext", SetContext}, {"swapcontext", SwapContext},
#endif
  };
}

}  // namespace graft
