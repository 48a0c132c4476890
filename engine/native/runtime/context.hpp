// What every kernel of one solve shares: the limits, the threads, and a way to be stopped.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>

namespace joininfer {

struct OverLimit : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("the solve was stopped") {}
};

// Bytes held by tables. Tables may outlive their context, so they share it.
class MemoryBudget {
 public:
  explicit MemoryBudget(size_t limit) : limit_(limit) {}
  void charge(double bytes);
  size_t held() const { return held_; }
  void release(size_t bytes) { held_ -= bytes; }

 private:
  const size_t limit_;
  std::atomic<size_t> held_ = 0;
};

class ThreadPool;

class Context {
 public:
  Context(size_t memory_limit, int threads, std::function<void()> poll);
  ~Context();

  // Kernels report their work at least every few milliseconds. Throws once the solve is to stop.
  void spend(uint64_t work);
  void cancel() { cancelled_ = true; }
  double spent() const { return double(spent_); }

  size_t threads() const { return threads_; }

  // Runs task(0) to task(count - 1). How a sum is cut into tasks must never depend on the number of
  // threads: that keeps its terms in the same order, and so every answer the same.
  void parallel(size_t count, const std::function<void(size_t)>& task);

  const std::shared_ptr<MemoryBudget> memory;

 private:
  void poll();

  const size_t threads_;
  const std::function<void()> poll_;
  std::unique_ptr<ThreadPool> pool_;
  std::atomic<uint64_t> spent_ = 0;
  std::atomic<std::chrono::steady_clock::time_point> last_poll_;
  std::atomic<bool> cancelled_ = false;
};

// Calls body(begin, end) over [0, count) in pieces, so that a long pass can be stopped.
template <class Body>
void in_pieces(Context& context, size_t count, Body body) {
  constexpr size_t kPiece = 1 << 16;
  for (size_t begin = 0; begin < count; begin += kPiece) {
    const size_t end = std::min(count, begin + kPiece);
    body(begin, end);
    if (count > 256) context.spend(end - begin);
  }
}

}  // namespace joininfer
