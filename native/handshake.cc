// A handshake parks threads in their signal handler. They may be anywhere, even in malloc, so nothing that
// runs while they are parked may allocate or call JS. Leaving the handler serialises each one's instruction stream.
#include "handshake.h"

#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>

#include "coroutines.h"
#include "signals.h"
#include "stack.h"

namespace graft {
namespace {

// A thread in a blocking call is kBlocked, and a handshake holds it there without a signal.
enum State { kRunning, kAsked, kParked, kStepping, kBlocked, kHeld };

constexpr auto kRewritePatience = std::chrono::seconds(2);
// A debugger stops at each single step, so those wait until interrupts have failed this often.
constexpr int kRoundsWithoutSteps = 16;
constexpr int kStepsPerRound = 64;
constexpr timespec kStepPatience = {0, 20'000'000};

void Wake(std::atomic<int>& state, State next) {
  state = next;
  syscall(SYS_futex, &state, FUTEX_WAKE_PRIVATE, INT32_MAX, nullptr, nullptr, 0);
}

void WaitWhile(std::atomic<int>& state, State current) {
  while (state == current) syscall(SYS_futex, &state, FUTEX_WAIT_PRIVATE, current, nullptr, nullptr, 0);
}

// Holds the registry's lock, so no thread starts or ends meanwhile.
class Handshake {
 public:
  // A thread with no entry runs no compiled code yet. If it must not start either, `parks_idle` stops it too.
  explicit Handshake(bool parks_idle) : lock_(registry().mutex) {
    for (Thread* thread : registry().threads) {
      if (thread != Thread::Current() && (parks_idle || thread->depth > 0)) threads_.push_back(thread);
    }
    for (Thread* thread : threads_) Ask(*thread);
    for (Thread* thread : threads_) WaitWhile(thread->handshake, kAsked);
  }

  ~Handshake() {
    for (Thread* thread : threads_) Wake(thread->handshake, thread->handshake == kHeld ? kBlocked : kRunning);
  }

  const std::vector<Thread*>& threads() const { return threads_; }

  // Lets one thread run for a moment.
  static void Advance(Thread& thread) {
    Wake(thread.handshake, kRunning);
    usleep(1);
    Ask(thread);
    WaitWhile(thread.handshake, kAsked);
  }

  // Lets one thread run one instruction. In a tight loop, interrupts may always land on the same few.
  static void Step(Thread& thread) {
    Wake(thread.handshake, kStepping);
    syscall(SYS_futex, &thread.handshake, FUTEX_WAIT_PRIVATE, kStepping, &kStepPatience, nullptr, 0);
    // The instruction may block, or an emulator may ignore the trap flag.
    int expected = kStepping;
    if (thread.handshake.compare_exchange_strong(expected, kAsked)) pthread_kill(thread.handle, kInterruptSignal);
    WaitWhile(thread.handshake, kAsked);
  }

 private:
  static void Ask(Thread& thread) {
    int state = thread.handshake;
    while (!thread.handshake.compare_exchange_weak(state, state == kBlocked ? kHeld : kAsked)) continue;
    if (state != kBlocked) return void(pthread_kill(thread.handle, kInterruptSignal));
    thread.parked_at = thread.blocked_at;
    thread.was_held = true;
  }

  std::lock_guard<std::mutex> lock_;
  std::vector<Thread*> threads_;
};

bool SyncByMembarrier() {
  static const bool is_registered = syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_SYNC_CORE, 0, 0) == 0;
  return is_registered && syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE, 0, 0) == 0;
}

void Sync() {
  if (!SyncByMembarrier()) Handshake everyone(true);
}

Napi::Array ToArray(Napi::Env env, std::vector<Address>& addresses) {
  std::sort(addresses.begin(), addresses.end());
  addresses.erase(std::unique(addresses.begin(), addresses.end()), addresses.end());
  auto array = Napi::Array::New(env, addresses.size());
  for (uint32_t i = 0; i < addresses.size(); i++) array.Set(i, ToNumber(env, addresses[i]));
  return array;
}

struct Rewrite {
  Address address;
  const uint8_t* bytes;
  size_t size;
};

}  // namespace

Resume AnswerHandshake(Thread& thread, const Snapshot& at, bool has_stepped) {
  const int state = thread.handshake;
  if (state != kAsked && !(has_stepped && state == kStepping)) return has_stepped ? Resume::kRun : Resume::kAsBefore;
  thread.parked_at = at;
  Wake(thread.handshake, kParked);
  WaitWhile(thread.handshake, kParked);
  return thread.handshake == kStepping ? Resume::kStep : Resume::kRun;
}

bool BeginBlocking(Thread& thread, const Snapshot& at) {
  for (int state = thread.handshake; state == kRunning || state == kAsked; state = thread.handshake) {
    if (state == kRunning) {
      thread.blocked_at = at;
      if (thread.handshake.compare_exchange_strong(state, kBlocked)) return true;
    }
    // The signal is on its way, and must arrive before the call starts.
    sigset_t mask;
    if (pthread_sigmask(SIG_BLOCK, nullptr, &mask) != 0 || sigismember(&mask, kInterruptSignal)) return false;
    sched_yield();
  }
  return false;
}

void EndBlocking(Thread& thread) {
  if (thread.handshake < kBlocked) return;
  const int saved_errno = errno;
  for (int state = kBlocked; !thread.handshake.compare_exchange_strong(state, kRunning) && state == kHeld; state = kBlocked) {
    WaitWhile(thread.handshake, kHeld);
  }
  errno = saved_errno;
  // cpuid serialises the instruction stream, as leaving a signal handler does.
  if (thread.was_held.exchange(false)) asm volatile("xor %%eax, %%eax; cpuid" : : : "rax", "rbx", "rcx", "rdx", "memory");
}

void ForgetOtherThreads() {
  Thread& thread = *Thread::Current();
  thread.handshake = kRunning;
  // The lock may be held by a thread that is not here.
  Registry* fresh = new (&registry()) Registry;
  fresh->threads.push_back(&thread);
  fresh->independent_count = 1;
  fresh->exiting_count = thread.may_exit;
}

void SyncCores(const Napi::CallbackInfo&) { Sync(); }

Napi::Value SampleThreads(const Napi::CallbackInfo& info) {
  const Context& context = ContextOf(info);
  const Address low = context.data;
  const Address high = context.code + context.code_size;
  const bool is_alone = registry().independent_count == 1;
  // After this, a thread that still shows no entry can only enter code as it is now.
  if (!is_alone) Sync();
  const CoroutineSample coroutines(context);
  std::vector<Address> references;
  for (size_t room = 1024; references.size() == references.capacity(); room *= 8) {
    references.clear();
    references.reserve(room);
    // This thread's registers are on its stack, in an Exit or saved by foreign code.
    if (context.thread->depth > 0 || context.area.exit) {
      ScanWords(reinterpret_cast<Address>(__builtin_frame_address(0)), context.thread->stack_high, low, high, references);
    }
    if (is_alone) {
      coroutines.Scan({}, low, high, references);
      continue;
    }
    const Handshake handshake(false);
    coroutines.Scan(handshake.threads(), low, high, references);
    for (const Thread* thread : handshake.threads()) {
      const Snapshot& at = thread->parked_at;
      const auto start = reinterpret_cast<Address>(&at);
      ScanWords(start, start + sizeof at, low, high, references);
      const auto owner = reinterpret_cast<Address>(&thread->owner);
      ScanWords(owner, owner + sizeof owner, low, high, references);
      const Address top = at.general[kRsp] - kRedZone;
      // A thread that is on a stack of someone else's has left the whole of its own to be searched.
      const bool is_on_own_stack = top >= thread->stack_low && top < thread->stack_high;
      if (is_on_own_stack || thread->stack_low != 0) {
        ScanWords(is_on_own_stack ? top : thread->stack_low, thread->stack_high, low, high, references);
      }
    }
  }
  return ToArray(info.Env(), references);
}

Napi::Value RewriteCode(const Napi::CallbackInfo& info) {
  const Context& context = ContextOf(info);
  const auto list = info[0].As<Napi::Array>();
  std::vector<Rewrite> rewrites;
  for (uint32_t i = 0; i < list.Length(); i++) {
    const auto item = list.Get(i).As<Napi::Object>();
    const auto bytes = item.Get("bytes").As<Napi::Uint8Array>();
    rewrites.push_back({AddressFrom(item.Get("address")), bytes.Data(), bytes.ElementLength()});
  }
  const auto is_inside = [&](const Thread& thread) {
    const Address pc = thread.parked_at.pc;
    return std::any_of(rewrites.begin(), rewrites.end(),
                       [pc](const Rewrite& rewrite) { return pc > rewrite.address && pc < rewrite.address + rewrite.size; });
  };
  const auto rewrite_all = [&] {
    const auto deadline = std::chrono::steady_clock::now() + kRewritePatience;
    const Handshake handshake(true);
    for (Thread* thread : handshake.threads()) {
      for (int moves = 0; is_inside(*thread); moves++) {
        if (std::chrono::steady_clock::now() > deadline) return false;
        if (moves < kRoundsWithoutSteps || moves % kStepsPerRound == 0) Handshake::Advance(*thread);
        else Handshake::Step(*thread);
      }
    }
    for (const Rewrite& rewrite : rewrites) {
      std::memcpy(reinterpret_cast<void*>(rewrite.address - context.code + context.writable_code), rewrite.bytes, rewrite.size);
    }
    return true;
  };
  return Napi::Boolean::New(info.Env(), rewrite_all());
}

}  // namespace graft
