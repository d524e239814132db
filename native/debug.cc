#include "debug.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <mutex>
#include <vector>

#include "context.h"

extern "C" {

// libgcc's table of unwind information that belongs to no loaded file.
void __register_frame(void* eh_frame);
void __deregister_frame(void* eh_frame);

// gdb's JIT interface: it keeps a breakpoint in the function, and there reads the descriptor's list of ELF files.
struct JitEntry {
  JitEntry* next;
  JitEntry* previous;
  const uint8_t* file;
  uint64_t file_size;
  // gdb reads no further. This is the heap that the code is in.
  void* heap;
  size_t heap_size;
};

enum JitAction : uint32_t { kNoAction, kRegister, kUnregister };

struct JitDescriptor {
  uint32_t version;
  JitAction action;
  JitEntry* subject;
  JitEntry* first;
};

static JitDescriptor descriptor asm("graft_jit_descriptor") = {1, kNoAction, nullptr, nullptr};

__attribute__((noinline)) static void NotifyDebugger() noexcept { asm volatile("" ::: "memory"); }

// Exported, so that they survive stripping, but used here by their static names: Node may export a pair of its own.
extern JitDescriptor __jit_debug_descriptor __attribute__((alias("graft_jit_descriptor"), visibility("default")));
void __jit_debug_register_code() noexcept __attribute__((alias("NotifyDebugger"), visibility("default")));

// The kernel lets a debugger write its breakpoints into a shared mapping only if that is writable.
static void AllowBreakpoints(const JitEntry& entry, bool is_allowed) {
  mprotect(entry.heap, entry.heap_size, PROT_READ | PROT_EXEC | (is_allowed ? PROT_WRITE : 0));
}

// For a user to call from a debugger that attached after the code was loaded.
__attribute__((visibility("default"))) void graft_allow_breakpoints() {
  for (const JitEntry* entry = descriptor.first; entry; entry = entry->next) AllowBreakpoints(*entry, true);
}
}

namespace graft {
namespace {

// Workers share the descriptor and the jitdump file.
std::mutex mutex;

std::vector<uint8_t> CopyOf(const Napi::Value& value) {
  auto bytes = value.As<Napi::Uint8Array>();
  return {bytes.Data(), bytes.Data() + bytes.ByteLength()};
}

bool IsDebuggerListening() {
  constexpr uint8_t kInt3 = 0xcc;
  return *reinterpret_cast<const volatile uint8_t*>(NotifyDebugger) == kInt3;
}

class Registration {
 public:
  Registration(const Context& context, std::vector<uint8_t> file, std::vector<uint8_t> eh_frame)
      : file_(std::move(file)), eh_frame_(std::move(eh_frame)) {
    __register_frame(eh_frame_.data());
    std::lock_guard lock(mutex);
    void* heap = reinterpret_cast<void*>(context.code);
    entry_ = {descriptor.first, nullptr, file_.data(), file_.size(), heap, context.code_size};
    if (entry_.next) entry_.next->previous = &entry_;
    descriptor.first = &entry_;
    AllowBreakpoints(entry_, IsDebuggerListening());
    Notify(kRegister);
  }

  ~Registration() {
    __deregister_frame(eh_frame_.data());
    std::lock_guard lock(mutex);
    (entry_.previous ? entry_.previous->next : descriptor.first) = entry_.next;
    if (entry_.next) entry_.next->previous = entry_.previous;
    Notify(kUnregister);
  }

  static void Delete(void* registration) { delete static_cast<Registration*>(registration); }

 private:
  void Notify(JitAction action) {
    descriptor.action = action;
    descriptor.subject = &entry_;
    NotifyDebugger();
    descriptor.action = kNoAction;
    descriptor.subject = nullptr;
  }

  std::vector<uint8_t> file_;
  std::vector<uint8_t> eh_frame_;
  JitEntry entry_;
};

// perf learns of the file from its executable mapping, which therefore stays.
int CreateJitDump(const char* path, const std::vector<uint8_t>& header) {
  const int file = open(path, O_RDWR | O_CREAT | O_TRUNC | O_APPEND | O_NOFOLLOW | O_CLOEXEC, 0600);
  if (file < 0) return -1;
  const bool is_written = write(file, header.data(), header.size()) == static_cast<ssize_t>(header.size());
  if (is_written && mmap(nullptr, header.size(), PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0) != MAP_FAILED) return file;
  const int error = errno;
  close(file);
  errno = error;
  return -1;
}

}  // namespace

Napi::Value RegisterDebugInfo(const Napi::CallbackInfo& info) {
  auto* registration = new Registration(ContextOf(info), CopyOf(info[0]), CopyOf(info[1]));
  // A worker's code goes when the worker does, disposed of or not.
  napi_add_env_cleanup_hook(info.Env(), Registration::Delete, registration);
  return Napi::External<Registration>::New(info.Env(), registration);
}

void UnregisterDebugInfo(const Napi::CallbackInfo& info) {
  Registration* registration = info[0].As<Napi::External<Registration>>().Data();
  napi_remove_env_cleanup_hook(info.Env(), Registration::Delete, registration);
  delete registration;
}

Napi::Value OpenJitDump(const Napi::CallbackInfo& info) {
  static int file = -1;
  std::lock_guard lock(mutex);
  if (file < 0) file = CreateJitDump(info[0].As<Napi::String>().Utf8Value().c_str(), CopyOf(info[1]));
  if (file < 0) return Napi::String::New(info.Env(), std::strerror(errno));
  return Napi::Number::New(info.Env(), file);
}

}  // namespace graft
