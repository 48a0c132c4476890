// A problem as the bounds take it: dense tables of logarithms, in which no weight can underflow.
#pragma once

#include <optional>

#include "auto/problem.hpp"

namespace joininfer::bounds {

struct LogModel {
  // `log_weights` has one for each state. Those of variable v become factor v, and the problem's factors follow.
  LogModel(Context& context, const Problem& problem, const double* log_weights);
  LogModel(const LogModel&) = delete;

  size_t variables() const { return sizes.size(); }
  size_t states() const { return offsets.back(); }
  std::vector<const double*> tables() const;

  // The most that rounding can move a logarithm which a pass computes from these tables in so many `operations`,
  // if the terms that it adds of its own come to at most `added_magnitude`.
  double rounding_error(double operations, double added_magnitude) const;

  std::vector<uint32_t> sizes;
  std::vector<size_t> offsets;  // of each variable in an array over all states
  std::vector<Axes> scopes;
  std::vector<size_t> starts;  // of each factor in `values`
  Buffer<double> values;
  Reservation reservation;  // for the scopes
  double magnitude = 0;  // no finite logarithm of a sum of products of the factors is larger in absolute value
};

// The entries that the tables of its LogModel would have.
double dense_entries(const Problem& problem);

// An equivalent problem without factors that are far larger dense than listed. Each of those gets a selector: a new
// variable with a state for each row, and a factor that ties it to each of the row's variables. The selectors come
// after the problem's own variables. None if no factor needs one.
std::optional<Problem> with_selectors(Context& context, const Problem& problem);

}  // namespace joininfer::bounds
