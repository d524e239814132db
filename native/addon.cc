// The addon's exports. src/runtime/addon.ts documents each, and is the only caller, so arguments are not checked.
#include <cpuid.h>

#include <cstring>

#include "async.h"
#include "calls.h"
#include "compilations.h"
#include "coroutines.h"
#include "debug.h"
#include "exceptions.h"
#include "exits.h"
#include "handshake.h"
#include "memory.h"
#include "parallel.h"
#include "program.h"
#include "relocate.h"
#include "stack.h"
#include "symbols.h"
#include "system-unwinder.h"
#include "thread-locals.h"

namespace graft {
namespace {

// The bits of Feature in src/x64/features.ts.
uint32_t DetectFeatures() {
  __builtin_cpu_init();
  unsigned eax, ebx, ecx = 0, edx;
  __get_cpuid(1, &eax, &ebx, &ecx, &edx);
  const bool has_avx = __builtin_cpu_supports("avx2") && (ecx & bit_F16C);
  ecx = 0;
  __get_cpuid(0x80000001, &eax, &ebx, &ecx, &edx);
  return (__builtin_cpu_supports("popcnt") ? 1 : 0) | (ecx & bit_LZCNT ? 2 : 0) |
         (__builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") ? 4 : 0) | (has_avx ? 8 : 0) |
         (has_avx && __builtin_cpu_supports("fma") ? 16 : 0);
}

Napi::Value SkipForeign(const Napi::CallbackInfo& info) {
  uint64_t* registers = info[1].As<Napi::BigUint64Array>().Data();
  Snapshot at{AddressFrom(info[0]), true, {}};
  std::memcpy(at.general, registers, sizeof at.general);
  do {
    if (!StepOutOfCoroutine(at) && SkipForeignFrames(at) == 0) return ToNumber(info.Env(), 0);
    if (at.pc == reinterpret_cast<Address>(graft_diverted)) at.pc = DivertedFrom(at.general[kRsp], ContextOf(info).area.exit);
  } while (!IsCompiledCode(at.pc) && at.pc != reinterpret_cast<Address>(graft_enter_return));
  std::memcpy(registers, at.general, sizeof at.general);
  return ToNumber(info.Env(), at.pc);
}

Napi::Value OpenPool(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), OpenThreadPool(info[0].As<Napi::String>().Utf8Value().c_str()));
}

Napi::Value Open(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  const auto context = std::make_shared<Context>();
  if (const int error = context->MapHeap()) return Napi::String::New(env, std::strerror(error));
  context->Open(env);
  const auto hooks = info[0].As<Napi::Object>();
  napi_create_reference(env, hooks.Get("onCallback"), 1, &context->on_callback);
  napi_create_reference(env, hooks.Get("onTrap"), 1, &context->on_trap);
  napi_create_reference(env, hooks.Get("onSettled"), 1, &context->on_settled);
  napi_create_reference(env, hooks.Get("onCompiled"), 1, &context->on_compiled);
  napi_create_reference(env, hooks.Get("onCacheWarning"), 1, &context->on_cache_warning);

  auto addon = Napi::Object::New(env);
  const std::pair<const char*, Address> numbers[] = {
      {"areaAddress", reinterpret_cast<Address>(&context->area)},
      {"areaSize", sizeof context->area},
      {"threadCountAddress", reinterpret_cast<Address>(&registry().independent_count)},
      {"dataAddress", context->data},
      {"dataSize", context->data_size},
      {"codeAddress", context->code},
      {"codeSize", context->code_size},
      {"writableCodeAddress", context->writable_code},
      {"entryReturnAddress", reinterpret_cast<Address>(graft_enter_return)},
      {"resolverAddress", reinterpret_cast<Address>(graft_resolve_thread_local)},
  };
  for (const auto& [name, value] : numbers) addon.Set(name, ToNumber(env, value));

  for (const auto& [name, callback] : {std::pair{"call", CallPlain}, std::pair{"callWithBuffers", CallWithBuffers}}) {
    napi_value function;
    napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, context.get(), &function);
    addon.Set(name, function);
  }
  addon.Set("servesSystemUnwinder", ServeSystemUnwinder());
  const auto add = [&](const char* name, auto function) {
    addon.Set(name, Napi::Function::New(env, function, name, context.get()));
  };
  add("openCompiler", OpenCompiler);
  add("runCompiler", RunCompiler);
  add("startCompilation", StartCompilation);
  add("hasCompilationEnded", HasCompilationEnded);
  add("finishCompilation", FinishCompilation);
  add("textOfCompilation", TextOfCompilation);
  add("dropCompilation", DropCompilation);
  add("view", View);
  add("addressOfBuffer", AddressOfBuffer);
  add("pin", Pin);
  add("unpin", Unpin);
  add("read", ReadMemory);
  add("reserve", Reserve);
  add("protect", Protect);
  add("discard", Discard);
  add("unreserve", Unreserve);
  add("detach", Detach);
  add("writeSection", WriteSection);
  add("clear", ClearHeap);
  add("skipForeignFrames", SkipForeign);
  add("describeFrames", DescribeFrames);
  add("forgetFrames", ForgetFramesForJs);
  add("hasHandler", HasHandler);
  add("setPointerHolder", SetPointerHolder);
  add("openLibrary", OpenLibrary);
  add("findSymbol", FindSymbol);
  add("addExitHandler", AddExitHandler);
  add("takeExitHandler", TakeExitHandler);
  add("disown", DisownForJs);
  add("addThreadBlock", AddThreadBlock);
  add("removeThreadBlock", RemoveThreadBlock);
  add("findLibraryThreadLocal", FindLibraryThreadLocal);
  add("addressOfThreadLocal", AddressOfThreadLocal);
  add("becomeProgram", BecomeProgram);
  add("mainArguments", MainArguments);
  add("silenceOtherThreads", SilenceOtherThreads);
  add("openThreadPool", OpenPool);
  add("openCoroutinePool", OpenCoroutinePool);
  add("startCall", StartCall);
  add("stopCall", StopCall);
  add("syncCores", SyncCores);
  add("sampleThreads", SampleThreads);
  add("rewriteCode", RewriteCode);
  add("registerDebugInfo", RegisterDebugInfo);
  add("unregisterDebugInfo", UnregisterDebugInfo);
  add("openJitDump", OpenJitDump);
  return addon;
}

Napi::Object Initialize(Napi::Env env, Napi::Object exports) {
  exports.Set("features", DetectFeatures());
  exports.Set("open", Napi::Function::New(env, Open, "open"));
  return exports;
}

}  // namespace

NODE_API_MODULE(graft, Initialize)

}  // namespace graft
