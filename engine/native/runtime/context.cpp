#include "context.hpp"

#include <cfenv>
#include <cstdio>

#include "threads.hpp"

namespace joininfer {

using namespace std::chrono_literals;

void MemoryBudget::charge(double bytes) {
  if (bytes <= double(limit_)) {
    if (held_.fetch_add(size_t(bytes)) + size_t(bytes) <= limit_) return;
    held_ -= size_t(bytes);
  }
  char message[160];
  std::snprintf(message, sizeof message, "the tables need at least %.4g MB, over the memory limit of %.4g MB",
                (double(held_) + bytes) / (1 << 20), double(limit_) / (1 << 20));
  throw OverLimit(message);
}

Context::Context(size_t memory_limit, int threads, std::function<void()> poll)
    : memory(std::make_shared<MemoryBudget>(memory_limit)),
      threads_(size_t(std::max(threads, 1))),
      poll_(std::move(poll)),
      pool_(threads > 1 ? std::make_unique<ThreadPool>(threads - 1) : nullptr),
      last_poll_(std::chrono::steady_clock::now()) {}

Context::~Context() = default;

void Context::spend(uint64_t work) {
  if (cancelled_) throw Cancelled();
  const uint64_t before = spent_.fetch_add(work, std::memory_order_relaxed);
  if ((before ^ (before + work)) >> 18 && !ThreadPool::is_worker()) poll();
}

void Context::poll() {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_poll_.load() < 50ms) return;
  last_poll_ = now;
  // The caller's code must neither see our floating-point mode nor raise flags in it.
  std::fenv_t ours;
  std::fegetenv(&ours);
  std::fesetenv(FE_DFL_ENV);
  try {
    poll_();
  } catch (...) {
    cancel();
    throw;
  }
  std::fesetenv(&ours);
}

void Context::parallel(size_t count, const std::function<void(size_t)>& task) {
  if (count > 1 && pool_ && pool_->try_run(count, task, [this] { poll(); })) return;
  for (size_t i = 0; i < count; ++i) task(i);
}

}  // namespace joininfer
