// Nested and rethrown exceptions, and exceptions that cross the frames of libc and libstdc++ in both directions.
#include <pthread.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <ostream>
#include <stdexcept>
#include <string>
#include <typeinfo>
#include <vector>

struct Tracer {
  int id;
  explicit Tracer(int id) : id(id) {
    if (id < 0) throw std::invalid_argument("negative");
  }
  ~Tracer() { std::printf("~%d with %d in flight\n", id, std::uncaught_exception()); }
};

struct Left {
  long left = 1;
  virtual ~Left() {}
};
struct Right {
  long right = 2;
  virtual ~Right() {}
};
struct Both : Left, Right {
  ~Both() { std::puts("~Both"); }
};

__attribute__((noinline)) long Raise(int kind) {
  Tracer tracer(kind);
  switch (kind) {
    case 1: throw 17;
    case 2: throw "text";
    case 3: throw Both();
    case 4: return std::vector<long>(2).at(kind);
    case 5: return std::stoi("many");
    case 6: return dynamic_cast<Both&&>(Left()).right;
    case 7: throw 2.5;
    default: return kind;
  }
}

// Keeps more across the call than there are callee-saved registers.
__attribute__((noinline)) void Sort(int kind) {
  long a = kind * 3 + rand() % 1, b = a * a, c = b + 7, d = c * a, e = d ^ 99, f = e * 5, g = f - b;
  double half = a / 2.0;
  try {
    a += Raise(kind);
    b = 0;
  } catch (int number) {
    c += number;
  } catch (const char* text) {
    d += std::strlen(text);
  } catch (const Right& right) {
    e += right.right;
  } catch (const std::logic_error& error) {
    std::printf("%s\n", typeid(error).name());
  } catch (const std::exception& error) {
    std::puts(error.what());
  } catch (...) {
    half = -half;
  }
  std::printf("%ld %ld %ld %ld %ld %ld %ld %g\n", a, b, c, d, e, f, g, half);
}

void Descend(int depth) {
  Tracer tracer(depth);
  char room[16 * depth + 16];
  std::snprintf(room, sizeof room, "level %d", depth);
  try {
    if (depth == 0) Raise(4);
    Descend(depth - 1);
  } catch (...) {
    if (depth % 2 == 0) throw;
    std::throw_with_nested(std::runtime_error(std::string(room)));
  }
}

void Explain(const std::exception& error) {
  std::puts(error.what());
  try {
    std::rethrow_if_nested(error);
  } catch (const std::exception& cause) {
    Explain(cause);
  }
}

struct CatchesWhileUnwinding {
  ~CatchesWhileUnwinding() { Sort(1); }
};

struct Parts {
  Tracer first{10}, second{11}, third;
  explicit Parts(int id) try : third(id) {
  } catch (...) {
    std::puts("the constructor failed");
  }
};

struct FullBuffer : std::streambuf {
  int overflow(int) override { return Raise(1); }
};

int Initialized(int kind) {
  static int value = Raise(kind);
  return value;
}

template <typename Work>
void Report(const char* name, Work work) {
  try {
    work();
    std::printf("%s returned\n", name);
  } catch (const std::exception& error) {
    Explain(error);
  } catch (...) {
    std::printf("%s threw\n", name);
  }
}

void* Work(void* result) {
  Tracer tracer(20);
  try {
    Raise(5);
  } catch (...) {
    *static_cast<std::exception_ptr*>(result) = std::current_exception();
  }
  pthread_exit(nullptr);
}

void Promise() noexcept { Raise(4); }

int main(int, char** arguments) {
  std::setvbuf(stdout, nullptr, _IONBF, 0);
  Tracer tracer(30);
  if (std::strcmp(arguments[1], "uncaught") == 0) Raise(5);
  if (std::strcmp(arguments[1], "noexcept") == 0) Promise();
  for (int kind = -1; kind < 8; kind++) Sort(kind);
  Report("nesting", [] { Descend(4); });
  Report("two at once", [] {
    CatchesWhileUnwinding guard;
    Raise(3);
  });
  Report("members", [] { Parts parts(-1); });
  Report("an array", [] { delete[] new Tracer[3]{Tracer(1), Tracer(2), Tracer(-3)}; });
  Report("qsort", [] {
    int items[] = {3, 1, 2};
    std::qsort(items, 3, sizeof *items, [](const void*, const void*) { return int(Raise(2)); });
  });
  for (const auto mask : {std::ios::goodbit, std::ios::badbit}) {
    Report("a stream", [mask] {
      FullBuffer buffer;
      std::ostream stream(&buffer);
      stream.exceptions(mask);
      stream << 12345;
    });
  }
  Report("once", [] {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    Report("its first try", [] { pthread_once(&once, [] { Raise(1); }); });
    pthread_once(&once, [] { std::puts("its second try"); });
  });
  for (int kind : {1, 8, 1}) Report("a static", [kind] { std::printf("%d\n", Initialized(kind)); });
  Report("a thread", [] {
    std::exception_ptr error;
    pthread_t thread;
    pthread_create(&thread, nullptr, Work, &error);
    pthread_join(thread, nullptr);
    std::rethrow_exception(error);
  });
  return 3;
}
