#include "ceilings.hpp"

#include "graphs/elimination.hpp"

namespace joininfer {
namespace {

constexpr double kHolderEffort = 50, kRowEffort = 4;
// Finding the bound costs a third of a sweep.
constexpr size_t kSweepsPerBound = 4;

}  // namespace

Ceilings::Ceilings(Context& context, const Problem& problem, const double* log_weights)
    : problem_(problem),
      order_(sweep_order(graph_of(context, problem.sizes.size(), problem.scopes()), 0)),
      holders_(problem.sizes.size()),
      rows_(context),
      weights_(log_weights, log_weights + problem.states()),
      ceilings_(problem.states(), INFINITY) {
  std::vector<size_t> rank(order_.size());
  for (size_t i = 0; i < order_.size(); ++i) rank.at(order_[i]) = i;
  for (const Listing& factor : problem.factors) first_rows_.push_back(first_rows_.back() + factor.rows());
  rows_ = Buffer<double>(context, double(first_rows_.back()));
  for (size_t f = 0; f < problem.factors.size(); ++f) {
    const Listing& factor = problem.factors[f];
    for (size_t row = 0; row < factor.rows(); ++row) rows_[first_rows_[f] + row] = std::log(factor.values[row]);
    for (const Axis& axis : factor.axes) {
      Holder& holder = holders_[axis.variable].emplace_back(Holder{f, axis, false, false});
      for (const Axis& other : factor.axes) {
        holder.has_lower |= rank[other.variable] < rank[axis.variable];
        holder.has_higher |= rank[other.variable] > rank[axis.variable];
      }
    }
    context.spend(factor.rows());
  }
}

double Ceilings::sweep_effort(const Problem& problem) {
  double effort = kHolderEffort * double(problem.sizes.size() + 1);
  for (const Listing& factor : problem.factors)
    effort += double(factor.axes.size()) * (kHolderEffort + kRowEffort * double(factor.rows()));
  return effort;
}

void Ceilings::lower(Context& context, size_t sweeps, double floor) {
  const size_t variables = holders_.size();
  double known = 0;
  for (size_t sweep = 0; sweep < sweeps; ++sweep) {
    // No move raises the bound, so an old one holds.
    if (sweep % kSweepsPerBound == 0 || sweep + 1 == sweeps) known = bound(floor);
    if (known == -INFINITY) return std::ranges::fill(ceilings_, -INFINITY), void();
    for (size_t i = 0; i < 2 * variables; ++i) {
      visit(order_[i < variables ? i : 2 * variables - 1 - i], i < variables, known, floor);
      if (i % 32 == 0) context.spend(1 << 12);
    }
  }
}

// Also gives up the rows that alone lose too much.
double Ceilings::bound(double floor) {
  long double total = 0;
  for (size_t v = 0; v < holders_.size(); ++v)
    total += largest(&weights_[problem_.offsets[v]], problem_.sizes[v], -INFINITY);
  peaks_.clear();
  for (size_t f = 0; f < problem_.factors.size(); ++f)
    total += peaks_.emplace_back(largest(rows_.data() + first_rows_[f], problem_.factors[f].rows(), -INFINITY));
  for (size_t f = 0; floor > -INFINITY && total > -INFINITY && f < peaks_.size(); ++f) {
    const double least = peaks_[f] - double(total - floor);
    for (size_t row = first_rows_[f]; row < first_rows_[f + 1]; ++row) rows_[row] = rows_[row] < least ? -INFINITY : rows_[row];
  }
  return double(total);
}

// Takes the weight of the factors behind the variable, and hands shares of it to those ahead.
void Ceilings::visit(size_t variable, bool ascends, double bound, double floor) {
  const size_t size = problem_.sizes[variable];
  double *weights = &weights_[problem_.offsets[variable]], *ceilings = &ceilings_[problem_.offsets[variable]];
  const auto& holders = holders_[variable];
  const auto is_behind = [&](const Holder& holder) { return ascends ? holder.has_lower : holder.has_higher; };
  const auto is_ahead = [&](const Holder& holder) { return ascends ? holder.has_higher : holder.has_lower; };
  const auto each_row = [&](const Holder& holder, auto body) {
    const Listing& factor = problem_.factors[holder.factor];
    const Axis axis = holder.axis;
    const size_t count = factor.rows(), words = factor.words;
    const Word* index = factor.index(0);
    double* rows = rows_.data() + first_rows_[holder.factor];
    for (size_t row = 0; row < count; ++row) body(rows[row], axis.get(index + row * words));
  };

  peaks_.resize(size * holders.size());
  size_t ahead = 0;
  for (size_t h = 0; h < holders.size(); ++h) {
    double* peaks = &peaks_[h * size];
    ahead += is_ahead(holders[h]);
    std::fill_n(peaks, size, is_behind(holders[h]) ? -INFINITY : 0);
    if (!is_behind(holders[h])) continue;
    each_row(holders[h], [&](double row, uint32_t s) { peaks[s] = std::max(peaks[s], row); });
    for (size_t s = 0; s < size; ++s) weights[s] += peaks[s];
  }
  const double peak = largest(weights, size, -INFINITY);
  for (size_t s = 0; s < size; ++s) {
    ceilings[s] = weights[s] == -INFINITY ? -INFINITY : std::min(ceilings[s], bound - (peak - weights[s]));
    if (ceilings[s] < floor) weights[s] = -INFINITY;
  }
  const size_t behind = std::ranges::count_if(holders, is_behind);
  const double share = 1 / double(std::max<size_t>({ahead, behind, 1}));
  for (size_t h = 0; h < holders.size(); ++h) {
    double* changes = &peaks_[h * size];
    for (size_t s = 0; s < size; ++s)
      changes[s] = weights[s] == -INFINITY ? -INFINITY : is_ahead(holders[h]) * share * weights[s] - changes[s];
    each_row(holders[h], [&](double& row, uint32_t s) { row += changes[s]; });
  }
  for (size_t s = 0; s < size; ++s)
    if (weights[s] > -INFINITY) weights[s] *= 1 - double(ahead) * share;
}

}  // namespace joininfer
