// The two representations of a factor, a bag's product or a message.
#pragma once

#include <optional>

#include "indices.hpp"
#include "semiring.hpp"

namespace joininfer {

struct Table {
  Axes axes;
  Buffer<double> values;
  bool logarithmic;
  double scale;  // what `rescale` divided the values by

  Table(const Context& context, Axes axes, bool logarithmic, double count)
      : axes(std::move(axes)), values(context, count), logarithmic(logarithmic), scale(logarithmic ? 0 : 1) {}
};

// Every entry, the last axis fastest.
struct Dense : Table {
  Dense(const Context& context, const Axes& axes, bool logarithmic)
      : Table(context, axes, logarithmic, dense_size(axes)) {}
};

// The non-zero entries, as reverse indices beside their values.
struct Listing : Table {
  size_t words;
  Buffer<Word> indices;

  // A message also keeps its forward indices, in a hash table, for the hash product.
  struct Lookup {
    Axes axes;
    IndexTable table;
  };
  std::optional<Lookup> lookup;

  Listing(const Context& context, Axes scope, bool logarithmic)
      : Table(context, std::move(scope), logarithmic, 0), words(lay_out(axes, Direction::reverse)), indices(context) {}

  size_t rows() const { return values.size(); }
  Word* index(size_t row) const { return indices.data() + row * words; }
  bool is_full() const { return double(rows()) == dense_size(axes); }

  void append(const Word* index, double value) {
    Word* copy = indices.extend(words);
    for (size_t w = 0; w < words; ++w) copy[w] = index[w];
    *values.extend(1) = value;
  }
  void truncate(size_t rows) { indices.truncate(rows * words), values.truncate(rows); }
};

// Brings the largest value near one. Returns the logarithm of the divisor: minus infinity if all are zero.
double rescale(Context& context, Table& table);
double largest(const double* values, size_t count, double zero);

// Weights become logarithms in place.
void take_logarithms(Context& context, Table& table);

Listing list_entries(Context& context, const Axes& axes, const double* values, bool logarithmic);
Listing list_rows(Context& context, const Axes& axes, const int64_t* states, const double* weights, size_t rows);
Listing copy_of(Context& context, const Listing& listing);
Dense densify(Context& context, const Listing& listing);

std::vector<size_t> strides_of(const Axes& axes);

}  // namespace joininfer
