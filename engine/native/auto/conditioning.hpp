// Which variables to condition on, and the tree that a case inherits.
#pragma once

#include "tree.hpp"

namespace joininfer {

// Of the variables that are in most of the cost and have at most `most_states`, the `count` in most factors.
Scope most_used(const Tree& tree, const Problem& problem, double most_states, size_t count);

// The variable that is in the largest part of the memory, and that part.
std::pair<int, double> most_stored(const Tree& tree);

// By the parent's order. `places` has the place of each of its states in `problem`, or a negative number.
// Merged variables go where the last of them did.
Tree inherited_tree(Context& context, const Tree& parent, const int64_t* places, const Problem& problem);

}  // namespace joininfer
