// The paper's lists of (index, probability) pairs. An index is one mixed-radix number, as in the paper.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <vector>

using Index = uint64_t;
using State = uint32_t;

// Variables in input order. The forward index has the first most significant, the reverse index the last.
struct Scope {
  std::vector<int> variables;
  std::vector<State> sizes;

  size_t arity() const { return variables.size(); }

  // For each of its variables, the position in `larger`.
  std::vector<size_t> places_in(const Scope& larger) const {
    std::vector<size_t> places;
    for (int v : variables) places.push_back(std::ranges::find(larger.variables, v) - larger.variables.begin());
    return places;
  }

  // `state(i)` is the state of variable i of this scope.
  Index forward(auto state) const {
    Index index = 0;
    for (size_t i = 0; i < arity(); ++i) index = index * sizes[i] + state(i);
    return index;
  }
  Index reverse(auto state) const {
    Index index = 0;
    for (size_t i = arity(); i--;) index = index * sizes[i] + state(i);
    return index;
  }

  // Takes the least significant digit off `index`, which must be the state of variable i.
  State peel(Index& index, size_t i) const {
    const State state = State(index % sizes[i]);
    index /= sizes[i];
    return state;
  }
  void decode_reverse(Index index, State* tuple) const {
    for (size_t i = 0; i < arity(); ++i) tuple[i] = peel(index, i);
  }
};

struct Entry {
  Index index;
  double value;
};
using List = std::vector<Entry>;

// A message as the paper stores it: (forward index, reverse index, probability), hashed by the forward index.
class HashTable {
 public:
  struct Row {
    Index forward;
    Index reverse;
    double value;
  };
  std::vector<Row> rows;

  Row* find(Index forward) {
    const uint32_t row = slot(forward);
    return row ? &rows[row - 1] : nullptr;
  }

  void insert(const Row& row) {
    rows.push_back(row);
    slot(row.forward) = uint32_t(rows.size());
    if (2 * rows.size() <= slots_.size()) return;
    // Over half full: four times as many slots.
    bits_ += 2;
    slots_.assign(size_t(1) << bits_, 0);
    for (size_t r = 0; r < rows.size(); ++r) slot(rows[r].forward) = uint32_t(r + 1);
  }

 private:
  // 2^64 over the golden ratio, for Fibonacci hashing.
  static constexpr Index kMultiplier = 0x9E3779B97F4A7C15;

  // By linear probing. A slot holds a row's number plus one, or 0 if it is free.
  uint32_t& slot(Index forward) {
    size_t at = forward * kMultiplier >> (64 - bits_);
    while (slots_[at] && rows[slots_[at] - 1].forward != forward) at = (at + 1) & (slots_.size() - 1);
    return slots_[at];
  }

  unsigned bits_ = 6;
  std::vector<uint32_t> slots_ = std::vector<uint32_t>(64);
};

// Adds its lifetime to `total`.
class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) {}
  ~Stopwatch() { total_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  double& total_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};
