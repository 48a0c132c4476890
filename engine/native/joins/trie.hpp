// A level-order trie: all nodes in one block, level after level, so that siblings lie side by side.
#pragma once

#include "tables/table.hpp"

namespace joininfer {

struct Trie {
  // Node 0 is the root. The children of node i are nodes first_child[i] up to first_child[i + 1].
  Buffer<uint32_t> states, first_child;
  Buffer<Word> child_sets;  // the children's states as bits, where asked for and the domain has at most 64
  Buffer<double> values;    // of the leaves
  uint32_t first_leaf = 0;

  // One level per variable of `levels`, which are the listing's variables in any order.
  Trie(Context& context, const Listing& listing, Axes levels, bool with_bitsets);
};

}  // namespace joininfer
