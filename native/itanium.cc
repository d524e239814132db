#include "itanium.h"

#include <cxxabi.h>

#include <cstdlib>
#include <cstring>
#include <exception>
#include <string>
#include <typeinfo>

// The addon is built without typeid.
extern const abi::__class_type_info standard_exception asm("_ZTISt9exception");

namespace graft {
namespace {

// "GNUCC++" and a zero. The last byte is 1 in one that std::rethrow_exception has made, which refers to another.
constexpr uint64_t kCxx = 0x474e5543432b2b00;
// Rust has written "MOZ\0RUST" in both byte orders.
constexpr uint64_t kRust = 0x4d4f5a0052555354;

// What the ABI puts before a thrown object.
struct Header {
  union {
    const std::type_info* type;
    void* primary_object;
  };
  uint64_t for_handlers[9];
  _Unwind_Exception unwinding;
};
static_assert(sizeof(Header) == 112);

struct Globals {
  void* caught;
  unsigned uncaught_count;
};

std::type_info* WrapperType() {
  static auto* const type = new abi::__class_type_info("N5graft16ForeignExceptionE");
  return type;
}

bool IsRust(const _Unwind_Exception* exception) {
  return exception->exception_class == kRust || exception->exception_class == __builtin_bswap64(kRust);
}

// Null unless it is of C++.
void* ObjectOf(const _Unwind_Exception* exception) {
  void* after = const_cast<_Unwind_Exception*>(exception + 1);
  if (exception->exception_class == kCxx) return after;
  return exception->exception_class == kCxx + 1 ? static_cast<Header*>(after)[-1].primary_object : nullptr;
}

const std::type_info* TypeOf(void* object) { return static_cast<Header*>(object)[-1].type; }

}  // namespace

// What __cxa_throw does before it unwinds.
_Unwind_Exception* Wrap(Thrown thrown, void (*destroy)(void*)) {
  void* object = abi::__cxa_allocate_exception(sizeof thrown);
  std::memcpy(object, &thrown, sizeof thrown);
  int* references = reinterpret_cast<int*>(abi::__cxa_init_primary_exception(object, WrapperType(), destroy));
  *references = 1;
  reinterpret_cast<Globals*>(abi::__cxa_get_globals())->uncaught_count++;
  return &static_cast<Header*>(object)[-1].unwinding;
}

const Thrown* Wrapped(const _Unwind_Exception* exception) {
  void* object = ObjectOf(exception);
  return object && TypeOf(object) == WrapperType() ? static_cast<const Thrown*>(object) : nullptr;
}

void EndNative(_Unwind_Exception* exception) {
  if (ObjectOf(exception)) {
    abi::__cxa_begin_catch(exception);
    abi::__cxa_end_catch();
  } else if (!IsRust(exception)) {
    // Rust ends the process when another language deletes a panic, so that is left.
    _Unwind_DeleteException(exception);
  }
}

char* DescribeNative(const _Unwind_Exception* exception) {
  void* object = ObjectOf(exception);
  if (!object) return strdup(IsRust(exception) ? "Rust panic" : "exception of another language");
  const std::type_info* type = TypeOf(object);
  char* name = abi::__cxa_demangle(type->name(), nullptr, nullptr, nullptr);
  std::string text = std::string("C++ exception of type ") + (name ? name : type->name());
  std::free(name);
  if (static_cast<const std::type_info&>(standard_exception).__do_catch(type, &object, 1)) {
    const char* what = static_cast<std::exception*>(object)->what();
    if (what) text += std::string(": ") + what;
  }
  return strdup(text.c_str());
}

}  // namespace graft
