// Sums, products and projections of listings, by hashing their forward indices.
#pragma once

#include "tables/table.hpp"

namespace joininfer {

Listing marginal(Context& context, const Listing& table, const Axes& axes);

// HashProduct of Algorithm 5, in place. Entries that `message` lacks are dropped, so 0/0 = 0.
void multiply(Context& context, Listing& table, Listing& message);
// Divides by the message as it was before rescaling.
void divide(Context& context, Listing& table, Listing& message);

// The 0/1 projection onto `axes`. None if it is dense, and so would prune nothing.
std::optional<Listing> projection(Context& context, const Listing& table, const Axes& axes);

// Adds each variable's marginal to its place.
void add_marginals(Context& context, const Listing& table, const Axes& axes, const std::vector<double*>& places);

}  // namespace joininfer
