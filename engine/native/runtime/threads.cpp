#include "threads.hpp"

#include <chrono>
#include <system_error>
#include <utility>

namespace joininfer {
namespace {

using namespace std::chrono_literals;

thread_local bool worker = false;

// Waking a sleeping thread takes about as long as a small task, so both sides spin briefly first.
template <class Done>
void spin(std::unique_lock<std::mutex>& lock, Done done) {
  lock.unlock();
  const auto until = std::chrono::steady_clock::now() + 200us;
  while (!done() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
  lock.lock();
}

}  // namespace

bool ThreadPool::is_worker() { return worker; }

ThreadPool::~ThreadPool() {
  {
    std::lock_guard lock(mutex_);
    closing_ = true;
    ++batch_;
  }
  started_.notify_all();
  for (auto& thread : workers_) thread.join();
}

bool ThreadPool::try_run(size_t count, const std::function<void(size_t)>& task, const std::function<void()>& waiting) {
  std::unique_lock lock(mutex_);
  if (task_) return false;
  try {
    while (workers_.size() < std::min(wanted_, count - 1)) workers_.emplace_back([this] { serve(); });
  } catch (const std::system_error&) {
    wanted_ = workers_.size();
  }
  task_ = &task, next_ = 0, count_ = count, flags_ = 0;
  std::fegetenv(&mode_);
  ++batch_;
  started_.notify_all();
  take_tasks(lock);
  spin(lock, [&] { return running_ == 0; });
  while (!finished_.wait_for(lock, 50ms, [&] { return running_ == 0; })) {
    std::exception_ptr stop;
    lock.unlock();
    try {
      waiting();
    } catch (...) {
      stop = std::current_exception();
    }
    lock.lock();
    if (stop) error_ = stop;
  }
  task_ = nullptr;
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  if (flags_) std::feraiseexcept(flags_);
  return true;
}

void ThreadPool::serve() {
  worker = true;
  std::unique_lock lock(mutex_);
  while (!closing_) {
    if (next_ < count_) {
      std::fesetenv(&mode_);
      take_tasks(lock);
      finished_.notify_one();
    }
    const size_t seen = batch_;
    spin(lock, [&] { return batch_ != seen; });
    started_.wait(lock, [&] { return batch_ != seen; });
  }
}

void ThreadPool::take_tasks(std::unique_lock<std::mutex>& lock) {
  while (next_ < count_) {
    const size_t index = next_++;
    std::exception_ptr error;
    ++running_;
    lock.unlock();
    try {
      (*task_)(index);
    } catch (...) {
      error = std::current_exception();
    }
    lock.lock();
    flags_ |= std::fetestexcept(FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID);
    // The caller's own error wins: a worker's may only echo the cancellation that it caused.
    if (error && (!error_ || !worker)) error_ = error;
    if (error) next_ = count_;
    --running_;
  }
}

}  // namespace joininfer
