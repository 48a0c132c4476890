#include "hash_product.hpp"

namespace joininfer {
namespace {

Listing::Lookup empty_lookup(Context& context, const Axes& axes, size_t expected_rows) {
  Axes forward = axes;
  const size_t words = lay_out(forward, Direction::forward);
  return {forward, IndexTable(context, forward, words, expected_rows)};
}

// The first axis of a forward index lies in its last word.
size_t words_of(const Listing::Lookup& lookup) { return lookup.axes.empty() ? 1 : lookup.axes[0].word + 1; }

// Calls visit(row, key) for each row. The key is the forward index of the row's states on the lookup's variables.
template <class Visit>
void each_key(Context& context, const Listing& table, const Listing::Lookup& lookup, Visit visit) {
  std::vector<Word> key(words_of(lookup));
  const Recoder recode(table.axes, table.words, lookup.axes, key.size(), table.rows());
  in_pieces(context, table.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      recode(table.index(row), key.data());
      visit(row, key.data());
    }
  });
}

// A hash join in place: each row's value becomes combine(its value, the value of the message's matching row).
template <class Combine>
void hash_product(Context& context, Listing& table, Listing& message, Combine combine) {
  if (!message.lookup) {
    Listing::Lookup lookup = empty_lookup(context, message.axes, message.rows());
    each_key(context, message, lookup, [&](size_t, const Word* key) { lookup.table.insert(context, key); });
    message.lookup = std::make_unique<Listing::Lookup>(std::move(lookup));
  }
  const double zero = table.logarithmic ? Logarithmic::zero : Linear::zero;
  size_t kept = 0;
  each_key(context, table, *message.lookup, [&](size_t row, const Word* key) {
    const uint32_t match = message.lookup->table.find(key);
    if (match == IndexTable::kAbsent) return;
    table.values[kept] = combine(table.values[row], message.values[match]);
    for (size_t word = 0; word < table.words; ++word) table.index(kept)[word] = table.index(row)[word];
    kept += table.values[kept] != zero;  // it may have underflowed
  });
  if (kept < table.rows()) table.lookup.reset();  // its numbers are no longer those of the rows
  table.truncate(kept);
}

}  // namespace

Listing marginal(Context& context, const Listing& table, const Axes& axes) {
  Listing sum(context, axes, table.logarithmic);
  Listing::Lookup lookup = empty_lookup(context, axes, table.rows());
  const Recoder recode(table.axes, table.words, sum.axes, sum.words, table.rows());
  with_semiring(table.logarithmic, [&]<class Semiring>(Semiring) {
    each_key(context, table, lookup, [&](size_t row, const Word* key) {
      const size_t sum_row = lookup.table.insert(context, key);
      if (sum_row < sum.rows()) {
        sum.values[sum_row] = Semiring::plus(sum.values[sum_row], table.values[row]);
      } else {
        recode(table.index(row), sum.indices.extend(sum.words));
        *sum.values.extend(1) = table.values[row];
      }
    });
  });
  sum.shrink();
  sum.lookup = std::make_unique<Listing::Lookup>(std::move(lookup));
  return sum;
}

void multiply(Context& context, Listing& table, Listing& message) {
  with_semiring(table.logarithmic, [&]<class Semiring>(Semiring) {
    hash_product(context, table, message, [](double value, double factor) { return Semiring::times(value, factor); });
  });
}

void divide(Context& context, Listing& table, Listing& message) {
  with_semiring(table.logarithmic, [&]<class Semiring>(Semiring) {
    hash_product(context, table, message, [&](double value, double divisor) {
      return Semiring::over(value, Semiring::times(divisor, message.scale));
    });
  });
}

std::optional<Listing> projection(Context& context, const Listing& table, const Axes& axes) {
  Listing support(context, axes, table.logarithmic);
  IndexTable seen(context, support.axes, support.words, table.rows());
  const Recoder recode(table.axes, table.words, support.axes, support.words, table.rows());
  const double combinations = dense_size(axes);
  std::vector<Word> index(support.words);
  for (size_t row = 0; row < table.rows(); ++row) {
    recode(table.index(row), index.data());
    const bool is_repeated = seen.insert(context, index.data()) < support.rows();
    if (is_repeated) continue;
    support.append(index.data(), table.logarithmic ? Logarithmic::one : Linear::one);
    if (double(support.rows()) == combinations) return std::nullopt;
    report_row(context, row);
  }
  return support;
}

void add_marginals(Context& context, const Listing& table, const Axes& axes, const std::vector<double*>& marginals) {
  Axes laid_out;  // the same axes, with their fields in the table's indices
  for (const Axis& axis : axes) {
    const Axis* found = find_axis(table.axes, axis.variable);
    if (!found) throw std::invalid_argument("a variable is not in the table");
    laid_out.push_back(*found);
  }
  in_pieces(context, table.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      const double weight = table.logarithmic ? std::exp(table.values[row]) : table.values[row];
      for (size_t i = 0; i < laid_out.size(); ++i) marginals[i][laid_out[i].get(table.index(row))] += weight;
    }
  });
}

}  // namespace joininfer
