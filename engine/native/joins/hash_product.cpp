#include "hash_product.hpp"

namespace joininfer {
namespace {

Listing::Lookup empty_lookup(Context& context, const Axes& axes, size_t rows) {
  Axes forward = axes;
  const size_t words = lay_out(forward, Direction::forward);
  return {forward, IndexTable(context, forward, words, rows)};
}

size_t forward_words(const Listing::Lookup& lookup) { return lookup.axes.empty() ? 1 : lookup.axes[0].word + 1; }

// Calls visit(row, forward index of the row's states on the lookup's variables).
template <class Visit>
void each_forward_index(Context& context, const Listing& table, const Listing::Lookup& lookup, Visit visit) {
  std::vector<Word> forward(forward_words(lookup));
  const Recoder recode(table.axes, table.words, lookup.axes, forward.size(), table.rows());
  in_pieces(context, table.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      recode(table.index(row), forward.data());
      visit(row, forward.data());
    }
  });
}

template <class Combine>
void hash_product(Context& context, Listing& table, Listing& message, Combine combine) {
  if (!message.lookup) {
    Listing::Lookup lookup = empty_lookup(context, message.axes, message.rows());
    each_forward_index(context, message, lookup,
                       [&](size_t, const Word* index) { lookup.table.insert(context, index); });
    message.lookup = std::move(lookup);
  }
  const double zero = table.logarithmic ? Logarithmic::zero : Linear::zero;
  size_t kept = 0;
  each_forward_index(context, table, *message.lookup, [&](size_t row, const Word* index) {
    const uint32_t match = message.lookup->table.find(index);
    if (match == IndexTable::kAbsent) return;
    table.values[kept] = combine(table.values[row], message.values[match]);
    for (size_t w = 0; w < table.words; ++w) table.index(kept)[w] = table.index(row)[w];
    kept += table.values[kept] != zero;
  });
  if (kept < table.rows()) table.lookup.reset();
  table.truncate(kept);
}

}  // namespace

Listing marginal(Context& context, const Listing& table, const Axes& axes) {
  Listing sum(context, axes, table.logarithmic);
  Listing::Lookup lookup = empty_lookup(context, axes, table.rows());
  const Recoder reverse(table.axes, table.words, sum.axes, sum.words, table.rows());
  with_semiring(table.logarithmic, [&]<class S>(S) {
    each_forward_index(context, table, lookup, [&](size_t row, const Word* index) {
      const size_t place = lookup.table.insert(context, index);
      if (place < sum.rows()) {
        sum.values[place] = S::plus(sum.values[place], table.values[row]);
      } else {
        reverse(table.index(row), sum.indices.extend(sum.words));
        *sum.values.extend(1) = table.values[row];
      }
    });
  });
  sum.indices.shrink(), sum.values.shrink();
  sum.lookup = std::move(lookup);
  return sum;
}

void multiply(Context& context, Listing& table, Listing& message) {
  with_semiring(table.logarithmic, [&]<class S>(S) {
    hash_product(context, table, message, [](double a, double b) { return S::times(a, b); });
  });
}

void divide(Context& context, Listing& table, Listing& message) {
  with_semiring(table.logarithmic, [&]<class S>(S) {
    hash_product(context, table, message, [&](double a, double b) { return S::over(a, S::times(b, message.scale)); });
  });
}

std::optional<Listing> projection(Context& context, const Listing& table, const Axes& axes) {
  Listing support(context, axes, table.logarithmic);
  IndexTable seen(context, support.axes, support.words, table.rows());
  const Recoder recode(table.axes, table.words, support.axes, support.words, table.rows());
  const double full = dense_size(axes);
  std::vector<Word> index(support.words);
  for (size_t row = 0; row < table.rows(); ++row) {
    recode(table.index(row), index.data());
    if (seen.insert(context, index.data()) < support.rows()) continue;
    support.append(index.data(), table.logarithmic ? Logarithmic::one : Linear::one);
    if (double(support.rows()) == full) return std::nullopt;
    if (row % 4096 == 4095) context.spend(4096);
  }
  return support;
}

void add_marginals(Context& context, const Listing& table, const Axes& axes, const std::vector<double*>& places) {
  Axes own;
  for (const Axis& axis : axes) {
    if (!find_axis(table.axes, axis.variable)) throw std::invalid_argument("a variable is not in the table");
    own.push_back(*find_axis(table.axes, axis.variable));
  }
  in_pieces(context, table.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      const double weight = table.logarithmic ? std::exp(table.values[row]) : table.values[row];
      for (size_t a = 0; a < own.size(); ++a) places[a][own[a].get(table.index(row))] += weight;
    }
  });
}

}  // namespace joininfer
