// The alternatives that the paper measures its data structures against (Tables 4-6). No strategy uses them.
#pragma once

#include "join.hpp"

namespace joininfer {

// A factor's entries in tuple order, each as one mixed-radix number.
struct IndexedFactor {
  std::vector<uint32_t> sizes;
  std::vector<uint64_t> indices;
  Direction direction;
};
IndexedFactor indexed(Context& context, const Listing& factor, Direction direction);

// Each level's states, and where each node's children start on the next level.
using Levels = std::vector<std::pair<std::vector<uint32_t>, std::vector<uint32_t>>>;
Levels build_levels(const IndexedFactor& factor);

// A marginal by sorting a list of forward indices, with no hash table.
Listing sorted_marginal(Context& context, const Listing& table, const Axes& axes);
void sort_merge_product(Context& context, Listing& table, const Listing& message, bool divide);

// The multiway product over tries in which every node is an allocation of its own.
Listing pointer_join(Context& context, const Axes& axes, const Listings& factors, bool logarithmic);

}  // namespace joininfer
