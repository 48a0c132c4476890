// Stratification (Ansotegui, Bonet, Gabas and Levy, "Improving SAT-based weighted MaxSAT solvers", CP 2012). An entry's
// regret is by how much its logarithm is below the largest of its factor. Where regrets span orders of magnitude, the
// largest act as constraints, which backtracking satisfies far better than annealing does.
#pragma once

#include "landscape.hpp"

namespace joininfer {

// Of the entries that an assignment meets.
double largest_regret(const Landscape& landscape, const Assignment& states);

// A copy in which the entries of more than this regret are zero.
Problem without_regrets(Context& context, const Problem& problem, double max_regret);

}  // namespace joininfer
