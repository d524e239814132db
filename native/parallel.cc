#include "parallel.h"

#include <dlfcn.h>
#include <unistd.h>

#include <utility>

#include "coroutines.h"

namespace graft {
namespace {

using Parallel = void (*)(RegionBody, void* data, unsigned thread_count, unsigned flags);

std::atomic<Parallel> pool{nullptr};

struct Region : Job {
  RegionBody body;
  void* data;
  // The asynchronous call that it is part of, whose stop is the region's too.
  Job* call;
  std::atomic<int> running{0};
  // Those of the first thread to fail.
  Outcome outcome = Outcome::kReturned;
  Trap trap;
};

Outcome RunBody(Thread& thread, const Region& region) {
  Call call;
  call.target = static_cast<double>(reinterpret_cast<Address>(region.body));
  call.stack_words = 0;
  call.general[0] = reinterpret_cast<uint64_t>(region.data);
  return thread.IsStopped() ? Outcome::kStopped : thread.Run(&call);
}

// A nested region has one thread, which stays a member of the outer one. The entry keeps a trap out of libgomp's frames.
void RunNested(void* data) {
  Region& region = *static_cast<Region*>(data);
  Thread& thread = *Thread::Current();
  region.outcome = RunBody(thread, region);
  region.trap = std::exchange(thread.trap, {});
}

void RunShare(void* data) {
  Region& region = *static_cast<Region*>(data);
  Thread& thread = Thread::Attach(false);
  Job* own_call = thread.call.exchange(region.call);
  thread.region = &region;
  region.running++;
  const Outcome outcome = RunBody(thread, region);
  region.running--;
  thread.region = nullptr;
  thread.call = own_call;
  if (outcome == Outcome::kReturned) return;
  if (region.is_stopped.exchange(true)) return thread.trap.Discard();

  region.outcome = outcome;
  region.trap = std::exchange(thread.trap, {});
  // The others may be waiting for something that this thread will now never do.
  while (region.running > 0) {
    InterruptJob(&region);
    usleep(200);
  }
}

}  // namespace

bool OpenThreadPool(const char* name) {
  void* library = dlopen(name, RTLD_NOW | RTLD_LOCAL);
  const auto parallel = reinterpret_cast<Parallel>(library ? dlsym(library, "GOMP_parallel") : nullptr);
  if (parallel) pool = parallel;
  return parallel != nullptr;
}

void RunParallel(RegionBody body, void* data, unsigned thread_count, unsigned flags) {
  Thread& thread = Thread::Attach(true);
  Region region;
  region.body = body;
  region.data = data;
  region.call = thread.call;
  const bool is_nested = thread.region != nullptr;
  const RegionBody share = is_nested ? RunNested : RunShare;
  const auto run = [&] {
    if (const Parallel parallel = pool) parallel(share, &region, is_nested ? 1 : thread_count, flags);
    else share(&region);
  };
  // The body has an entry of its own, and entries are on the thread's stack.
  if (IsInCoroutine(thread)) CallBelowResumer(thread, run);
  else run();
  if (region.outcome == Outcome::kReturned) return;
  // Another FFI made the call, so there is nobody to tell.
  if (!thread.entry) abort();
  thread.trap = region.trap;
  graft_unwind(thread.entry, region.outcome);
}

}  // namespace graft
