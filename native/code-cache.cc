#include "code-cache.h"

#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <ctime>
#include <vector>

namespace graft {
namespace {

using Digest = CacheEntry::Digest;

// An entry is the digest of its key and reply, and then the reply. Its name is the key in hexadecimal and this suffix,
// followed while it is being written by the writer's id.
constexpr char kSuffix[] = ".graft";
// Holds the bytes that the entries take, and their complement as a check. Writers take turns by locking it.
constexpr char kLedger[] = "size.graft";
constexpr uint64_t kDiskBlock = 4096;
constexpr size_t kPiece = 64 << 10;
constexpr int kMostLockAttempts = 200;
constexpr int kLockPauseMicroseconds = 500;
// Neither following a link nor waiting for a pipe.
constexpr int kPlainFile = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;

// Node's own OpenSSL. These three need no set-up, where loading node:crypto would take longer than most hits do.
struct Sha256 {
  int (*begin)(void*) = reinterpret_cast<decltype(begin)>(dlsym(RTLD_DEFAULT, "SHA256_Init"));
  int (*add)(void*, const void*, size_t) = reinterpret_cast<decltype(add)>(dlsym(RTLD_DEFAULT, "SHA256_Update"));
  int (*finish)(unsigned char*, void*) = reinterpret_cast<decltype(finish)>(dlsym(RTLD_DEFAULT, "SHA256_Final"));
};

const Sha256& sha256() {
  static const Sha256 functions;
  return functions;
}

void AddUntouched(void* state, Bytes part) {
  std::vector<char> piece(std::min(part.size, kPiece));
  for (size_t done = 0; done < part.size; done += kPiece) {
    const size_t size = std::min(part.size - done, kPiece);
    CopyUntouched(piece.data(), {static_cast<const char*>(part.data) + done, size});
    sha256().add(state, piece.data(), size);
  }
}

Digest DigestOf(std::initializer_list<Bytes> parts, bool may_be_untouched = false) {
  // Room for a SHA256_CTX, which has 112 bytes.
  uint64_t state[32];
  sha256().begin(state);
  for (const Bytes& part : parts) {
    sha256().add(state, &part.size, sizeof part.size);
    if (may_be_untouched) AddUntouched(state, part);
    else sha256().add(state, part.data, part.size);
  }
  Digest digest;
  sha256().finish(digest.data(), state);
  return digest;
}

class File {
 public:
  explicit File(int descriptor) : descriptor_(descriptor) {}
  File(const File&) = delete;
  ~File() {
    const int error = errno;
    if (descriptor_ >= 0) close(descriptor_);
    errno = error;
  }
  operator int() const { return descriptor_; }

 private:
  const int descriptor_;
};

template <typename Byte, typename Transfer>
bool TransferAll(Transfer transfer, int file, Byte* bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = transfer(file, bytes + done, size - done);
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    done += std::max<ssize_t>(count, 0);
  }
  return true;
}

// Root can replace any code that we run anyway.
bool IsPrivate(const struct stat& status) {
  return (status.st_uid == geteuid() || status.st_uid == 0) && (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

bool IsEntryName(const char* name) {
  constexpr size_t kDigits = 2 * sizeof(Digest);
  return std::strspn(name, "0123456789abcdef") == kDigits && std::strncmp(name + kDigits, kSuffix, std::strlen(kSuffix)) == 0;
}

uint64_t OnDisk(uint64_t size) { return (size + kDiskBlock - 1) / kDiskBlock * kDiskBlock; }

void MakeFolders(const std::string& path) {
  for (size_t end = 0; end != std::string::npos;) {
    end = path.find('/', end + 1);
    mkdir(path.substr(0, end).c_str(), S_IRWXU);
  }
}

}  // namespace

CacheEntry::CacheEntry(const CacheSettings& settings) : settings_(settings) { is_usable_ = !settings.folder.empty() && OpenFolder(); }

void CacheEntry::SetKey(std::initializer_list<Bytes> inputs, bool may_be_untouched) {
  if (!is_usable_) return;
  key_ = DigestOf(inputs, may_be_untouched);
  name_.clear();
  for (const unsigned char byte : key_) name_ += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
  name_ += kSuffix;
}

CacheEntry::~CacheEntry() {
  if (folder_ >= 0) close(folder_);
}

// All else is done through the descriptor, so the folder that is checked is the one that is used.
bool CacheEntry::OpenFolder() {
  if (!sha256().begin || !sha256().add || !sha256().finish) {
    warning_ = "this build of Node has no OpenSSL, so it is not used";
    return false;
  }
  const auto open_folder = [&] { return open(settings_.folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC); };
  folder_ = open_folder();
  if (folder_ < 0 && errno == ENOENT) {
    MakeFolders(settings_.folder);
    folder_ = open_folder();
  }
  struct stat status;
  if (folder_ < 0 || fstat(folder_, &status) != 0) return Warn("open it");
  if (!IsPrivate(status)) warning_ = "other users can write to it, so it is not used";
  return warning_.empty();
}

bool CacheEntry::Warn(const char* action) {
  warning_ = std::string("cannot ") + action + ": " + std::strerror(errno);
  return false;
}

Buffer CacheEntry::Read() {
  if (name_.empty()) return {};
  const File file(openat(folder_, name_.c_str(), O_RDONLY | kPlainFile));
  struct stat status;
  if (file < 0 || fstat(file, &status) != 0 || !S_ISREG(status.st_mode) || !IsPrivate(status)) return {};
  const auto size = static_cast<uint64_t>(status.st_size);
  Digest digest;
  if (size <= digest.size() || size > settings_.most_bytes) return {};
  Buffer reply(size - digest.size());
  if (!reply || !TransferAll(read, file, digest.data(), digest.size())) return {};
  if (!TransferAll(read, file, reply.data(), reply.size())) return {};
  if (DigestOf({{key_.data(), key_.size()}, reply.bytes()}) != digest) return {};
  // Eviction goes by this time.
  futimens(file, nullptr);
  return reply;
}

// There is no fsync: an entry that a crash of the machine leaves incomplete fails its digest.
void CacheEntry::Write(Bytes reply) {
  const uint64_t size = OnDisk(sizeof(Digest) + reply.size);
  if (name_.empty() || size > settings_.most_bytes || !MakeRoom(size)) return;
  const Digest digest = DigestOf({{key_.data(), key_.size()}, reply});
  timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  // Threads of two containers may have one id.
  const std::string partial = name_ + "." + std::to_string(syscall(SYS_gettid)) + "-" + std::to_string(now.tv_nsec);
  const File file(openat(folder_, partial.c_str(), O_WRONLY | O_CREAT | O_EXCL | kPlainFile, S_IRUSR | S_IWUSR));
  const bool is_written = file >= 0 && TransferAll(write, file, digest.data(), digest.size()) &&
                          TransferAll(write, file, static_cast<const char*>(reply.data), reply.size);
  // Another process may have evicted the partial file.
  if (is_written && (renameat(folder_, partial.c_str(), folder_, name_.c_str()) == 0 || errno == ENOENT)) return;
  Warn("write an entry");
  if (file >= 0) unlinkat(folder_, partial.c_str(), 0);
}

// An entry is counted before it is written, so the ledger never falls short, even of a writer that was killed.
bool CacheEntry::MakeRoom(uint64_t size) {
  const File ledger(openat(folder_, kLedger, O_RDWR | O_CREAT | kPlainFile, S_IRUSR | S_IWUSR));
  if (ledger < 0) return Warn("write to it");
  // A process that is stopped with the lock must not stop this one.
  for (int attempt = 0; flock(ledger, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; attempt++) {
    if (attempt == kMostLockAttempts) return false;
    usleep(kLockPauseMicroseconds);
  }
  const uint64_t most = settings_.most_bytes;
  uint64_t words[2];
  const bool is_sound = pread(ledger, words, sizeof words, 0) == sizeof words && words[0] == ~words[1];
  // Freeing a quarter at a time keeps listings of the folder rare.
  if (!is_sound) words[0] = Evict(most - size);
  else if (words[0] > most - size) words[0] = Evict(std::min(most - size, most - most / 4));
  words[0] += size;
  words[1] = ~words[0];
  const bool is_written = pwrite(ledger, words, sizeof words, 0) == sizeof words || Warn("write to it");
  // A child that was forked meanwhile shares the descriptor, so closing it might not do.
  flock(ledger, LOCK_UN);
  return is_written;
}

// Removes the entries that were used longest ago, and no file of anyone else's. Returns the bytes that are left.
uint64_t CacheEntry::Evict(uint64_t most_bytes) {
  struct Listed {
    std::pair<time_t, long> used;
    uint64_t size;
    std::string name;
  };
  std::vector<Listed> entries;
  uint64_t total = 0;
  DIR* listing = fdopendir(openat(folder_, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!listing) return most_bytes;
  while (const dirent* item = readdir(listing)) {
    struct stat status;
    if (!IsEntryName(item->d_name) || fstatat(folder_, item->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0) continue;
    entries.push_back({{status.st_mtim.tv_sec, status.st_mtim.tv_nsec}, OnDisk(status.st_size), item->d_name});
    total += entries.back().size;
  }
  closedir(listing);
  std::sort(entries.begin(), entries.end(), [](const Listed& a, const Listed& b) { return a.used < b.used; });
  for (const Listed& entry : entries) {
    if (total <= most_bytes) break;
    if (unlinkat(folder_, entry.name.c_str(), 0) == 0 || errno == ENOENT) total -= entry.size;
  }
  return total;
}

}  // namespace graft
