#include "table.hpp"

#include <bit>

namespace joininfer {
namespace {

// Compares eight values as bits, which vectorises.
bool are_all(const double* values, double wanted) {
  Word differ = 0;
  for (size_t i = 0; i < 8; ++i) differ |= std::bit_cast<Word>(values[i]) ^ std::bit_cast<Word>(wanted);
  return !differ;
}

}  // namespace

double largest(const double* values, size_t count, double zero) {
  double peaks[8];
  std::fill_n(peaks, 8, zero);
  size_t i = 0;
  for (; i + 8 <= count; i += 8)
    for (size_t lane = 0; lane < 8; ++lane) peaks[lane] = std::max(peaks[lane], values[i + lane]);
  for (; i < count; ++i) peaks[0] = std::max(peaks[0], values[i]);
  return *std::max_element(peaks, peaks + 8);
}

double rescale(Context& context, Table& table) {
  return with_semiring(table.logarithmic, [&]<class S>(S) -> double {
    double* values = table.values.data();
    double peak = S::zero;
    in_pieces(context, table.values.size(),
              [&](size_t begin, size_t end) { peak = std::max(peak, largest(values + begin, end - begin, S::zero)); });
    if (peak == S::zero) return -INFINITY;
    table.scale = S::scale_of(peak);
    const double inverse = S::over(S::one, table.scale);
    if (inverse != S::one)
      in_pieces(context, table.values.size(), [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) values[i] = S::times(values[i], inverse);
      });
    return S::to_log(table.scale);
  });
}

void take_logarithms(Context& context, Table& table) {
  in_pieces(context, table.values.size(), [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) table.values[i] = std::log(table.values[i]);
  });
  table.logarithmic = true, table.scale = 0;
}

Listing list_entries(Context& context, const Axes& axes, const double* values, bool logarithmic) {
  Listing listing(context, axes, logarithmic);
  const double zero = logarithmic ? Logarithmic::zero : Linear::zero;
  const size_t size = size_t(dense_size(axes)), words = listing.words;
  const Axis last = axes.empty() ? Axis{0, 1} : listing.axes.back();
  std::vector<Word> index(words);
  const auto next_line = [&] {
    for (size_t a = axes.size(); a-- > 1;) {
      const Axis& axis = listing.axes[a - 1];
      const uint32_t state = axis.get(index.data()) + 1;
      axis.set(index.data(), state < axis.size ? state : 0);
      if (state < axis.size) break;
    }
  };
  // Most factors fit the first block, which saves growing the lists.
  const double block = double(std::min<size_t>(size, 512));
  listing.indices = Buffer<Word>(context, block * double(words)), listing.values = Buffer<double>(context, block);
  size_t rows = 0;
  const auto add_run = [&](const double* line, uint32_t from, uint32_t to) {
    listing.truncate(rows);
    Word* indices = listing.indices.extend((to - from) * words);
    double* kept = listing.values.extend(to - from);
    const Word base = index[0];
    size_t count = 0;
    // Every entry is written and only the non-zero ones are kept, which needs no branch.
    for (uint32_t state = from; state < to; ++state) {
      if (words == 1)
        indices[count] = base | Word(state) << last.shift;
      else
        std::copy_n(index.data(), words, indices + count * words), last.set(indices + count * words, state);
      kept[count] = line[state];
      count += line[state] != zero;
    }
    rows += count;
  };
  in_pieces(context, size / last.size, [&](size_t begin, size_t end) {
    for (const double* line = values + begin * last.size; begin < end; ++begin, line += last.size, next_line()) {
      uint32_t state = 0;
      for (; state + 8 <= last.size; state += 8)
        if (!are_all(line + state, zero)) add_run(line, state, state + 8);
      add_run(line, state, last.size);
    }
  });
  listing.truncate(rows);
  listing.indices.shrink(), listing.values.shrink();
  return listing;
}

Listing list_rows(Context& context, const Axes& axes, const int64_t* states, const double* weights, size_t rows) {
  Listing listing(context, axes, false);
  std::vector<Word> index(listing.words);
  in_pieces(context, rows, [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      for (size_t a = 0; a < axes.size(); ++a) {
        const uint64_t state = states[row * axes.size() + a];
        if (state >= axes[a].size) throw std::invalid_argument("a state is out of range");
        listing.axes[a].set(index.data(), uint32_t(state));
      }
      if (weights[row] > 0) listing.append(index.data(), weights[row]);
    }
  });
  return listing;
}

Listing copy_of(Context& context, const Listing& listing) {
  Listing copy(context, listing.axes, listing.logarithmic);
  // The simplifier leaves gaps in a layout, so it is copied and not laid out anew.
  copy.axes = listing.axes, copy.words = listing.words, copy.scale = listing.scale;
  copy.indices = Buffer<Word>(context, double(listing.indices.size()));
  copy.values = Buffer<double>(context, double(listing.rows()));
  std::copy(listing.indices.begin(), listing.indices.end(), copy.indices.data());
  std::copy(listing.values.begin(), listing.values.end(), copy.values.data());
  return copy;
}

Dense densify(Context& context, const Listing& listing) {
  Dense dense(context, listing.axes, listing.logarithmic);
  dense.scale = listing.scale;
  dense.values.fill(context, listing.logarithmic ? Logarithmic::zero : Linear::zero);
  in_pieces(context, listing.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      size_t offset = 0;
      for (const Axis& axis : listing.axes) offset = offset * axis.size + axis.get(listing.index(row));
      dense.values[offset] = listing.values[row];
    }
  });
  return dense;
}

std::vector<size_t> strides_of(const Axes& axes) {
  std::vector<size_t> strides(axes.size(), 1);
  for (size_t a = axes.size(); a-- > 1;) strides[a - 1] = strides[a] * axes[a].size;
  return strides;
}

}  // namespace joininfer
