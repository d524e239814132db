#include "v8-extras.h"

#include <dlfcn.h>

namespace graft {
namespace {

template <typename Function>
Function* Find(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

}  // namespace

void SetJsStackLimit(Address limit) {
  static const auto current_isolate = Find<void*()>("_ZN2v87Isolate10GetCurrentEv");
  static const auto set_stack_limit = Find<void(void*, Address)>("_ZN2v87Isolate13SetStackLimitEm");
  if (current_isolate && set_stack_limit) set_stack_limit(current_isolate(), limit);
}

std::shared_ptr<void> PinMemory(napi_env env, napi_value buffer) {
  // A napi_value is a v8::Local, which is what V8's methods take as `this`.
  static const auto backing_store = Find<std::shared_ptr<void>(napi_value)>("_ZN2v811ArrayBuffer15GetBackingStoreEv");
  napi_value whole = buffer;
  if (napi_get_typedarray_info(env, buffer, nullptr, nullptr, nullptr, &whole, nullptr) != napi_ok) {
    napi_get_dataview_info(env, buffer, nullptr, nullptr, &whole, nullptr);
  }
  // Shared memory cannot be transferred.
  bool is_transferable = false;
  napi_is_arraybuffer(env, whole, &is_transferable);
  return backing_store && is_transferable ? backing_store(whole) : nullptr;
}

}  // namespace graft
