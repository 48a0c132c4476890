// Algorithm 2: the worst-case optimal multiway product of a bag's tables.
#pragma once

#include "tables/table.hpp"

namespace joininfer {

using Listings = std::vector<const Listing*>;

struct JoinOptions {
  bool logarithmic;
  bool bitsets;      // intersect domains of at most 64 states as bits, instead of seeking
  double max_steps;  // throws TooManySteps past this
};

struct TooManySteps : std::runtime_error {
  TooManySteps() : std::runtime_error("the join passed its limit of steps") {}
};

// Binds the variables in the order of `axes`. `filters` are 0/1 projections: they prune and have no values.
// A step is one seek, or one value bound.
Listing join(Context& context, const Axes& axes, const Listings& factors, const Listings& filters,
             const JoinOptions& options, uint64_t& steps);

// The first position in [from, to) whose state is at least `target`, in time logarithmic in the distance.
template <class StateAt>
uint32_t gallop(StateAt state_at, uint32_t from, uint32_t to, uint32_t target) {
  if (from == to || state_at(from) >= target) return from;
  uint32_t stride = 1;
  while (stride < to - from && state_at(from + stride) < target) from += stride, stride *= 2;
  for (stride /= 2; stride; stride /= 2)
    if (stride < to - from && state_at(from + stride) < target) from += stride;
  return from + 1;
}

}  // namespace joininfer
