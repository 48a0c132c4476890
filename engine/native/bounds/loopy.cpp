#include "loopy.hpp"

#include "elementwise.hpp"
#include "runtime/compensated_sum.hpp"

namespace joininfer::bounds {
namespace {

// A message, or a belief on its way to a factor, counts for at most so many nats against a state. All stays finite.
constexpr double kMaxEvidence = 60;
// The progress to report for one row of a factor.
constexpr uint64_t kRowProgress = 20;

// Makes the largest logarithm zero, and none lower than -kMaxEvidence.
void limit_evidence(std::span<double> logs) {
  const double peak = std::ranges::max(logs);
  for (double& log : logs) log = std::max(log - peak, -kMaxEvidence);
}

double log_sum(std::span<const double> logs) {
  const double peak = std::ranges::max(logs);
  double sum = 0;
  for (double log : logs) sum += std::exp(log - peak);
  return peak + std::log(sum);
}

size_t states_of(const Listing& factor) {
  size_t states = 0;
  for (const Axis& axis : factor.axes) states += axis.size;
  return states;
}

// Calls visit(row) on each.
template <class Visit>
void each_row(Context& context, const Listing& factor, Visit visit) {
  for (size_t row = 0; row < factor.rows(); ++row) {
    visit(row);
    report_row(context, row);
  }
  context.spend(kOverheadProgress + kRowProgress * factor.rows());
}

}  // namespace

LoopyPropagation::LoopyPropagation(Context& context, const Problem& problem, const double* log_weights)
    : problem_(problem),
      log_weights_(log_weights, log_weights + problem.states()),
      beliefs_(log_weights_),
      messages_(context),
      row_weights_(context) {
  CompensatedSum log_peaks;
  // The terms of both bounds are added without loss, so each has only the error of its own few operations.
  const auto add_error = [&](size_t operations, double least_log, double largest_log) {
    rounding_error_ += kOperationError * double(operations + 1) * (1 + std::abs(least_log) + std::abs(largest_log));
  };
  for (size_t v = 0; v < problem.sizes.size(); ++v) {
    log_peaks += log_sum(belief_of(v));
    add_error(problem.sizes[v], std::ranges::min(belief_of(v)), log_sum(belief_of(v)));
  }
  size_t message_entries = 0;
  size_t most_rows = 0;
  for (const Listing& factor : problem.factors) {
    if (!factor.rows()) throw std::invalid_argument("each factor needs a row");
    const auto [least, most] = std::ranges::minmax(factor.values);
    log_peaks += std::log(most);
    add_error(factor.rows() + states_of(factor), std::log(least), std::log(most));
    message_entries += states_of(factor);
    most_rows = std::max(most_rows, factor.rows());
    context.spend(kOverheadProgress + factor.rows());
  }
  log_peaks_ = log_peaks.value();
  messages_ = Buffer<double>(context, double(message_entries));
  messages_.fill(context, 0);
  row_weights_ = Buffer<double>(context, double(most_rows));
}

// Sets the cavities, and each row's probability under them. Returns the logarithm of the rows' total weight.
double LoopyPropagation::weigh_rows(Context& context, const Listing& factor, const double* messages) {
  cavities_.clear();
  for (const Axis& axis : factor.axes) {
    for (double belief : belief_of(axis.variable)) cavities_.push_back(belief - *messages++);
    limit_evidence(std::span(cavities_).last(axis.size));
  }
  each_row(context, factor, [&](size_t row) {
    row_weights_[row] = std::log(factor.values[row]);
    const double* cavity = cavities_.data();
    for (const Axis& axis : factor.axes) {
      row_weights_[row] += cavity[axis.get(factor.index(row))];
      cavity += axis.size;
    }
  });
  return to_probabilities(row_weights_.data(), factor.rows());
}

void LoopyPropagation::sweep(Context& context, double step) {
  double* message = messages_.data();
  std::vector<double> renewed;
  for (const Listing& factor : problem_.factors) {
    weigh_rows(context, factor, message);
    const double* cavity = cavities_.data();
    for (const Axis& axis : factor.axes) {
      renewed.assign(axis.size, 0.0);
      for (size_t row = 0; row < factor.rows(); ++row) renewed[axis.get(factor.index(row))] += row_weights_[row];
      for (double& entry : renewed) entry = std::log(entry) - *cavity++;
      limit_evidence(renewed);
      double* belief = &beliefs_[problem_.offsets[axis.variable]];
      for (double entry : renewed) {
        const double change = step * (entry - *message);
        *message++ += change;
        *belief++ += change;
      }
    }
  }
}

// Each variable adds its own total. Each factor adds its total under its cavities, less that of each of its messages.
double LoopyPropagation::log_z(Context& context) {
  CompensatedSum total;
  for (size_t v = 0; v < problem_.sizes.size(); ++v) total += log_sum(belief_of(v));
  const double* message = messages_.data();
  for (const Listing& factor : problem_.factors) {
    total += weigh_rows(context, factor, message);
    for (double& cavity : cavities_) cavity += *message++;
    std::span<const double> rest = cavities_;
    for (const Axis& axis : factor.axes) {
      total += -log_sum(rest.first(axis.size));
      rest = rest.subspan(axis.size);
    }
  }
  return total.value();
}

std::vector<double> LoopyPropagation::marginals() const {
  std::vector<double> marginals = beliefs_;
  for (size_t v = 0; v < problem_.sizes.size(); ++v)
    to_probabilities(&marginals[problem_.offsets[v]], problem_.sizes[v]);
  return marginals;
}

std::vector<uint32_t> LoopyPropagation::likeliest() const {
  std::vector<uint32_t> states;
  for (size_t v = 0; v < problem_.sizes.size(); ++v)
    states.push_back(uint32_t(std::ranges::max_element(belief_of(v)) - belief_of(v).begin()));
  return states;
}

double LoopyPropagation::lower_bound_at(Context& context, const std::vector<uint32_t>& states) const {
  if (!std::ranges::equal(states, problem_.sizes, std::less()))
    throw std::invalid_argument("each variable needs one of its states");
  std::vector<double> q(problem_.states());
  for (size_t v = 0; v < states.size(); ++v) q[problem_.offsets[v] + states[v]] = 1;
  return mean_field(context, q);
}

// The entropy of q, plus the expected log weight under it.
double LoopyPropagation::mean_field(Context& context, const std::vector<double>& q) const {
  CompensatedSum total;
  for (size_t place = 0; place < q.size(); ++place)
    if (q[place] > 0) total += q[place] * (log_weights_[place] - std::log(q[place]));
  const auto is_allowed = [](double probability) { return probability > 0; };
  for (const Listing& factor : problem_.factors) {
    double allowed_entries = 1;
    for (const Axis& axis : factor.axes) {
      const std::span own(&q[problem_.offsets[axis.variable]], axis.size);
      allowed_entries *= double(std::ranges::count_if(own, is_allowed));
    }
    double allowed_rows = 0;
    each_row(context, factor, [&](size_t row) {
      double probability = 1;
      for (const Axis& axis : factor.axes) {
        const double own = q[problem_.offsets[axis.variable] + axis.get(factor.index(row))];
        if (!is_allowed(own)) return;
        probability *= own;
      }
      ++allowed_rows;
      total += probability * std::log(factor.values[row]);
    });
    if (allowed_rows < allowed_entries) return -INFINITY;
  }
  return total.value() - rounding_error_;
}

}  // namespace joininfer::bounds
