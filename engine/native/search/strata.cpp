#include "strata.hpp"

#include "auto/listing_edits.hpp"

namespace joininfer {
namespace {

double log_peak_of(const Listing& factor) { return std::log(largest(factor.values.data(), factor.rows(), 0)); }

}  // namespace

double largest_regret(const Landscape& landscape, const Assignment& states) {
  landscape.check(states);
  double regret = 0;
  for (size_t f = 0; f < landscape.factors.size(); ++f) {
    const Landscape::Factor& factor = landscape.factors[f];
    regret = std::max(regret, log_peak_of(landscape.problem.factors[f]) - factor.log_weight(factor.key_of(states)));
  }
  return regret;
}

Problem without_regrets(Context& context, const Problem& problem, double max_regret) {
  return list_problem(context, problem.sizes, problem.factors.size(), [&](size_t f) {
    Listing factor = copy_of(context, problem.factors[f]);
    const double least_log = log_peak_of(factor) - max_regret;
    keep_rows(context, factor, [&](size_t row) { return std::log(factor.values[row]) >= least_log; });
    return factor;
  });
}

}  // namespace joininfer
