// Algorithm 3, and the sums and products that the down pass needs of dense tables.
#pragma once

#include "tables/table.hpp"

namespace joininfer {

// The product over all of `axes`, one table at a time, smallest first.
Dense pairwise_product(Context& context, const Axes& axes, std::vector<const Dense*> tables, bool logarithmic);

Dense marginal(Context& context, const Dense& table, const Axes& axes);
void multiply(Context& context, Dense& table, const Dense& message);
// Divides by the message as it was before rescaling, with 0/0 = 0. Both have the same axes.
void divide(Context& context, Dense& table, const Dense& message);

// Adds each variable's marginal to its place.
void add_marginals(Context& context, const Dense& table, const Axes& axes, const std::vector<double*>& places);

}  // namespace joininfer
