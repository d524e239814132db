#include "libraries.h"

#include <link.h>
#include <sys/mman.h>

#include <cstring>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "cfi.h"
#include "replacements.h"

namespace graft {
namespace {

// The C library is what the replacements call, and libgomp's threads are known from their regions.
constexpr const char* kLeftAlone[] = {"/libc.so", "/libpthread.so", "/librt.so", "/ld-", "/libgomp", "/libasan", "/libubsan"};

struct Page {
  Address address;
  int protection = 0;
};

int FindProtection(dl_phdr_info* file, size_t, void* data) {
  Page& page = *static_cast<Page*>(data);
  bool is_sealed = false;
  for (int i = 0; i < file->dlpi_phnum; i++) {
    const auto& segment = file->dlpi_phdr[i];
    const Address start = file->dlpi_addr + segment.p_vaddr;
    const Address end = start + segment.p_memsz;
    if (page.address + kPageSize <= start || page.address >= end) continue;
    if (segment.p_type == PT_GNU_RELRO) is_sealed = page.address + kPageSize <= end;
    if (segment.p_type != PT_LOAD) continue;
    page.protection = PROT_READ | (segment.p_flags & PF_W ? PROT_WRITE : 0) | (segment.p_flags & PF_X ? PROT_EXEC : 0);
  }
  if (is_sealed) page.protection &= ~PROT_WRITE;
  return page.protection;
}

void* ReplacementFor(std::string_view name) {
  static const auto* known = [] {
    auto* map = new std::unordered_map<std::string_view, void*>;
    for (const auto& list : {BlockingReplacements(), JumpReplacements(), LibraryExitReplacements(), LibraryThreadReplacements()}) {
      for (const Replacement& replacement : list) map->emplace(replacement.name, replacement.address);
    }
    return map;
  }();
  const auto found = known->find(name);
  return found == known->end() ? nullptr : found->second;
}

// The dynamic section of a loaded file.
class Dynamic {
 public:
  explicit Dynamic(const link_map& file) : base_(file.l_addr) {
    for (const auto* tag = file.l_ld; tag->d_tag != DT_NULL; tag++) {
      if (tag->d_tag < DT_NUM) tags_[tag->d_tag] = tag->d_un.d_val;
    }
  }

  const char* NameAt(size_t offset) const { return Table<char>(DT_STRTAB) + offset; }

  // Each word through which the file calls a function.
  template <typename Visit>
  void ForEachSlot(Visit visit) const {
    for (const auto& [table, size] : {std::pair{DT_JMPREL, DT_PLTRELSZ}, std::pair{DT_RELA, DT_RELASZ}}) {
      const auto* relocations = Table<Elf64_Rela>(table);
      for (size_t i = 0; i < tags_[size] / sizeof *relocations; i++) {
        const auto type = ELF64_R_TYPE(relocations[i].r_info);
        if (type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT) continue;
        visit(Table<Elf64_Sym>(DT_SYMTAB)[ELF64_R_SYM(relocations[i].r_info)], reinterpret_cast<void**>(base_ + relocations[i].r_offset));
      }
    }
  }

 private:
  // glibc has added the file's base to these, and musl has not.
  template <typename Item>
  const Item* Table(int tag) const {
    return reinterpret_cast<const Item*>(tags_[tag] < base_ ? tags_[tag] + base_ : tags_[tag]);
  }

  Address base_;
  Address tags_[DT_NUM] = {};
};

void Adopt(void* handle, std::unordered_set<void*>& adopted) {
  link_map* file;
  if (!adopted.insert(handle).second || dlinfo(handle, RTLD_DI_LINKMAP, &file) != 0 || !*file->l_name) return;
  for (const char* name : kLeftAlone) {
    if (std::strstr(file->l_name, name)) return;
  }
  const Dynamic dynamic(*file);
  dynamic.ForEachSlot([&](const Elf64_Sym& symbol, void** slot) {
    void* replacement = symbol.st_shndx == SHN_UNDEF ? ReplacementFor(dynamic.NameAt(symbol.st_name)) : nullptr;
    if (replacement) OverwriteWord(slot, replacement);
  });
  for (const auto* tag = file->l_ld; tag->d_tag != DT_NULL; tag++) {
    void* needed = tag->d_tag == DT_NEEDED ? dlopen(dynamic.NameAt(tag->d_un.d_val), RTLD_LAZY | RTLD_NOLOAD) : nullptr;
    if (needed) Adopt(needed, adopted);
  }
}

}  // namespace

void AdoptLibrary(void* handle) {
  static std::mutex mutex;
  static auto* adopted = new std::unordered_set<void*>;
  NoteLibraries();
  std::lock_guard lock(mutex);
  Adopt(handle, *adopted);
}

bool Redirect(void* handle, const char* name, void* function) {
  link_map* file;
  if (dlinfo(handle, RTLD_DI_LINKMAP, &file) != 0) return false;
  const Dynamic dynamic(*file);
  bool is_done = false;
  dynamic.ForEachSlot([&](const Elf64_Sym& symbol, void** slot) {
    if (std::strcmp(dynamic.NameAt(symbol.st_name), name) == 0) is_done = OverwriteWord(slot, function);
  });
  return is_done;
}

bool OverwriteWord(void** word, void* value) {
  Page page{reinterpret_cast<Address>(word) & ~(kPageSize - 1)};
  if (dl_iterate_phdr(FindProtection, &page) == 0) return false;
  void* start = reinterpret_cast<void*>(page.address);
  if (mprotect(start, kPageSize, page.protection | PROT_WRITE) != 0) return false;
  __atomic_store_n(word, value, __ATOMIC_RELEASE);
  mprotect(start, kPageSize, page.protection);
  return true;
}

}  // namespace graft
