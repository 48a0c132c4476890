// The two representations of a factor, a bag's product or a message: dense, and as a listing of non-zero entries.
#pragma once

#include <optional>

#include "index_table.hpp"
#include "indices.hpp"
#include "semiring.hpp"

namespace joininfer {

struct Table {
  Axes axes;
  Buffer<double> values;
  bool logarithmic;  // whether the values are logarithms of weights
  double scale;      // what `rescale` divided the values by, in the same semiring

  Table(const Context& context, Axes axes, bool logarithmic, double count)
      : axes(std::move(axes)),
        values(context, count),
        logarithmic(logarithmic),
        scale(logarithmic ? Logarithmic::one : Linear::one) {}
};

// A value for every combination of states, in row-major order: the last axis runs fastest.
struct Dense : Table {
  Dense(const Context& context, const Axes& axes, bool logarithmic)
      : Table(context, axes, logarithmic, dense_size(axes)) {}
};

// The paper's listing representation. Each non-zero entry is a row: a reverse index and a value.
struct Listing : Table {
  size_t words;  // in each index
  Buffer<Word> indices;

  // A message also keeps its rows' forward indices in a hash table, for the hash product.
  struct Lookup {
    Axes axes;
    IndexTable table;
  };
  std::unique_ptr<Lookup> lookup;
  Reservation overhead;  // this object, its axes, and the blocks of its two buffers

  // Starts with no rows.
  Listing(const Context& context, Axes scope, bool logarithmic)
      : Table(context, std::move(scope), logarithmic, 0),
        words(lay_out(axes, Direction::reverse)),
        indices(context),
        overhead(context, sizeof(Listing) + bytes_of(axes) + 2 * kBytesPerAllocation) {}

  size_t rows() const { return values.size(); }
  Word* index(size_t row) const { return indices.data() + row * words; }

  // Whether it has no zero entry.
  bool is_full() const { return double(rows()) == dense_size(axes); }

  void append(const Word* index, double value) {
    Word* copy = indices.extend(words);
    for (size_t word = 0; word < words; ++word) copy[word] = index[word];
    *values.extend(1) = value;
  }

  // Keeps the first `rows` rows.
  void truncate(size_t rows) {
    indices.truncate(rows * words);
    values.truncate(rows);
  }

  // Gives unused memory back.
  void shrink() {
    indices.shrink();
    values.shrink();
  }
};

// The largest of `count` values, or `zero` if that is larger.
double largest(const double* values, size_t count, double zero);

// Divides a table so that its largest weight is near one. Returns the logarithm of the divisor, or minus infinity if
// all weights are zero.
double rescale(Context& context, Table& table);

// Replaces weights by their logarithms.
void take_logarithms(Context& context, Table& table);

// The listing of a dense array in row-major order.
Listing list_entries(Context& context, const Axes& axes, const double* values, bool logarithmic);

// The listing of `rows` weights. `states` has, for each of them in turn, one state for each axis.
Listing list_rows(Context& context, const Axes& axes, const int64_t* states, const double* weights, size_t rows);

Listing copy_of(Context& context, const Listing& listing);
Dense densify(Context& context, const Listing& listing);

}  // namespace joininfer
