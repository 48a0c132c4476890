// Interchangeable variables: swapping two of them, and with them the variables that are in just one of their
// factors, leaves the problem as it was. Only how many of them take each state then matters.
#pragma once

#include "problem.hpp"

namespace joininfer {

struct Symmetry {
  Scope members;
  std::vector<int64_t> orbits;  // for each state, the first that the swaps take it to
};

// The largest class that is found within `max_effort` predicted nanoseconds. It may be empty.
Symmetry find_symmetry(Context& context, const Problem& problem, const double* log_weights, double max_effort);

}  // namespace joininfer
