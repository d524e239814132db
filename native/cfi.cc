#include "cfi.h"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <cstring>

#include "stack.h"

namespace graft {
namespace {

using Bytes = const uint8_t*;

constexpr int kReturnColumn = 16;
constexpr int kColumnCount = 17;
constexpr int kRegisterOfColumn[] = {kRax, kRdx, kRcx, kRbx, kRsi, kRdi, kRbp, kRsp, 8, 9, 10, 11, kR12, kR13, kR14, kR15};
constexpr int kDeepestStack = 8;
constexpr int kMaxLibraries = 1024;

// glibc's dl_find_object, which headers before 2.35 lack.
struct FoundObject {
  uint64_t flags, start, end, link_map;
  Bytes index;
  uint64_t reserved[7];
};
std::atomic<int (*)(Address, FoundObject*)> find_object{nullptr};

// Stands in for that function. It only grows, and the newest entry for an address wins.
struct Library {
  Address start, end;
  Bytes index;
} libraries[kMaxLibraries];
std::atomic<int> library_count{0};

// The .eh_frame_hdr of the file that holds the address.
Bytes IndexFor(Address pc) {
  FoundObject found;
  if (const auto find = find_object.load()) return find(pc, &found) == 0 ? found.index : nullptr;
  for (int i = library_count; i-- > 0;) {
    if (pc >= libraries[i].start && pc < libraries[i].end) return libraries[i].index;
  }
  return nullptr;
}

int NoteLibrary(dl_phdr_info* file, size_t, void*) {
  Library library{~Address{0}, 0, nullptr};
  for (int i = 0; i < file->dlpi_phnum; i++) {
    const auto& segment = file->dlpi_phdr[i];
    const Address start = file->dlpi_addr + segment.p_vaddr;
    if (segment.p_type == PT_GNU_EH_FRAME) library.index = reinterpret_cast<Bytes>(start);
    if (segment.p_type != PT_LOAD) continue;
    library.start = std::min(library.start, start);
    library.end = std::max(library.end, start + segment.p_memsz);
  }
  if (IndexFor(library.start) == library.index || library_count == kMaxLibraries) return 0;
  libraries[library_count] = library;
  library_count++;
  return 0;
}

struct Reader {
  Bytes at;

  template <typename T>
  T Fixed() {
    T value;
    std::memcpy(&value, at, sizeof value);
    at += sizeof value;
    return value;
  }

  int64_t Leb(bool is_signed = false) {
    uint64_t value = 0;
    int shift = 0;
    for (bool has_more = true; has_more; shift += 7) {
      has_more = *at & 0x80;
      if (shift < 64) value |= uint64_t{*at & 0x7fu} << shift;
      at++;
    }
    return is_signed && shift < 64 && (at[-1] & 0x40) ? value | ~uint64_t{0} << shift : value;
  }

  // Without the base that the encoding may name: only lengths are used.
  uint64_t Encoded(uint8_t encoding) {
    switch (encoding & 7) {
      case 1: return Leb();
      case 2: return Fixed<uint16_t>();
      case 3: return Fixed<uint32_t>();
      default: return Fixed<uint64_t>();
    }
  }

  Bytes Block() {
    const Bytes start = at;
    const int64_t size = Leb();
    at += size;
    return start;
  }
};

struct Rule {
  enum { kSame, kUndefined, kAtOffset, kInRegister, kAtExpression } kind = kSame;
  int64_t number = 0;
  Bytes expression = nullptr;
};

struct Row {
  int64_t cfa_column = 0;
  int64_t cfa_offset = 0;
  Bytes cfa_expression = nullptr;
  Rule rules[kColumnCount];
};

// Runs the instructions of a CIE and then of an FDE, up to `target` bytes into the function.
struct Program {
  uint64_t target;
  int64_t code_scale = 1;
  int64_t data_scale = 1;
  uint64_t offset = 0;
  Row row{}, initial{}, remembered[kDeepestStack]{};
  int depth = 0;

  void Set(uint64_t column, Rule rule) {
    if (column < kColumnCount) row.rules[column] = rule;
  }

  void Restore(uint64_t column) {
    if (column < kColumnCount) row.rules[column] = initial.rules[column];
  }

  bool Run(Reader in, Bytes end) {
    while (in.at < end && offset <= target) {
      const uint8_t code = in.Fixed<uint8_t>();
      const bool is_short = code >= 0x40;
      const bool names_column = (code >= 0x05 && code <= 0x09) || code == 0x10 || code == 0x11;
      const uint64_t operand = is_short ? code & 0x3f : names_column ? in.Leb() : 0;
      switch (is_short ? code & 0xc0 : code) {
        case 0x00: break;                                                        // nop
        case 0x40: offset += operand * code_scale; break;                        // advance_loc
        case 0x02: offset += in.Fixed<uint8_t>() * code_scale; break;            // advance_loc1
        case 0x03: offset += in.Fixed<uint16_t>() * code_scale; break;           // advance_loc2
        case 0x04: offset += in.Fixed<uint32_t>() * code_scale; break;           // advance_loc4
        case 0x80: case 0x05: case 0x11:                                         // offset, _extended, _extended_sf
          Set(operand, {Rule::kAtOffset, in.Leb(code == 0x11) * data_scale});
          break;
        case 0xc0: case 0x06: Restore(operand); break;                           // restore, _extended
        case 0x07: Set(operand, {Rule::kUndefined}); break;                      // undefined
        case 0x08: Set(operand, {}); break;                                      // same_value
        case 0x09: Set(operand, {Rule::kInRegister, in.Leb()}); break;           // register
        case 0x10: Set(operand, {Rule::kAtExpression, 0, in.Block()}); break;    // expression
        case 0x0a:                                                               // remember_state
          if (depth == kDeepestStack) return false;
          remembered[depth++] = row;
          break;
        case 0x0b:                                                               // restore_state
          if (depth == 0) return false;
          row = remembered[--depth];
          break;
        case 0x0c: case 0x0d: case 0x12:                                         // def_cfa, _register, _sf
          row.cfa_column = in.Leb();
          row.cfa_expression = nullptr;
          if (code != 0x0d) row.cfa_offset = code == 0x0c ? in.Leb() : in.Leb(true) * data_scale;
          break;
        case 0x0e: row.cfa_offset = in.Leb(); break;                             // def_cfa_offset
        case 0x13: row.cfa_offset = in.Leb(true) * data_scale; break;            // def_cfa_offset_sf
        case 0x0f: row.cfa_expression = in.Block(); break;                       // def_cfa_expression
        case 0x2e: in.Leb(); break;                                              // GNU_args_size
        default: return false;
      }
    }
    return true;
  }
};

bool FindRow(Address pc, Row& row) {
  // Version 1, and a sorted table of pairs of 32-bit offsets: what every linker writes.
  constexpr uint8_t kUsualHeader[] = {1, 0x1b, 0x03, 0x3b};
  struct Pair {
    int32_t function, fde;
  };
  const Bytes index = IndexFor(pc);
  if (!index || std::memcmp(index, kUsualHeader, sizeof kUsualHeader) != 0) return false;
  const auto* first = reinterpret_cast<const Pair*>(index + 12);
  const auto offset = static_cast<int64_t>(pc - reinterpret_cast<Address>(index));
  const Pair* after = std::partition_point(first, first + Reader{index + 8}.Fixed<uint32_t>(),
                                           [&](const Pair& pair) { return pair.function <= offset; });
  if (after == first) return false;
  Program program{static_cast<uint64_t>(offset - after[-1].function)};

  Reader fde{index + after[-1].fde};
  const uint32_t fde_size = fde.Fixed<uint32_t>();
  const Bytes fde_start = fde.at;
  Reader cie{fde_start - fde.Fixed<uint32_t>()};
  const uint32_t cie_size = cie.Fixed<uint32_t>();
  const Bytes cie_end = cie.at + cie_size;
  // After the id and the version.
  const auto* letters = reinterpret_cast<const char*>(cie.at + 5);
  if (letters[0] != 'z') return false;
  cie.at += 5 + std::strlen(letters) + 1;
  program.code_scale = cie.Leb();
  program.data_scale = cie.Leb(true);
  cie.Leb();
  Reader extra{cie.Block()};
  extra.Leb();
  uint8_t encoding = 0;
  while (const char letter = *++letters) {
    if (letter == 'R') encoding = extra.Fixed<uint8_t>();
    else if (letter == 'P') extra.Encoded(extra.Fixed<uint8_t>());
    else if (letter == 'L') extra.at++;
    else return false;
  }
  fde.Encoded(encoding);
  if (program.target >= fde.Encoded(encoding)) return false;
  fde.Block();
  if (!program.Run(cie, cie_end)) return false;
  program.initial = program.row;
  if (!program.Run(fde, fde_start + fde_size)) return false;
  row = program.row;
  return true;
}

// A frame's registers, and the part of the stack that its rules may read.
struct Frame {
  const Snapshot& at;
  Address limit;

  uint64_t Column(uint64_t column) const { return column < kReturnColumn ? at.general[kRegisterOfColumn[column]] : at.pc; }

  bool Load(Address address, uint64_t& value) const {
    // An epilogue's rules still name the slots that it has popped.
    if (address + kRedZone < at.general[kRsp] || address >= limit) return false;
    CopyStack(&value, address, sizeof value);
    return true;
  }

  // Knows what is written for PLT entries and realigned frames.
  bool Evaluate(Bytes expression, uint64_t& result) const {
    Reader in{expression};
    const int64_t size = in.Leb();
    uint64_t stack[kDeepestStack];
    int count = 0;
    for (const Bytes end = in.at + size; in.at < end;) {
      const uint8_t code = in.Fixed<uint8_t>();
      if (count == kDeepestStack) return false;
      if (code >= 0x30 && code < 0x50) stack[count++] = code - 0x30;                               // lit
      else if (code >= 0x70 && code <= 0x80) stack[count++] = Column(code - 0x70) + in.Leb(true);  // breg
      else if (count == 0) return false;
      else if (code == 0x23) stack[count - 1] += in.Leb();                                         // plus_uconst
      else if (code == 0x06 && Load(stack[count - 1], stack[count - 1])) continue;                 // deref
      else if (--count == 0) return false;
      else if (code == 0x1a) stack[count - 1] &= stack[count];                                     // and
      else if (code == 0x22) stack[count - 1] += stack[count];                                     // plus
      else if (code == 0x24) stack[count - 1] <<= stack[count] & 63;                               // shl
      else if (code == 0x2a) stack[count - 1] = stack[count - 1] >= stack[count];                  // ge
      else return false;
    }
    if (count > 0) result = stack[count - 1];
    return count > 0;
  }
};

}  // namespace

void NoteLibraries() {
  static std::mutex mutex;
  std::lock_guard lock(mutex);
  if (!find_object) find_object = reinterpret_cast<int (*)(Address, FoundObject*)>(dlsym(RTLD_DEFAULT, "_dl_find_object"));
  if (!find_object) dl_iterate_phdr(NoteLibrary, nullptr);
}

bool StepOutOfForeign(Snapshot& at, Address limit) {
  Row row;
  if (!FindRow(at.pc - at.is_return_address, row)) return false;
  const Frame frame{at, limit};
  uint64_t cfa = frame.Column(row.cfa_column) + row.cfa_offset;
  if (row.cfa_expression && !frame.Evaluate(row.cfa_expression, cfa)) return false;
  // Callers replace the return address, so it must be where a call puts it.
  const Rule& way_back = row.rules[kReturnColumn];
  if (cfa <= at.general[kRsp] || cfa > limit || way_back.kind != Rule::kAtOffset || way_back.number != -8) return false;
  Snapshot caller = at;
  for (int column = 0; column < kColumnCount; column++) {
    const Rule& rule = row.rules[column];
    uint64_t& value = column == kReturnColumn ? caller.pc : caller.general[kRegisterOfColumn[column]];
    uint64_t home = cfa + rule.number;
    if (rule.kind == Rule::kInRegister) value = frame.Column(rule.number);
    if (rule.kind == Rule::kAtExpression && !frame.Evaluate(rule.expression, home)) return false;
    if ((rule.kind == Rule::kAtOffset || rule.kind == Rule::kAtExpression) && !frame.Load(home, value)) return false;
  }
  caller.general[kRsp] = cfa;
  caller.is_return_address = true;
  at = caller;
  return true;
}

}  // namespace graft
