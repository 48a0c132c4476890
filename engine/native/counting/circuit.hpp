// The trace of a search: each node sums its branches, and each branch multiplies states and earlier nodes.
// One pass up gives Z under any weights on the states, and one pass down all marginals.
#pragma once

#include "descent/descent.hpp"
#include "runtime/buffer.hpp"

namespace joininfer {

struct Circuit {
  struct Branch {
    double log_weight;
    uint32_t states, children;  // how many of `items` are each
  };

  Circuit(const Context& context, size_t states)
      : states(states), arities(context), branches(context), items(context) {}

  size_t bytes() const { return 9 * arities.size() + (sizeof(Branch) + 8) * branches.size() + 4 * items.size(); }
  // Returns log Z. Writes the marginals unless they are null or Z is zero.
  double run(Context& context, const double* log_weights, double* marginals) const;
  // The pass up, of maxima or of sums, for variables of these sizes. The descent keeps a reference to the circuit.
  std::unique_ptr<Descent> descend(Context& context, const std::vector<uint32_t>& sizes, const double* log_weights,
                                   bool maximises) const;

  size_t states;
  Buffer<uint8_t> arities;  // the branches of each node. Children come first, and the root last
  Buffer<Branch> branches;
  Buffer<uint32_t> items;
};

}  // namespace joininfer
