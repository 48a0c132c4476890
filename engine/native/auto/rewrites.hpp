// What the simplifier finds out about one listing, and how it rewrites one.
#pragma once

#include "tables/table.hpp"

namespace joininfer {

template <class Keep>
void keep_rows(Context& context, Listing& listing, Keep keep) {
  size_t kept = 0;
  in_pieces(context, listing.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      const bool wanted = keep(row);
      listing.index(kept)[0] = listing.index(row)[0];
      for (size_t w = 1; w < listing.words; ++w) listing.index(kept)[w] = listing.index(row)[w];
      listing.values[kept] = listing.values[row];
      kept += wanted;
    }
  });
  listing.truncate(kept);
}

// Keeps the rows in which the axis has `state`, and removes the axis.
void slice(Context& context, Listing& listing, size_t axis, uint32_t state);

// An axis along which the values do not change, given how many states each axis has left.
std::optional<size_t> constant_axis(Context& context, const Listing& listing, const std::vector<uint32_t>& counts);

// The state of `to` that goes with each state of `from`. Empty unless `from` determines `to`.
std::vector<uint32_t> function_of(const Listing& listing, const Axis& from, const Axis& to);

// Puts the variable `to` in place of `from`, whose states `map` translates.
void substitute(Context& context, Listing& listing, int from, const Axis& to, const std::vector<uint32_t>& map);

// Whether every product of one value of each is far from underflow and overflow.
bool safe_to_multiply(const Listing& a, const Listing& b);

}  // namespace joininfer
