#include "context.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "async.h"
#include "compilations.h"
#include "exits.h"
#include "signals.h"
#include "stack.h"
#include "thread-locals.h"

namespace graft {
namespace {

// Together just under 2 GiB, so that a 32-bit displacement reaches from any byte to any other.
constexpr size_t kCodeSize = size_t{496} << 20;
constexpr size_t kDataPerCode = 3;
constexpr size_t kSmallestCodeSize = size_t{1} << 20;
constexpr int kMaxHeaps = 1024;

struct Range {
  std::atomic<Address> start{0};
  std::atomic<Address> end{0};
};

Range heaps[kMaxHeaps];
std::atomic<int> heap_count{0};

bool PublishHeap(Address start, Address end) {
  std::lock_guard lock(registry().mutex);
  int index = 0;
  while (index < heap_count && heaps[index].end != 0) index++;
  if (index == kMaxHeaps) return false;
  heaps[index].start = start;
  heaps[index].end = end;
  if (index == heap_count) heap_count++;
  return true;
}

void WithdrawHeap(Address start) {
  std::lock_guard lock(registry().mutex);
  for (int index = 0; index < heap_count; index++) {
    if (heaps[index].start == start) heaps[index].end = 0;
  }
}

// perf reads its map file only for anonymous memory, and is told of mmap but not of mremap. So the range is first made
// anonymous and executable, and the view of the file is then moved over it.
void* MapExecutableView(void* address, size_t size, int file) {
  constexpr int kExecutable = PROT_READ | PROT_EXEC;
  if (mprotect(address, size, kExecutable) == 0) {
    if (void* view = mmap(nullptr, size, kExecutable, MAP_SHARED, file, 0); view != MAP_FAILED) {
      if (mremap(view, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, address) != MAP_FAILED) return address;
      munmap(view, size);
    }
  }
  return mmap(address, size, kExecutable, MAP_SHARED | MAP_FIXED, file, 0);
}

// Pages cost nothing until they are touched, so all is mapped at once and compiling makes no system call.
int MapViews(Context& context, int file, size_t code_size) {
  const size_t data_size = code_size * kDataPerCode;
  if (ftruncate(file, static_cast<off_t>(code_size)) != 0) return errno;
  constexpr int kPrivate = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  void* data = mmap(nullptr, data_size + code_size, PROT_READ | PROT_WRITE, kPrivate, -1, 0);
  if (data == MAP_FAILED) return errno;
  void* code = MapExecutableView(static_cast<char*>(data) + data_size, code_size, file);
  void* writable = code == MAP_FAILED ? code : mmap(nullptr, code_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (writable == MAP_FAILED) {
    const int error = errno;
    munmap(data, data_size + code_size);
    return error;
  }
  context.data = reinterpret_cast<Address>(data);
  context.data_size = data_size;
  context.code = reinterpret_cast<Address>(code);
  context.code_size = code_size;
  context.writable_code = reinterpret_cast<Address>(writable);
  return 0;
}

void RunTask(napi_env env, napi_value, void*, void* data) {
  const std::unique_ptr<Task> task(static_cast<Task*>(data));
  (*task)(env);
  napi_value error;
  bool has_thrown = false;
  if (env && napi_is_exception_pending(env, &has_thrown) == napi_ok && has_thrown) {
    napi_get_and_clear_last_exception(env, &error);
    napi_fatal_exception(env, error);
  }
}

}  // namespace

Context* ContextAt(Address address) {
  for (int index = 0; index < heap_count; index++) {
    const Address end = heaps[index].end;
    const Address start = heaps[index].start;
    if (address < end && address >= start) return reinterpret_cast<HeapHeader*>(start)->context;
  }
  return nullptr;
}

bool IsInHeap(Address address) {
  return std::any_of(heaps, heaps + heap_count, [address](const Range& code) {
    const Address end = code.end, start = code.start;
    return address < end && address >= start - (end - start) * kDataPerCode;
  });
}

int Context::MapHeap() {
  const int file = memfd_create("graft-code", MFD_CLOEXEC);
  if (file < 0) return errno;
  // Under a limit on address space or file size, a smaller heap is better than none.
  int error = MapViews(*this, file, kCodeSize);
  for (size_t size = 128 * kSmallestCodeSize; error != 0 && size >= kSmallestCodeSize; size /= 2) {
    error = MapViews(*this, file, size);
  }
  close(file);
  if (error != 0) return error;
  *reinterpret_cast<HeapHeader*>(writable_code) = {graft_exit, this};
  return PublishHeap(code, code + code_size) ? 0 : ENOMEM;
}

Context::~Context() {
  if (!code) return;
  WithdrawHeap(code);
  RemoveThreadBlocks(data, code);
  ForgetFrames(code, code + code_size);
  munmap(reinterpret_cast<void*>(data), data_size + code_size);
  munmap(reinterpret_cast<void*>(writable_code), code_size);
}

void Context::Open(napi_env owner) {
  env = owner;
  self_ = shared_from_this();
  InstallSignalHandlers();
  WatchForksAndExit();
  thread = &Thread::Attach(true);
  // The first callback sets the real limit.
  thread->callback_limit = ~Address{0};
  WatchForTermination(*this);
  napi_create_threadsafe_function(env, nullptr, nullptr, Napi::String::New(env, "graft"), 0, 1, nullptr, nullptr,
                                  nullptr, RunTask, &tasks_);
  napi_unref_threadsafe_function(env, tasks_);
  // Hooks run last to first, so this one runs while `tasks_` is still valid.
  napi_add_env_cleanup_hook(env, [](void* context) { static_cast<Context*>(context)->Close(); }, this);
}

void Context::Close() {
  {
    std::lock_guard lock(tasks_mutex_);
    tasks_ = nullptr;
  }
  StopWatching(*this);
  StopAllCalls(*this);
  DropAllCompilations(*this);
  Disown(data, code + code_size);
  for (napi_ref hook : {on_callback, on_trap, on_settled, on_compiled, on_cache_warning}) napi_delete_reference(env, hook);
  // libc may yet use the main thread's heap as the process ends: a module's variable may be the buffer of a FILE.
  if (!IsMainThread()) std::shared_ptr<Context>().swap(self_);
}

bool Context::Post(Task task) {
  auto queued = std::make_unique<Task>(std::move(task));
  std::lock_guard lock(tasks_mutex_);
  if (!tasks_ || napi_call_threadsafe_function(tasks_, queued.get(), napi_tsfn_nonblocking) != napi_ok) return false;
  queued.release();
  return true;
}

void Context::HoldLoop() {
  if (loop_holds_++ == 0 && tasks_) napi_ref_threadsafe_function(env, tasks_);
}

void Context::ReleaseLoop() {
  if (--loop_holds_ == 0 && tasks_) napi_unref_threadsafe_function(env, tasks_);
}

}  // namespace graft
