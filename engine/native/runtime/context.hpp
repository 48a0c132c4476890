// What every kernel of one solve shares: the memory limit, the threads, and a way to be stopped.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>

namespace joininfer {

// The least time between two calls of a context's `poll`: short enough for Ctrl-C to feel immediate.
constexpr std::chrono::milliseconds kPollInterval{50};

// The memory limit, or the limit of a data structure, would be passed.
struct OverLimit : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("the solve was stopped") {}
};

// Counts the bytes held by tables. Tables may outlive their context, so they share ownership of this.
class MemoryBudget {
 public:
  explicit MemoryBudget(size_t limit) : limit_(limit) {}

  // Throws OverLimit, and counts nothing, if the bytes do not fit.
  void charge(double bytes);
  void release(size_t bytes) { held_ -= bytes; }
  // The same for what is kept about tables, of which the first few megabytes are free, as the interpreter's own are.
  void charge_overhead(size_t bytes);
  void release_overhead(size_t bytes) { overhead_ -= bytes; }
  size_t held() const { return held_ + counted_overhead(); }

 private:
  size_t counted_overhead() const;
  [[noreturn]] void refuse(double bytes) const;

  const size_t limit_;
  std::atomic<size_t> held_ = 0;
  std::atomic<size_t> overhead_ = 0;
};

class ThreadPool;

class Context {
 public:
  // `memory_limit` is in bytes. `poll` is called now and then, never on one of the pool's threads. It stops the solve
  // by throwing.
  Context(size_t memory_limit, int threads, std::function<void()> poll);
  ~Context();

  // Reports progress, which a kernel must do at least every few milliseconds. Throws once the solve is to stop.
  // The unit is roughly one table entry or one nanosecond. It paces polling and the progress display, and no answer
  // or plan depends on it, so the amounts that kernels report are only estimates.
  void spend(uint64_t progress);
  double spent() const { return double(spent_); }

  // Makes the next `spend`, on any thread, throw Cancelled.
  void cancel() { cancelled_ = true; }

  size_t threads() const { return threads_; }

  // Makes all later tasks run on their calling thread. Returns whether there were others. Any thread may call it.
  bool give_up_threads() { return threads_.exchange(1) > 1; }

  // Ends the pool's threads. No kernel may be running.
  void close();

  // Runs task(0) to task(count - 1), on the calling thread alone if the pool is busy. How a sum is cut into tasks must
  // never depend on the number of threads: that keeps its terms in the same order, and so every answer the same.
  void parallel(size_t count, const std::function<void(size_t)>& task);

  const std::shared_ptr<MemoryBudget> memory;

 private:
  void poll();

  std::atomic<size_t> threads_;
  const int process_;  // that started the threads. A forked child has none of them
  const std::function<void()> poll_;
  std::unique_ptr<ThreadPool> pool_;
  std::atomic<uint64_t> spent_ = 0;
  std::atomic<std::chrono::steady_clock::time_point> last_poll_;
  std::atomic<bool> cancelled_ = false;
};

// The progress to report for the fixed overhead of handling one factor, step or choice, whatever its size.
constexpr uint64_t kOverheadProgress = 64;

// Iterations of a cheap loop between two reports of progress: well under a millisecond.
constexpr size_t kIterationsPerReport = 1 << 16;

// Calls body(begin, end) on consecutive pieces of [0, count) and reports each, so that a long pass can be stopped.
template <class Body>
void in_pieces(Context& context, size_t count, Body body) {
  constexpr size_t kMaxUnreported = 256;  // iterations; in so short a pass, the report's atomic addition would show
  for (size_t begin = 0; begin < count; begin += kIterationsPerReport) {
    const size_t end = std::min(count, begin + kIterationsPerReport);
    body(begin, end);
    if (count > kMaxUnreported) context.spend(end - begin);
  }
}

// Reports the progress of a loop over rows that may end early, and so cannot use `in_pieces`. Call it for each row.
inline void report_row(Context& context, size_t row) {
  constexpr size_t kRowsPerReport = 4096;  // such loops hash each row, which is slow
  if (row % kRowsPerReport == kRowsPerReport - 1) context.spend(kRowsPerReport);
}

}  // namespace joininfer
