// Containers, algorithms, strings, smart pointers, RTTI and exceptions.
#include <algorithm>
#include <any>
#include <bitset>
#include <cstdio>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <queue>
#include <set>
#include <stdexcept>
#include <string>
#include <system_error>
#include <typeinfo>
#include <unordered_map>
#include <variant>
#include <vector>

using namespace std;

static void say(const string& line) { puts(line.c_str()); }

struct Noisy {
  string name;
  ~Noisy() { say("~" + name + " with " + to_string(uncaught_exceptions()) + " in flight"); }
};

static Noisy global{"global"};

template <class Action> static void attempt(Action action) {
  try {
    action();
    say("no exception");
  } catch (const system_error& error) {
    say("system_error " + to_string(error.code().value()));
  } catch (const exception& error) {
    say(string(typeid(error).name()) + ": " + error.what());
  } catch (long double value) {
    say(to_string(value));
  } catch (...) {
    say("something else");
  }
}

static void containers() {
  vector<string> words;
  for (unsigned i = 1; i < 400; i++) words.push_back(string(i % 23, 'a' + i % 7) + to_string(i * i % 31));
  map<string, int> counts;
  unordered_map<size_t, list<string>> byLength;
  for (const auto& word : words) counts[word]++, byLength[word.size()].push_front(word);
  stable_sort(words.begin(), words.end(), [](auto& a, auto& b) { return a.size() > b.size(); });
  byLength[5].sort();
  byLength[5].unique();
  say(words[17] + " " + counts.rbegin()->first + " " + accumulate(byLength[5].begin(), byLength[5].end(), string()));

  deque<int> numbers(1000);
  iota(numbers.begin(), numbers.end(), -300);
  rotate(numbers.begin(), numbers.begin() + 123, numbers.end());
  multiset<int> squares;
  priority_queue<pair<int, int>> heap;
  bitset<200> seen;
  for (int n : numbers) squares.insert(n * n % 101), heap.emplace(n % 17, -n), seen.flip(n * n % 200);
  string order = "abcde";
  for (int i = 0; i < 77; i++) next_permutation(order.begin(), order.end());
  printf("%zu %d %zu %g %s\n", squares.count(4), heap.top().second, seen.count(), byLength.load_factor(), order.c_str());
}

struct Shape {
  virtual ~Shape() = default;
  virtual long double area() const = 0;
};
struct Named : virtual Shape {
  Noisy name{"name"};
};
struct Round : virtual Shape {
  long double radius = 1.1L;
};
struct Circle : Named, Round {
  explicit Circle(bool fails) {
    if (fails) throw domain_error("no radius");
  }
  long double area() const override { return radius > 2 ? throw radius : 3.14159265358979323846L * radius * radius; }
};

static void objects() {
  shared_ptr<Shape> shape = make_shared<Circle>(false);
  weak_ptr<Shape> weak = shape;
  function<long double()> area = bind(&Shape::area, shape.get());
  attempt([&] { printf("%La\n", area()); });
  dynamic_pointer_cast<Round>(shape)->radius = 3;
  attempt(area);
  shape.reset();
  attempt([&] { shared_ptr<Shape>{weak}; });
  attempt([] { make_unique<Circle>(true); });
  variant<int, string, vector<int>> choice = "text"s;
  visit([](auto& value) { say(typeid(value).name()); }, choice);
  attempt([&] { get<int>(choice); });
  attempt([] { any_cast<int>(any(1.5)); });
  attempt([] { optional<string>().value(); });
  attempt(function<void()>());
}

struct Fragile {
  static inline int copies = 0, alive = 0;
  Fragile() { alive++; }
  Fragile(const Fragile&) {
    if (++copies == 20) throw length_error("one copy too many");
    alive++;
  }
  ~Fragile() { alive--; }
};

static void descend(int depth) try {
  Noisy level{"level " + to_string(depth)};
  if (depth == 0) stoi("not a number");
  descend(depth - 1);
} catch (...) {
  if (depth % 2 == 0) throw;
  throw_with_nested(runtime_error("at " + to_string(depth)));
}

static void unwrap(const exception& error) {
  say(error.what());
  try {
    rethrow_if_nested(error);
  } catch (const exception& inner) {
    unwrap(inner);
  }
}

static int once(bool fails) {
  static int value = fails ? throw 1.0f : 42;
  return value;
}

static void exceptions() {
  attempt([] { vector<int>(3).at(3); });
  attempt([] { string("abc").substr(4); });
  attempt([] { printf("%p\n", operator new(size_t{1} << 60)); });
  attempt([] { throw system_error(make_error_code(errc::timed_out)); });
  vector<Fragile> fragile;
  attempt([&] {
    for (;;) fragile.emplace_back();
  });
  printf("%zu %d\n", fragile.size(), Fragile::alive);
  exception_ptr kept;
  try {
    descend(4);
  } catch (const exception& error) {
    unwrap(error);
    kept = current_exception();
  }
  attempt([&] { rethrow_exception(kept); });
  for (bool fails : {true, false, true}) attempt([=] { printf("%d\n", once(fails)); });
}

int main(int count, char**) {
  containers();
  objects();
  exceptions();
  fflush(stdout);
  if (count > 1) descend(1);
  return 3;
}
