// Threads, with their locks, futures, thread-locals and exceptions.
#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <future>
#include <mutex>
#include <queue>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

using namespace std;

static atomic<long> handedIn;

struct Tally {
  vector<long> items;
  ~Tally() {
    for (long item : items) handedIn += item;
    if (items.size() == 1) printf("a tally of only %ld ends\n", items[0]);
  }
};

static thread_local Tally tally;
static thread_local int depth = 7;

static void queueOfWork() {
  mutex lock;
  condition_variable changed;
  queue<int> work;
  bool isDone = false;
  vector<thread> workers;
  for (int i = 0; i < 4; i++) {
    workers.emplace_back([&] {
      tally.items = {depth++, 0};
      for (;;) {
        unique_lock guard(lock);
        changed.wait(guard, [&] { return isDone || !work.empty(); });
        if (work.empty()) return;
        try {
          int item = work.front();
          work.pop();
          guard.unlock();
          if (item % 3 == 0) throw to_string(-item);
          tally.items.push_back(item);
        } catch (const string& text) {
          tally.items.push_back(stol(text));
        }
      }
    });
  }
  for (int item = 1; item <= 1000; item++) {
    scoped_lock guard(lock);
    work.push(item);
    isDone = item == 1000;
    changed.notify_all();
  }
  for (auto& worker : workers) worker.join();
  printf("%ld %d\n", handedIn.load(), depth);
}

static void onlyOnce() {
  once_flag flag;
  int attempts = 0;
  shared_mutex lock;
  vector<future<int>> results;
  for (int i = 0; i < 4; i++) {
    results.push_back(async(launch::async, [&] {
      call_once(flag, [&] {
        unique_lock guard(lock);
        if (++attempts < 3) throw runtime_error("not yet");
      });
      shared_lock guard(lock);
      return attempts;
    }));
  }
  int total = 0;
  for (auto& result : results) {
    try {
      total += result.get();
    } catch (const runtime_error&) {
      total += 100;
    }
  }
  printf("%d\n", total);
}

static void futures() {
  packaged_task<long double(int)> task([](int n) { return 1.0L / n; });
  auto third = task.get_future();
  thread(std::move(task), 3).join();
  printf("%La %d\n", third.get(), async(launch::deferred, [] { return depth; }).get());
  future<void> orphan;
  {
    promise<void> broken;
    orphan = broken.get_future();
    printf("%d\n", orphan.wait_for(1ms) == future_status::timeout);
  }
  try {
    orphan.get();
  } catch (const future_error& error) {
    puts(error.what());
  }
}

int main() {
  queueOfWork();
  onlyOnce();
  futures();
  thread([] {
    Tally unwound{{1}};
    tally.items = {2};
    pthread_exit(nullptr);
  }).join();
  tally.items = {3};
}
