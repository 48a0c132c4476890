#include "context.hpp"

#include <unistd.h>

#include <cfenv>
#include <cstdio>

#include "threads.hpp"

namespace joininfer {
namespace {

// The clock is read once in 2^18 units of progress, since reading it costs more than a small kernel's whole work.
constexpr unsigned kLog2ProgressPerClockReading = 18;
constexpr double kBytesPerMegabyte = 1 << 20;
constexpr size_t kFreeOverheadBytes = 2 << 20;

}  // namespace

void MemoryBudget::charge(double bytes) {
  if (bytes <= double(limit_)) {
    const size_t held_before = held_.fetch_add(size_t(bytes));
    if (held_before + size_t(bytes) + counted_overhead() <= limit_) return;
    held_ -= size_t(bytes);
  }
  refuse(bytes);
}

void MemoryBudget::charge_overhead(size_t bytes) {
  if (overhead_.fetch_add(bytes) + bytes <= kFreeOverheadBytes || held() <= limit_) return;
  overhead_ -= bytes;
  refuse(double(bytes));
}

size_t MemoryBudget::counted_overhead() const {
  return std::max(overhead_.load(), kFreeOverheadBytes) - kFreeOverheadBytes;
}

void MemoryBudget::refuse(double bytes) const {
  char message[160];
  std::snprintf(message, sizeof message, "the tables need at least %.4g MB, over the memory limit of %.4g MB",
                (double(held()) + bytes) / kBytesPerMegabyte, double(limit_) / kBytesPerMegabyte);
  throw OverLimit(message);
}

Context::Context(size_t memory_limit, int threads, std::function<void()> poll)
    : memory(std::make_shared<MemoryBudget>(memory_limit)),
      threads_(size_t(std::max(threads, 1))),
      process_(getpid()),
      poll_(std::move(poll)),
      pool_(threads > 1 ? std::make_unique<ThreadPool>(threads - 1) : nullptr),
      last_poll_(std::chrono::steady_clock::now()) {}

Context::~Context() { close(); }

void Context::close() {
  threads_ = 1;
  // A forked child would wait for ever for threads that it does not have, so it abandons the pool.
  if (getpid() != process_) static_cast<void>(pool_.release());
  pool_.reset();
}

void Context::spend(uint64_t progress) {
  if (cancelled_) throw Cancelled();
  const uint64_t before = spent_.fetch_add(progress, std::memory_order_relaxed);
  const uint64_t changed_bits = before ^ (before + progress);
  if (changed_bits >> kLog2ProgressPerClockReading && !ThreadPool::is_worker()) poll();
}

void Context::poll() {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_poll_.load() < kPollInterval) return;
  last_poll_ = now;
  // The caller's code must neither see the kernel's floating-point mode nor raise flags in it.
  std::fenv_t kernel_mode;
  std::fegetenv(&kernel_mode);
  std::fesetenv(FE_DFL_ENV);
  try {
    poll_();
  } catch (...) {
    cancel();
    throw;
  }
  std::fesetenv(&kernel_mode);
}

void Context::parallel(size_t count, const std::function<void(size_t)>& task) {
  const bool uses_pool = count > 1 && threads_ > 1 && getpid() == process_;
  if (uses_pool && pool_->try_run(count, task, [this] { poll(); })) return;
  for (size_t i = 0; i < count; ++i) task(i);
}

}  // namespace joininfer
