// A table entry's states as one index. Each variable takes whole bits, and an index takes as many 64-bit
// words as it needs, so there is no 2^63 limit and decoding needs no division.
#pragma once

#include <array>
#include <vector>

#include "runtime/buffer.hpp"

namespace joininfer {

using Word = uint64_t;
using Scope = std::vector<int>;

struct Axis {
  int variable;
  uint32_t size;
  uint32_t word = 0, shift = 0, mask = 0;

  uint32_t get(const Word* index) const { return uint32_t(index[word] >> shift) & mask; }
  void set(Word* index, uint32_t state) const {
    index[word] = (index[word] & ~(Word(mask) << shift)) | Word(state) << shift;
  }
};
using Axes = std::vector<Axis>;

// The forward index has the first variable most significant, so it sorts as the tuples do.
// The reverse index has it least significant, so the states come off it in order.
enum class Direction { forward, reverse };

// Gives each axis its bits. Returns the words in an index.
size_t lay_out(Axes& axes, Direction direction);

Axes axes_of(const Scope& scope, const std::vector<uint32_t>& sizes);
const Axis* find_axis(const Axes& axes, int variable);
double dense_size(const Axes& axes);

// Turns indices over some variables into indices over a subset of them, in another layout.
class Recoder {
 public:
  Recoder(const Axes& from, size_t from_words, const Axes& to, size_t to_words, size_t expected_rows);

  void operator()(const Word* from, Word* to) const {
    if (!bytes_.empty()) {
      Word recoded = 0, rest = *from;
      for (const auto& table : bytes_) recoded |= table[rest & 255], rest >>= 8;
      *to = recoded;
    } else if (to_words_ == 1) {
      Word recoded = 0;
      for (const auto& [source, target] : moves_) recoded |= Word(source.get(from)) << target.shift;
      *to = recoded;
    } else {
      std::fill_n(to, to_words_, 0);
      for (const auto& [source, target] : moves_) to[target.word] |= Word(source.get(from)) << target.shift;
    }
  }

 private:
  size_t to_words_;
  std::vector<std::pair<Axis, Axis>> moves_;
  std::vector<std::array<Word, 256>> bytes_;  // with many variables, a lookup per byte beats a move per variable
};

// A hash table that numbers indices in the order of their first insertion.
class IndexTable {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  IndexTable(Context& context, const Axes& axes, size_t words, size_t expected_rows);

  size_t size() const { return indices_.size() / words_; }
  const Word* operator[](size_t row) const { return indices_.data() + row * words_; }
  uint32_t find(const Word* index) const { return slots_[slot_of(index)]; }

  uint32_t insert(Context& context, const Word* index) {
    uint32_t& slot = slots_[slot_of(index)];
    if (slot != kAbsent) return slot;
    const uint32_t row = slot = count_++;
    std::copy_n(index, words_, indices_.extend(words_));
    if (!direct_ && size_t(count_) * 2 > slots_.size()) grow(context);
    return row;
  }

 private:
  size_t slot_of(const Word* index) const {
    if (direct_) return *index;
    Word hash = 0;
    for (size_t w = 0; w < words_; ++w) hash = (hash ^ hash >> 32 ^ index[w] ^ index[w] >> 29) * 0x9E3779B97F4A7C15;
    size_t slot = hash >> (64 - bits_);
    while (slots_[slot] != kAbsent && !holds(slots_[slot], index)) slot = (slot + 1) & (slots_.size() - 1);
    return slot;
  }
  bool holds(size_t row, const Word* index) const {
    const Word* held = (*this)[row];
    return *held == *index && (words_ == 1 || std::equal(held + 1, held + words_, index + 1));
  }
  void grow(Context& context);

  size_t words_;
  unsigned bits_;
  bool direct_;  // short indices are their own slots
  uint32_t count_ = 0;
  Buffer<Word> indices_;
  Buffer<uint32_t> slots_;
};

// The order of `rows` indices that sorts them.
Buffer<uint32_t> sorting_order(Context& context, const Word* indices, size_t rows, size_t words);

}  // namespace joininfer
