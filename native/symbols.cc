#include "symbols.h"

#include <cxxabi.h>
#include <dlfcn.h>
#include <sys/stat.h>

#include <cstdlib>
#include <string>

#include "async.h"
#include "parallel.h"

namespace graft {
namespace {

// libc would keep a handler after its module is gone, so the addon keeps them, and libc only one of the addon's.
struct ExitHandlers {
  struct Owned : ExitHandler {
    Address owner;
  };
  std::mutex mutex;
  std::vector<Owned> list;
};

ExitHandlers& exit_handlers() {
  static auto* instance = new ExitHandlers;
  return *instance;
}

// Compiled code has called exit(). When JS ends the process, it has run the handlers by now.
void RunExitHandlers() {
  for (auto& handlers = exit_handlers();;) {
    std::unique_lock lock(handlers.mutex);
    if (handlers.list.empty() || !Thread::Current() || !Thread::Current()->entry) return;
    const ExitHandler last = handlers.list.back();
    handlers.list.pop_back();
    lock.unlock();
    last.function(last.argument);
  }
}

int KeepHandler(void (*function)(void*), void* argument, Address owner) {
  static const int failure = std::atexit(RunExitHandlers);
  std::lock_guard lock(exit_handlers().mutex);
  exit_handlers().list.push_back({{function, argument}, owner});
  return failure;
}

// The owner is the first of these that is compiled code. The linker makes a module's __dso_handle its own address.
int KeepForOwner(void (*function)(void*), void* argument, void* module, void* caller) {
  for (void* owner : {module, caller, reinterpret_cast<void*>(function)}) {
    const auto address = reinterpret_cast<Address>(owner);
    if (IsCompiledCode(address)) return KeepHandler(function, argument, address);
  }
  return abi::__cxa_atexit(function, argument, nullptr);
}

int CxaAtExit(void (*function)(void*), void* argument, void* module) {
  return KeepForOwner(function, argument, module, __builtin_return_address(0));
}

int AtExit(void (*function)(void*)) { return KeepForOwner(function, nullptr, nullptr, __builtin_return_address(0)); }

template <typename Function>
void* Erase(Function* function) {
  return reinterpret_cast<void*>(function);
}

void* FindOwnSymbol(const std::string& name) {
  const std::pair<const char*, void*> symbols[] = {
      {"GOMP_parallel", Erase(RunParallel)},
      // These two are looked for here only when libgomp is missing.
      {"omp_get_thread_num", Erase(+[] { return 0; })},
      {"omp_get_num_threads", Erase(+[] { return 1; })},
      {"pthread_create", Erase(CreateThread)},
      {"pthread_join", Erase(JoinThread)},
      {"atexit", Erase(AtExit)},
      {"__cxa_atexit", Erase(CxaAtExit)},
      // Some versions of glibc have these only in their static part.
      {"at_quick_exit", Erase(at_quick_exit)},
      {"pthread_atfork", Erase(pthread_atfork)},
      {"stat", Erase(stat)},
      {"fstat", Erase(fstat)},
      {"lstat", Erase(lstat)},
      {"fstatat", Erase(fstatat)},
      {"mknod", Erase(mknod)},
      {"stat64", Erase(stat)},
      {"fstat64", Erase(fstat)},
      {"lstat64", Erase(lstat)},
      {"fstatat64", Erase(fstatat)},
  };
  for (const auto& [known, address] : symbols) {
    if (name == known) return address;
  }
  return nullptr;
}

}  // namespace

std::vector<ExitHandler> TakeExitHandlers(Address start, Address end) {
  std::lock_guard lock(exit_handlers().mutex);
  std::vector<ExitHandler> taken;
  std::vector<ExitHandlers::Owned> kept;
  for (const auto& handler : exit_handlers().list) {
    if (handler.owner >= start && handler.owner < end) taken.push_back(handler);
    else kept.push_back(handler);
  }
  exit_handlers().list.swap(kept);
  return {taken.rbegin(), taken.rend()};
}

Napi::Value OpenLibrary(const Napi::CallbackInfo& info) {
  void* library = dlopen(info[0].As<Napi::String>().Utf8Value().c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!library) return Napi::String::New(info.Env(), dlerror());
  return ToNumber(info.Env(), reinterpret_cast<Address>(library));
}

Napi::Value FindSymbol(const Napi::CallbackInfo& info) {
  const auto library = reinterpret_cast<void*>(AddressFrom(info[0]));
  const std::string name = info[1].As<Napi::String>();
  void* own = FindOwnSymbol(name);
  void* address = library ? dlsym(library, name.c_str()) : own ? own : dlsym(RTLD_DEFAULT, name.c_str());
  // A search of a library goes on to libc, whose own definitions the process may have replaced: stdout, malloc.
  if (library && address) {
    static void* const libc = dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD);
    if (libc && dlsym(libc, name.c_str()) == address) address = nullptr;
  }
  return ToNumber(info.Env(), reinterpret_cast<Address>(address));
}

void AddExitHandler(const Napi::CallbackInfo& info) {
  KeepHandler(reinterpret_cast<void (*)(void*)>(AddressFrom(info[0])), nullptr, AddressFrom(info[1]));
}

Napi::Value TakeExitHandlersForJs(const Napi::CallbackInfo& info) {
  auto array = Napi::Array::New(info.Env());
  for (const ExitHandler& handler : TakeExitHandlers(AddressFrom(info[0]), AddressFrom(info[1]))) {
    auto item = Napi::Object::New(info.Env());
    item.Set("address", ToNumber(info.Env(), reinterpret_cast<Address>(handler.function)));
    item.Set("argument", Napi::BigInt::New(info.Env(), reinterpret_cast<uint64_t>(handler.argument)));
    array.Set(array.Length(), item);
  }
  return array;
}

}  // namespace graft
