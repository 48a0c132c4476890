#include "variants.hpp"

namespace joininfer {
namespace {

// A listing's rows as forward indices over some of its variables, and the order that sorts them.
struct SortedIndices {
  SortedIndices(Context& context, const Listing& table, Axes axes)
      : words(lay_out(axes, Direction::forward)), indices(context, double(table.rows() * words)), order(context) {
    const Recoder recode(table.axes, table.words, axes, words, table.rows());
    for (size_t row = 0; row < table.rows(); ++row) recode(table.index(row), &indices[row * words]);
    order = sorting_order(context, indices.data(), table.rows(), words);
  }

  std::strong_ordering compare(size_t i, const SortedIndices& other, size_t j) const {
    const Word *a = &indices[order[i] * words], *b = &other.indices[other.order[j] * words];
    size_t w = words - 1;
    while (w && a[w] == b[w]) --w;
    return a[w] <=> b[w];
  }

  size_t words;
  Buffer<Word> indices;
  Buffer<uint32_t> order;
};

// Adds the tuple whose states `next` yields in order. It follows the tuple before it as far as they agree.
template <class Next>
void add_path(Levels& levels, Next next) {
  bool forked = false;
  for (size_t level = 0; level < levels.size(); ++level) {
    auto& [states, first_child] = levels[level];
    const uint32_t state = next(level);
    forked = forked || states.empty() || states.back() != state;
    if (!forked) continue;
    states.push_back(state);
    if (level + 1 < levels.size()) first_child.push_back(uint32_t(levels[level + 1].first.size()));
  }
}

}  // namespace

IndexedFactor indexed(Context& context, const Listing& factor, Direction direction) {
  if (dense_size(factor.axes) > 0x1p63) throw OverLimit("a table has more entries than one index can number");
  IndexedFactor result{{}, {}, direction};
  for (const Axis& axis : factor.axes) result.sizes.push_back(axis.size);
  const SortedIndices sorted(context, factor, factor.axes);
  const size_t arity = factor.axes.size();
  for (uint32_t row : sorted.order) {
    uint64_t index = 0;
    for (size_t i = 0; i < arity; ++i) {
      const Axis& axis = factor.axes[direction == Direction::forward ? i : arity - 1 - i];
      index = index * axis.size + axis.get(factor.index(row));
    }
    result.indices.push_back(index);
  }
  return result;
}

Levels build_levels(const IndexedFactor& factor) {
  const size_t arity = factor.sizes.size();
  Levels levels(arity);
  const auto peel = [&](uint64_t& index, size_t level) {
    return uint32_t(std::exchange(index, index / factor.sizes[level]) % factor.sizes[level]);
  };
  if (factor.direction == Direction::reverse) {
    for (uint64_t index : factor.indices) add_path(levels, [&](size_t level) { return peel(index, level); });
    return levels;
  }
  // A forward index yields the last variable first, so the tuples are stored before any is inserted.
  std::vector<uint32_t> tuples(factor.indices.size() * arity);
  for (size_t row = 0; row < factor.indices.size(); ++row) {
    uint64_t index = factor.indices[row];
    for (size_t level = arity; level--;) tuples[row * arity + level] = peel(index, level);
  }
  for (size_t row = 0; row < factor.indices.size(); ++row)
    add_path(levels, [&](size_t level) { return tuples[row * arity + level]; });
  return levels;
}

Listing sorted_marginal(Context& context, const Listing& table, const Axes& axes) {
  Listing sum(context, axes, table.logarithmic);
  const SortedIndices sorted(context, table, axes);
  const Recoder recode(table.axes, table.words, sum.axes, sum.words, table.rows());
  with_semiring(table.logarithmic, [&]<class S>(S) {
    for (size_t i = 0; i < table.rows(); ++i) {
      if (i == 0 || sorted.compare(i, sorted, i - 1) != 0) {
        recode(table.index(sorted.order[i]), sum.indices.extend(sum.words));
        *sum.values.extend(1) = S::zero;
      }
      sum.values.end()[-1] = S::plus(sum.values.end()[-1], table.values[sorted.order[i]]);
    }
  });
  return sum;
}

void sort_merge_product(Context& context, Listing& table, const Listing& message, bool divide) {
  const SortedIndices left(context, table, message.axes), right(context, message, message.axes);
  Listing product(context, table.axes, table.logarithmic);
  with_semiring(table.logarithmic, [&]<class S>(S) {
    for (size_t i = 0, j = 0; i < table.rows() && j < message.rows();) {
      const auto relation = left.compare(i, right, j);
      if (relation == 0) {
        const double a = table.values[left.order[i]], b = message.values[right.order[j]];
        const double value = divide ? S::over(a, S::times(b, message.scale)) : S::times(a, b);
        if (value != S::zero) product.append(table.index(left.order[i]), value);
      }
      ++(relation > 0 ? j : i);
    }
  });
  table = std::move(product);
}

}  // namespace joininfer
