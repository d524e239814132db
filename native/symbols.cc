#include "symbols.h"

#include <sys/stat.h>

#include <string>
#include <string_view>

#include "libraries.h"
#include "parallel.h"
#include "replacements.h"

// What __builtin_cpu_supports reads. libgcc has it only in its static part, and so the addon has a copy.
extern "C" {
extern unsigned __cpu_model[];
__attribute__((weak)) extern unsigned __cpu_features2[];
int __cpu_indicator_init();
}

namespace graft {
namespace {

void* OpenForCompiledCode(const char* path, int flags) {
  void* library = dlopen(path, flags);
  if (library) AdoptLibrary(library);
  return library;
}

Replacements OtherReplacements() {
  return {
      {"GOMP_parallel", RunParallel},
      // These two are looked for here only when libgomp is missing.
      {"omp_get_thread_num", +[] { return 0; }},
      {"omp_get_num_threads", +[] { return 1; }},
      {"__cpu_model", __cpu_model},
      {"__cpu_features2", __cpu_features2},
      {"__cpu_indicator_init", __cpu_indicator_init},
      // Some versions of glibc have these only in their static part.
      {"stat", stat},
      {"fstat", fstat},
      {"lstat", lstat},
      {"fstatat", fstatat},
      {"mknod", mknod},
      {"stat64", stat},
      {"fstat64", fstat},
      {"lstat64", lstat},
      {"fstatat64", fstatat},
  };
}

void* FindInProcessForCompiledCode(const std::string& name) {
  static const auto* replaced = [] {
    auto* map = new std::unordered_map<std::string_view, void*>;
    for (const auto& list : {BlockingReplacements(), ClaimReplacements(), ExceptionReplacements(), ExitReplacements(),
                             JumpReplacements(), SignalActionReplacements(), ThreadReplacements(), OtherReplacements()}) {
      for (const Replacement& replacement : list) map->emplace(replacement.name, replacement.address);
    }
    return map;
  }();
  if (const auto found = replaced->find(name); found != replaced->end()) return found->second;
  // Node has loaded the C++ library, which starts the threads of std::thread.
  if (name.compare(0, 2, "_Z") == 0) {
    [[maybe_unused]] static const void* cxx = OpenForCompiledCode("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD);
  }
  return dlsym(RTLD_DEFAULT, name.c_str());
}

}  // namespace

Napi::Value OpenLibrary(const Napi::CallbackInfo& info) {
  void* library = OpenForCompiledCode(info[0].As<Napi::String>().Utf8Value().c_str(), RTLD_NOW | RTLD_LOCAL);
  if (!library) return Napi::String::New(info.Env(), dlerror());
  return ToNumber(info.Env(), reinterpret_cast<Address>(library));
}

Napi::Value FindSymbol(const Napi::CallbackInfo& info) {
  const auto library = reinterpret_cast<void*>(AddressFrom(info[0]));
  const std::string name = info[1].As<Napi::String>();
  void* address = library ? dlsym(library, name.c_str()) : FindInProcessForCompiledCode(name);
  // A search of a library goes on to libc, whose own definitions the process may have replaced: stdout, malloc.
  if (library && address) {
    static void* const libc = dlopen("libc.so.6", RTLD_NOW | RTLD_NOLOAD);
    if (libc && dlsym(libc, name.c_str()) == address) address = nullptr;
  }
  return ToNumber(info.Env(), reinterpret_cast<Address>(address));
}

}  // namespace graft
