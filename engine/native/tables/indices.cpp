#include "indices.hpp"

#include <bit>
#include <numeric>

namespace joininfer {
namespace {

unsigned bits_used(const Axes& axes) {
  unsigned bits = 0;
  for (const Axis& axis : axes) bits = std::max(bits, 64 * axis.word + axis.shift + std::popcount(axis.mask));
  return bits;
}

}  // namespace

size_t lay_out(Axes& axes, Direction direction) {
  uint32_t word = 0, shift = 0;
  for (size_t i = 0; i < axes.size(); ++i) {
    Axis& axis = axes[direction == Direction::reverse ? i : axes.size() - 1 - i];
    const uint32_t bits = std::bit_width(axis.size - 1);
    if (shift + bits > 64) ++word, shift = 0;
    axis.word = word, axis.shift = bits ? shift : 0, axis.mask = uint32_t((Word(1) << bits) - 1);
    shift += bits;
  }
  return word + 1;
}

Axes axes_of(const Scope& scope, const std::vector<uint32_t>& sizes) {
  Axes axes;
  axes.reserve(scope.size());
  for (int variable : scope) axes.push_back({variable, sizes.at(variable)});
  return axes;
}

const Axis* find_axis(const Axes& axes, int variable) {
  for (const Axis& axis : axes)
    if (axis.variable == variable) return &axis;
  return nullptr;
}

double dense_size(const Axes& axes) {
  double size = 1;
  for (const Axis& axis : axes) size = std::min(size * axis.size, 1e250);
  return size;
}

Recoder::Recoder(const Axes& from, size_t from_words, const Axes& to, size_t to_words, size_t expected_rows)
    : to_words_(to_words) {
  moves_.reserve(to.size());
  for (const Axis& target : to) {
    const Axis* source = find_axis(from, target.variable);
    if (!source) throw std::invalid_argument("a variable is not in the table");
    moves_.emplace_back(*source, target);
  }
  const size_t bytes = (bits_used(from) + 7) / 8;
  if (from_words > 1 || to_words > 1 || expected_rows < 2048 || to.size() <= bytes) return;
  std::vector<std::array<Word, 256>> tables(bytes);
  for (size_t byte = 0; byte < bytes; ++byte)
    for (Word value = 1; value < 256; ++value) {
      const Word lowest = value & -value, shifted = value << 8 * byte;
      if (value == lowest)
        (*this)(&shifted, &tables[byte][value]);
      else
        tables[byte][value] = tables[byte][lowest] | tables[byte][value ^ lowest];
    }
  bytes_ = std::move(tables);
}

IndexTable::IndexTable(Context& context, const Axes& axes, size_t words, size_t expected_rows)
    : words_(words), bits_(bits_used(axes)), indices_(context), slots_(context) {
  const unsigned enough = std::bit_width(expected_rows | 7) + 1;
  direct_ = words == 1 && bits_ <= std::min(enough + 1, 31u);
  if (!direct_) bits_ = std::min(enough, 16u);
  slots_ = Buffer<uint32_t>(context, double(size_t(1) << bits_));
  slots_.fill(context, kAbsent);
}

void IndexTable::grow(Context& context) {
  if (bits_ >= 32) throw OverLimit("a sparse table has more entries than the limit of 2^31");
  bits_ = std::min(bits_ + 2, 32u);
  slots_ = Buffer<uint32_t>(context, double(size_t(1) << bits_));
  slots_.fill(context, kAbsent);
  in_pieces(context, count_, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) slots_[slot_of((*this)[row])] = uint32_t(row);
  });
}

Buffer<uint32_t> sorting_order(Context& context, const Word* indices, size_t rows, size_t words) {
  if (rows >> 31) throw OverLimit("a sparse table has more entries than the limit of 2^31");
  Buffer<uint32_t> order(context, double(rows));
  std::iota(order.begin(), order.end(), 0);
  const auto before = [&](uint32_t a, uint32_t b) {
    size_t w = words - 1;
    while (w && indices[a * words + w] == indices[b * words + w]) --w;
    return indices[a * words + w] < indices[b * words + w];
  };
  if (std::is_sorted(order.begin(), order.end(), before)) return order;
  if (rows < 64) return std::sort(order.begin(), order.end(), before), std::move(order);

  // Radix sort, least significant digit first, skipping the bits that no index uses.
  const unsigned digit = rows < 4096 ? 8 : 11;
  Buffer<uint32_t> next(context, double(rows));
  std::vector<uint32_t> starts((1 << digit) + 1);
  for (size_t w = 0; w < words; ++w) {
    Word used = 0;
    for (size_t row = 0; row < rows; ++row) used |= indices[row * words + w];
    for (unsigned shift = 0; shift < 64 && used >> shift; shift += digit) {
      const auto digit_of = [&](size_t row) { return indices[row * words + w] >> shift & ((1 << digit) - 1); };
      std::fill(starts.begin(), starts.end(), 0);
      for (size_t row = 0; row < rows; ++row) ++starts[digit_of(row) + 1];
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      in_pieces(context, rows, [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) next[starts[digit_of(order[i])]++] = order[i];
      });
      std::swap(order, next);
    }
  }
  return order;
}

}  // namespace joininfer
