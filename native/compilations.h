// Compilations as JS asks for them: on its own thread or on a pool, and through the cache if there is one.
#pragma once
#include "context.h"

namespace graft {

// See Addon in src/runtime/addon.ts.
Napi::Value OpenCompiler(const Napi::CallbackInfo& info);
Napi::Value RunCompiler(const Napi::CallbackInfo& info);
void StartCompilation(const Napi::CallbackInfo& info);
Napi::Value HasCompilationEnded(const Napi::CallbackInfo& info);
Napi::Value FinishCompilation(const Napi::CallbackInfo& info);
Napi::Value TextOfCompilation(const Napi::CallbackInfo& info);
void DropCompilation(const Napi::CallbackInfo& info);

// When the JS thread ends.
void DropAllCompilations(Context& context);

}  // namespace graft
