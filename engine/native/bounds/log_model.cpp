#include "log_model.hpp"

#include <cmath>

#include "elementwise.hpp"

namespace joininfer::bounds {
namespace {

// A selector weakens the bounds, so a factor only gets one if it has more dense entries than this,
constexpr double kMaxAlwaysDense = 1 << 12;
// and this many times the entries of the selector's own tables.
constexpr double kMinSelectorGain = 4;

bool needs_selector(const Listing& factor) {
  double selector_entries = 0;
  for (const Axis& axis : factor.axes) selector_entries += double(factor.rows()) * axis.size;
  return dense_size(factor.axes) > std::max(kMaxAlwaysDense, kMinSelectorGain * selector_entries);
}

void add_selector(Context& context, const Listing& factor, Problem& problem) {
  const size_t rows = factor.rows();
  const int selector = problem.add_variable(uint32_t(rows));
  const std::vector<double> ones(rows, 1.0);
  std::vector<int64_t> pairs(2 * rows);
  for (const Axis& axis : factor.axes) {
    for (size_t row = 0; row < rows; ++row) {
      pairs[2 * row] = axis.get(factor.index(row));
      pairs[2 * row + 1] = int64_t(row);
    }
    const double* weights = &axis == &factor.axes.front() ? factor.values.data() : ones.data();
    const Axes axes = axes_of({axis.variable, selector}, problem.sizes);
    problem.factors.push_back(list_rows(context, axes, pairs.data(), weights, rows));
  }
}

}  // namespace

double dense_entries(const Problem& problem) {
  double entries = double(problem.states());
  for (const Listing& factor : problem.factors) entries += dense_size(factor.axes);
  return entries;
}

LogModel::LogModel(Context& context, const Problem& problem, const double* log_weights)
    : sizes(problem.sizes), offsets(problem.offsets), values(context, dense_entries(problem)) {
  values.fill(context, -INFINITY);

  std::copy_n(log_weights, states(), values.data());
  starts = offsets;
  for (size_t v = 0; v < variables(); ++v) {
    scopes.push_back(axes_of({int(v)}, sizes));
    magnitude += std::log(sizes[v]);
  }
  for (const Listing& factor : problem.factors) {
    double* table = values.data() + starts.back();
    for (size_t row = 0; row < factor.rows(); ++row) {
      size_t entry = 0;
      for (const Axis& axis : factor.axes) entry = entry * axis.size + axis.get(factor.index(row));
      table[entry] = std::log(factor.values[row]);
      report_row(context, row);
    }
    scopes.push_back(factor.axes);
    starts.push_back(starts.back() + size_t(dense_size(factor.axes)));
    context.spend(kOverheadProgress);
  }
  reservation = Reservation(context, bytes_of(scopes) + bytes_of(starts));
  for (size_t f = 0; f < scopes.size(); ++f) {
    reservation.add(bytes_of(scopes[f]));
    double extreme = 0;
    for (size_t i = starts[f]; i < starts[f + 1]; ++i)
      if (values[i] > -INFINITY) extreme = std::max(extreme, std::abs(values[i]));
    magnitude += extreme;
  }
}

std::vector<const double*> LogModel::tables() const {
  std::vector<const double*> tables;
  for (size_t f = 0; f < scopes.size(); ++f) tables.push_back(values.data() + starts[f]);
  return tables;
}

// A power sum moves by no more than its terms do, so the errors of a pass's operations at most add up.
double LogModel::rounding_error(double operations, double added_magnitude) const {
  return kOperationError * operations * (1 + magnitude + added_magnitude);
}

std::optional<Problem> with_selectors(Context& context, const Problem& problem) {
  if (std::ranges::none_of(problem.factors, needs_selector)) return std::nullopt;
  Problem rewritten;
  for (uint32_t size : problem.sizes) rewritten.add_variable(size);
  for (const Listing& factor : problem.factors) {
    if (needs_selector(factor))
      add_selector(context, factor, rewritten);
    else
      rewritten.factors.push_back(copy_of(context, factor));
    context.spend(kOverheadProgress);
  }
  return rewritten;
}

}  // namespace joininfer::bounds
