#include "numerics/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace wearwise {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kWatchPeriod{100};

struct Stopped : std::exception {};

class Crew {
 public:
  Crew(std::size_t count, const Watch& watch) : count_(count), watch_(watch) {}

  void work(const std::function<Task()>& make_task) noexcept;

  void check() {
    if (stopped_.load(std::memory_order_relaxed)) throw Stopped();
    if (!watch_ || std::this_thread::get_id() != caller_ || Clock::now() < next_watch_) return;
    watch_(done_.load(std::memory_order_relaxed));
    next_watch_ = Clock::now() + kWatchPeriod;
  }

  // Keeps watching until `threads` threads have finished, then rethrows any failure.
  void finish(std::vector<std::thread>& threads) {
    const auto all_done = [&] {
      std::unique_lock lock(mutex_);
      return idle_.wait_for(lock, kWatchPeriod, [&] { return finished_ > threads.size(); });
    };
    while (!all_done()) guarded([&] { check(); });
    for (std::thread& thread : threads) thread.join();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  template <class Action>
  void guarded(const Action& action) noexcept {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      stopped_ = true;
    }
  }

  std::size_t count_;
  const Watch& watch_;
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point next_watch_ = Clock::now() + kWatchPeriod;
  std::atomic<std::size_t> next_{0};
  std::atomic<std::size_t> done_{0};
  std::atomic<bool> stopped_{false};
  std::mutex mutex_;
  std::condition_variable idle_;
  std::size_t finished_ = 0;
  std::exception_ptr failure_;
};

thread_local Crew* current_crew = nullptr;

void Crew::work(const std::function<Task()>& make_task) noexcept {
  Crew* const outer = std::exchange(current_crew, this);
  guarded([&] {
    const Task task = make_task();
    for (std::size_t index = next_++; index < count_; index = next_++) {
      check();
      task(index);
      ++done_;
    }
  });
  current_crew = outer;
  const std::scoped_lock lock(mutex_);
  ++finished_;
  idle_.notify_one();
}

}  // namespace

void run_tasks(std::size_t count, int workers, const std::function<Task()>& make_task,
               const Watch& watch) {
  Crew crew(count, watch);
  const std::size_t wanted = std::min(count, static_cast<std::size_t>(std::max(workers, 1)));
  std::vector<std::thread> threads;
  if (wanted > 1) threads.reserve(wanted - 1);
  while (threads.size() + 1 < wanted) {
    try {
      threads.emplace_back([&] { crew.work(make_task); });
    } catch (const std::system_error&) {
      break;  // the threads that did start share the work, with the same results
    }
  }
  crew.work(make_task);
  crew.finish(threads);
}

void checkpoint() {
  if (current_crew != nullptr) current_crew->check();
}

}  // namespace wearwise
