// A pool that runs one batch of tasks at a time, with the calling thread taking part.
#pragma once

#include <atomic>
#include <cfenv>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace joininfer {

class ThreadPool {
 public:
  explicit ThreadPool(int workers) : wanted_(workers) {}
  ~ThreadPool();

  // False if the pool is busy: the caller then runs the tasks itself. Tasks inherit the caller's
  // floating-point mode and pass their flags back. `waiting` is called now and then while others finish.
  bool try_run(size_t count, const std::function<void(size_t)>& task, const std::function<void()>& waiting);
  static bool is_worker();

 private:
  void serve();
  void take_tasks(std::unique_lock<std::mutex>& lock);

  size_t wanted_;
  std::vector<std::thread> workers_;
  std::mutex mutex_;
  std::condition_variable started_, finished_;
  const std::function<void(size_t)>* task_ = nullptr;
  size_t next_ = 0, count_ = 0;
  std::atomic<size_t> running_ = 0, batch_ = 0;
  std::fenv_t mode_;
  int flags_ = 0;
  std::exception_ptr error_;
  bool closing_ = false;
};

}  // namespace joininfer
