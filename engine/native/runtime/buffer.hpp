// A growable array of plain values, left uninitialised and counted against the memory limit.
#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <utility>
#include <vector>

#include "context.hpp"

namespace joininfer {

// A cache line holds this many doubles, and so does the widest vector register that the kernels use.
constexpr size_t kDoublesPerCacheLine = 8;

// The first address at or after `values` that starts a cache line.
inline double* align_to_cache_line(double* values) {
  const uintptr_t doubles_to_skip = -reinterpret_cast<uintptr_t>(values) / sizeof(double) % kDoublesPerCacheLine;
  return values + doubles_to_skip;
}

// The least multiple of a cache line that holds `count` doubles, in doubles.
inline size_t round_up_to_cache_line(size_t count) {
  return (count + kDoublesPerCacheLine - 1) / kDoublesPerCacheLine * kDoublesPerCacheLine;
}

// What the allocator takes for a small block, beyond the bytes asked for.
constexpr size_t kBytesPerAllocation = 16;

// Counts memory that is in no Buffer against the limit, for as long as it lives. With many small factors, what is kept
// about each takes more than its entries do.
class Reservation {
 public:
  Reservation() = default;
  Reservation(const Context& context, size_t bytes) : budget_(context.memory) { add(bytes); }
  Reservation(Reservation&& other) noexcept { *this = std::move(other); }
  Reservation& operator=(Reservation&& other) noexcept {
    std::swap(budget_, other.budget_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Reservation() {
    if (budget_) budget_->release_overhead(bytes_);
  }

  void add(size_t bytes) {
    budget_->charge_overhead(bytes);
    bytes_ += bytes;
  }

 private:
  std::shared_ptr<MemoryBudget> budget_;
  size_t bytes_ = 0;
};

// The bytes of a vector's own block.
template <class T>
size_t bytes_of(const std::vector<T>& values) {
  return values.capacity() * sizeof(T) + kBytesPerAllocation;
}

template <class T>
class Buffer {
 public:
  // The count is a double because a product of domain sizes can pass 2^64 before it is refused.
  explicit Buffer(const Context& context, double count = 0) : budget_(context.memory) {
    if (count > 0) reserve(count);
    size_ = capacity_;
  }
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() {
    if (!data_) return;
    std::free(data_);
    budget_->release(capacity_ * sizeof(T));
  }

  size_t size() const { return size_; }
  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& operator[](size_t i) const { return data_[i]; }

  // Adds `count` uninitialised values at the end, and returns the address of the first.
  T* extend(size_t count) {
    constexpr size_t kMinGrowth = 16;  // values, so that a small buffer is not reallocated for each one
    if (size_ + count > capacity_) reserve(double(std::max(size_ + count, capacity_ + capacity_ / 2 + kMinGrowth)));
    return data_ + std::exchange(size_, size_ + count);
  }

  // Keeps the first `count` values. The memory stays reserved.
  void truncate(size_t count) { size_ = count; }

  void fill(Context& context, T value) {
    in_pieces(context, size_, [&](size_t begin, size_t end) { std::fill(data_ + begin, data_ + end, value); });
  }

  // Gives the unused capacity back, unless it is too little to repay a reallocation.
  void shrink() {
    const size_t tolerated = size_ / 8;
    if (size_ == 0 || capacity_ - size_ <= tolerated) return;
    if (void* shrunk = std::realloc(data_, size_ * sizeof(T))) {
      budget_->release((capacity_ - size_) * sizeof(T));
      data_ = static_cast<T*>(shrunk);
      capacity_ = size_;
    }
  }

 private:
  void reserve(double count) {
    budget_->charge((count - double(capacity_)) * sizeof(T));
    const size_t bytes = size_t(count) * sizeof(T);
    void* grown = std::realloc(data_, bytes);
    if (!grown) {
      budget_->release(bytes - capacity_ * sizeof(T));
      throw std::bad_alloc();
    }
    data_ = static_cast<T*>(grown);
    capacity_ = size_t(count);
#ifdef MADV_HUGEPAGE
    // Faulting in fresh small pages costs more than the arithmetic done on them, so large blocks ask for huge pages.
    constexpr size_t kMinBytesForHugePages = 4 << 20;  // a smaller block may hold no aligned page of 2 MB
    constexpr uintptr_t kPageBytes = 4096;
    const auto start = reinterpret_cast<uintptr_t>(grown);
    const uintptr_t page = start & ~(kPageBytes - 1);
    if (bytes >= kMinBytesForHugePages) madvise(reinterpret_cast<void*>(page), bytes + (start - page), MADV_HUGEPAGE);
#endif
  }

  void swap(Buffer& other) noexcept {
    std::swap(budget_, other.budget_);
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  std::shared_ptr<MemoryBudget> budget_;
  T* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace joininfer
