#include "relocate.h"

#include <algorithm>
#include <cstring>

#include "buffer.h"

namespace graft {
namespace {

// As in src/x64/relocations.ts.
enum RelocationKind : int32_t { kAbsolute64, kRelative32, kRelative64, kBranch32, kAddressCell32, kDescriptor32 };

struct __attribute__((packed, aligned(4))) Relocation {
  RelocationKind kind;
  int32_t offset;
  int32_t symbol;
  int64_t addend;
};

constexpr Address kVeneerSize = 16;
constexpr Address kCellInVeneer = 8;

template <typename Item, typename Array>
struct Items {
  explicit Items(Napi::Value value) {
    const auto array = value.As<Array>();
    first = reinterpret_cast<const Item*>(array.Data());
    count = array.ByteLength() / sizeof(Item);
  }
  const Item* begin() const { return first; }
  const Item* end() const { return first + count; }

  const Item* first;
  size_t count;
};

}  // namespace

Napi::Value WriteSection(const Napi::CallbackInfo& info) {
  const Context& context = ContextOf(info);
  const Address start = AddressFrom(info[0]);
  auto* writable = reinterpret_cast<char*>(start >= context.code ? start - context.code + context.writable_code : start);
  const Items<char, Napi::Uint8Array> bytes(info[1]);
  Populate(writable, bytes.count);
  std::copy(bytes.begin(), bytes.end(), writable);

  const double* addresses = info[3].As<Napi::Float64Array>().Data();
  const Items<int32_t, Napi::Int32Array> far(info[4]);
  const Address veneers = AddressFrom(info[5]);
  const auto veneer_of = [&](int32_t symbol) {
    return veneers + kVeneerSize * (std::lower_bound(far.begin(), far.end(), symbol) - far.begin());
  };
  const Items<uint64_t, Napi::BigUint64Array> exact(info[6]);
  const auto is_near = [&](int64_t target) {
    const auto code = static_cast<int64_t>(context.code);
    return target - code <= INT32_MAX && code + static_cast<int64_t>(context.code_size) - target <= INT32_MAX;
  };

  for (const Relocation& relocation : Items<Relocation, Napi::Int32Array>(info[2])) {
    const int32_t symbol = relocation.symbol;
    const bool is_exact = exact.count > 0 && exact.first[symbol] != 0;
    uint64_t target = is_exact ? exact.first[symbol] : static_cast<int64_t>(addresses[symbol]);
    if (relocation.kind == kAddressCell32) target = veneer_of(symbol) + kCellInVeneer;
    else if (relocation.kind == kDescriptor32) target = veneer_of(symbol);
    else if (relocation.kind == kBranch32 && (is_exact || !is_near(target))) target = veneer_of(symbol);
    const uint64_t from = relocation.kind == kAbsolute64 ? 0 : start + relocation.offset;
    const auto value = static_cast<int64_t>(target + relocation.addend - from);
    const bool is_wide = relocation.kind == kAbsolute64 || relocation.kind == kRelative64;
    if (!is_wide && value != static_cast<int32_t>(value)) return Napi::Number::New(info.Env(), symbol);
    std::memcpy(writable + relocation.offset, &value, is_wide ? sizeof(int64_t) : sizeof(int32_t));
  }
  return info.Env().Undefined();
}

}  // namespace graft
