// Shrinks a problem without changing its distribution: removes states with no support, fixes forced
// variables, drops constant axes, merges variables that determine each other and factors with one scope.
#pragma once

#include "problem.hpp"

namespace joininfer {

struct Reduction {
  static constexpr int64_t kImpossible = -1, kCertain = -2;

  Problem problem;                  // every factor has two variables or more
  std::vector<int64_t> states;      // where each state of the original went, or one of the two above
  std::vector<double> log_weights;  // by state of the reduced problem, from factors left with one variable
  double log_constant = 0;          // from factors left with none
};

// `allowed` marks the states that evidence or conditioning leaves. None if nothing then has weight.
// Unless `thorough`, it only applies `allowed`.
std::optional<Reduction> simplify(Context& context, const Problem& problem, const bool* allowed, bool thorough);

}  // namespace joininfer
