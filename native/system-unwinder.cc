// Nothing is registered. libgcc asks a function for the DWARF description of each frame, and for compiled code we answer
// in its place, with one that is made on the spot and holds for that one call.
#include "system-unwinder.h"

#include <cstring>

#include "libraries.h"
#include "replacements.h"
#include "stack.h"

namespace graft {
namespace {

struct Bases {
  void* text;
  void* data;
  void* function;
};

using FindDescription = const void*(void* pc, Bases* bases);

constexpr uint8_t kDefineCfa = 0x0c;
constexpr uint8_t kSavedAt = 0x80;
constexpr uint8_t kReturnColumn = 16;

// A common entry and a frame's entry, with every pointer absolute. Zeros are instructions that do nothing.
struct __attribute__((packed, aligned(8))) Description {
  uint32_t common_size = 28;
  uint32_t common_id = 0;
  // The version, the augmentation, the scales of code and data, the return column, and the size of the next three.
  uint8_t header[9] = {1, 'z', 'P', 'L', 0, 1, 0x78, kReturnColumn, 10};
  uint8_t personality_encoding = 0;
  Address personality = 0;
  uint8_t table_encoding = 0;
  uint8_t common_rules[5] = {kSavedAt | kReturnColumn, 1};

  uint32_t size = 52;
  uint32_t distance_to_common = 36;
  Address start = 0;
  uint64_t length = 0;
  uint8_t augmentation_size = 8;
  const Address* table = nullptr;
  uint8_t rules[23] = {};
};
static_assert(offsetof(Description, size) == 32 && sizeof(Description) == 88);

// libgcc is done with one before it asks again, unless a signal handler comes in between.
constexpr unsigned kDescriptionCount = 4;
thread_local Description descriptions[kDescriptionCount];
thread_local unsigned description_count = 0;

FindDescription* find_in_files = nullptr;

uint8_t ColumnOf(uint32_t name) { return name == kRbp ? 6 : name == kRsp ? 7 : name; }

const void* Find(void* address, Bases* bases) {
  const auto pc = reinterpret_cast<Address>(address);
  CallPoint point;
  if (!IsCompiledCode(pc) || !FindCallPoint(pc, point)) return find_in_files(address, bases);
  Description& description = descriptions[description_count++ % kDescriptionCount] = {};
  description.start = point.table ? point.function : pc;
  description.length = pc + 1 - description.start;
  if (point.table) {
    description.personality = point.table[0];
    description.table = point.table + 1;
  }
  uint8_t* out = description.rules;
  *out++ = kDefineCfa;
  *out++ = ColumnOf(point.rule.is_from_rbp ? kRbp : kRsp);
  uint32_t offset = point.rule.cfa_offset;
  for (; offset >= 0x80; offset >>= 7) *out++ = 0x80 | (offset & 0x7f);
  *out++ = offset;
  for (uint32_t rest = point.rule.saved, slot = 2; rest != 0; rest >>= 4, slot++) {
    *out++ = kSavedAt | ColumnOf(rest & 15);
    *out++ = slot;
  }
  *bases = {nullptr, nullptr, reinterpret_cast<void*>(description.start)};
  return reinterpret_cast<const char*>(&description) + offsetof(Description, size);
}

}  // namespace

bool ServeSystemUnwinder() {
  static const bool is_served = [] {
    constexpr char kName[] = "_Unwind_Find_FDE";
    find_in_files = FindInProcess<FindDescription>(kName);
    void* libgcc = dlopen("libgcc_s.so.1", RTLD_LAZY | RTLD_NOLOAD);
    if (!libgcc) return false;
    if (!find_in_files) find_in_files = reinterpret_cast<FindDescription*>(dlsym(libgcc, kName));
    return find_in_files && Redirect(libgcc, kName, reinterpret_cast<void*>(Find));
  }();
  return is_served;
}

}  // namespace graft
