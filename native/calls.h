// Calls in both directions between JS and compiled code.
#pragma once
#include <memory>
#include <vector>

#include "context.h"

namespace graft {

// The buffers that a call was given. They are pinned only once JS gets a chance to take their memory away.
struct Pins {
  const napi_value* buffers = nullptr;
  size_t count = 0;
  std::vector<std::shared_ptr<void>> held;

  void Hold(napi_env env);
};

// Both make the call that JS has laid out in the area. The second first stores the addresses of its arguments,
// and returns false, without calling, unless each is a buffer with memory.
napi_value CallPlain(napi_env env, napi_callback_info info);
napi_value CallWithBuffers(napi_env env, napi_callback_info info);

// False when `value` is not an ArrayBuffer or a view.
bool FindBufferData(napi_env env, napi_value value, void** data);

// Hands the trap over to JS, as a TrapRecord of src/runtime/addon.ts.
Napi::Value TakeTrap(Napi::Env env, Trap& trap);

// Calls a hook, leaving any exception pending.
napi_status CallHook(napi_env env, napi_ref hook, std::initializer_list<napi_value> arguments);

}  // namespace graft
