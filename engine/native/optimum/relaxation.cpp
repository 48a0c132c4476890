#include "relaxation.hpp"

#include <limits>

#include "auto/listing_edits.hpp"
#include "graphs/elimination.hpp"

namespace joininfer {
namespace {

// Predicted nanoseconds of one sweep.
constexpr double kEdgeEffort = 50;  // for each variable, and each of its edges
constexpr double kStateEffort = 2;  // for each state of an edge's variable
constexpr double kRowEffort = 3;    // for each row of an edge's factor

// Computing the dual bound costs a third of a sweep, so it is not done for each.
constexpr size_t kSweepsPerDualBound = 4;

// A part of a sum is deleted only if its log weight is this far below the cutoff. That is a relative 3e-20, so that
// even millions of such parts together change a sum by less than its rounding does.
constexpr double kNegligibleLog = 45;

// By how much a summed variable may raise the dual bound, so as to tell its factors which of its states are unlikely.
constexpr double kMaxSummedSlack = 0.02;

double effort_of_sweep(size_t variables, const std::vector<Listing>& factors) {
  double effort = kEdgeEffort * double(variables + 1);
  for (const Listing& factor : factors)
    for (const Axis& axis : factor.axes)
      effort += kEdgeEffort + kStateEffort * axis.size + kRowEffort * double(factor.rows());
  return effort;
}

// Calls visit(log weight, the axis's state) on each row.
template <class Visit>
void each_row(const Listing& factor, const Axis axis, Visit visit) {
  const size_t rows = factor.rows();
  const size_t words = factor.words;
  const Word* indices = factor.index(0);
  double* row_logs = factor.values.data();
  for (size_t row = 0; row < rows; ++row) visit(row_logs[row], axis.get(indices + row * words));
}

// The row that has an assignment's states, or the number of rows if none has.
size_t row_of(const Listing& factor, const uint32_t* states) {
  // The first word of its index rules out nearly all other rows at once.
  Word wanted = 0;
  Word mask = 0;
  for (const Axis& axis : factor.axes) {
    if (axis.word != 0) continue;
    wanted |= Word(states[axis.variable]) << axis.shift;
    mask |= Word(axis.mask) << axis.shift;
  }
  size_t row = 0;
  while (row < factor.rows() && !((*factor.index(row) & mask) == wanted && is_row_of(factor, row, states))) ++row;
  return row;
}

}  // namespace

Relaxation::Relaxation(Context& context, const Problem& problem, const double* log_weights, const bool* maximised)
    : problem_(problem),
      order_(sweep_order(graph_of(context, problem.sizes.size(), problem.scopes()), 0)),
      edges_(problem.sizes.size()),
      state_logs_(log_weights, log_weights + problem.states()),
      bounds_(problem.states(), INFINITY) {
  std::vector<size_t> ranks(order_.size());
  for (size_t i = 0; i < order_.size(); ++i) ranks.at(order_[i]) = i;
  for (size_t variable = 0; variable < variables(); ++variable)
    is_summed_.push_back(!maximised[problem.offsets[variable]]);
  factors_.reserve(problem.factors.size());
  for (const Listing& original : problem.factors) {
    Listing& factor = factors_.emplace_back(copy_of(context, original));
    take_logarithms(context, factor);
    for (const Axis& axis : factor.axes) {
      Edge& edge = edges_[axis.variable].emplace_back(Edge{factors_.size() - 1, axis});
      for (const Axis& other : factor.axes) {
        edge.has_earlier |= ranks[other.variable] < ranks[axis.variable];
        edge.has_later |= ranks[other.variable] > ranks[axis.variable];
      }
    }
    context.spend(kOverheadProgress);
  }
  edges_reservation_ = Reservation(context, bytes_of(edges_));
  for (const std::vector<Edge>& edges : edges_) edges_reservation_.add(bytes_of(edges));
  prune_rows(context, -INFINITY);
}

double Relaxation::first_sweep_effort(const Problem& problem) {
  return effort_of_sweep(problem.sizes.size(), problem.factors);
}

double Relaxation::sweep_effort() const { return effort_of_sweep(variables(), factors_); }

bool Relaxation::has_summed_variable(const Listing& factor) const {
  return std::ranges::any_of(factor.axes, [&](const Axis& axis) { return is_summed(axis.variable); });
}

double Relaxation::tighten(Context& context, size_t sweeps, double cutoff) {
  return run(context, sweeps, cutoff, Pass::forward, Pass::backward);
}

double Relaxation::balance(Context& context, size_t sweeps, double cutoff) {
  return run(context, sweeps, cutoff, Pass::diffusion, Pass::diffusion);
}

double Relaxation::run(Context& context, size_t sweeps, double cutoff, Pass first, Pass second) {
  double effort = 0;
  for (size_t sweep = 0; sweep < sweeps && dual_bound_ > -INFINITY; ++sweep) {
    // No move raises the dual bound, so an old one still holds.
    if (sweep % kSweepsPerDualBound == 0) prune_rows(context, cutoff);
    effort += sweep_effort();
    for (size_t rank = 0; rank < variables(); ++rank) update_variable(context, order_[rank], first, cutoff);
    for (size_t rank = variables(); rank--;) update_variable(context, order_[rank], second, cutoff);
    for (const Cluster& cluster : clusters_) update_cluster(context, cluster);
  }
  prune_rows(context, cutoff);
  if (dual_bound_ == -INFINITY) std::ranges::fill(bounds_, -INFINITY);
  return effort;
}

double Relaxation::term_of(size_t variable) const {
  const std::span<const double> logs = logs_of(variable);
  const double peak = largest(logs.data(), logs.size(), -INFINITY);
  if (!is_summed(variable) || peak == -INFINITY) return peak;
  double sum = 0;
  for (double log : logs) sum += std::exp(log - peak);
  return peak + std::log(sum);
}

double Relaxation::current_dual_bound() const {
  long double total = 0;
  for (size_t variable = 0; variable < variables(); ++variable) total += term_of(variable);
  for (const Listing& factor : factors_) total += peak_of(factor);
  return double(total);
}

void Relaxation::prune_rows(Context& context, double cutoff) {
  dual_bound_ = current_dual_bound();
  if (dual_bound_ == -INFINITY) return;
  // An assignment falls short of the dual bound by at least as much as each of its rows does of its factor's peak.
  const double gap = dual_bound_ - cutoff;
  for (Listing& factor : factors_) {
    const double margin = has_summed_variable(factor) ? kNegligibleLog : 0;
    const double min_log = std::max(peak_of(factor) - gap - margin, std::numeric_limits<double>::lowest());
    keep_rows(context, factor, [&](size_t row) { return factor.values[row] >= min_log; });
  }
}

// An edge is incoming if its factor has a variable that this pass has already updated, and outgoing if it has one still
// to come. It may be both, and in diffusion it always is. The variable collects the max-marginals of its incoming
// factors, and then hands an equal share of its log weights to each outgoing one.
void Relaxation::update_variable(Context& context, size_t variable, Pass pass, double cutoff) {
  const size_t size = problem_.sizes[variable];
  double* logs = &state_logs_[problem_.offsets[variable]];
  double* bounds = &bounds_[problem_.offsets[variable]];
  const std::vector<Edge>& edges = edges_[variable];
  const auto is_incoming = [&](const Edge& edge) {
    if (pass == Pass::diffusion || is_summed(variable)) return true;
    return pass == Pass::forward ? edge.has_earlier : edge.has_later;
  };
  const auto is_outgoing = [&](const Edge& edge) {
    return pass == Pass::diffusion || (pass == Pass::forward ? edge.has_later : edge.has_earlier);
  };

  // Collect. The messages are taken out of the factors later, in the same pass over the rows as adds the shares.
  messages_.resize(size * edges.size());
  size_t incoming = 0;
  size_t outgoing = 0;
  size_t rows = 0;
  double terms_before = is_summed(variable) ? term_of(variable) : 0;
  for (size_t i = 0; i < edges.size(); ++i) {
    double* message = &messages_[i * size];
    const Listing& factor = factors_[edges[i].factor];
    rows += factor.rows();
    outgoing += is_outgoing(edges[i]);
    std::fill_n(message, size, is_incoming(edges[i]) ? -INFINITY : 0);
    if (!is_incoming(edges[i])) continue;
    ++incoming;
    each_row(factor, edges[i].axis,
             [&](double log, uint32_t state) { message[state] = std::max(message[state], log); });
    for (size_t state = 0; state < size; ++state) logs[state] += message[state];
    if (is_summed(variable)) terms_before += largest(message, size, -INFINITY);
  }

  // An assignment falls short of the dual bound by at least as much as its state here does of the variable's term.
  const double term = term_of(variable);
  const double min_bound = is_summed(variable) ? cutoff - kNegligibleLog : cutoff;
  for (size_t state = 0; state < size; ++state) {
    if (logs[state] > -INFINITY) bounds[state] = std::min(bounds[state], dual_bound_ - (term - logs[state]));
    if (logs[state] == -INFINITY || bounds[state] < min_bound) {
      logs[state] = -INFINITY;
      bounds[state] = -INFINITY;
    }
  }

  // A maximised variable can hand out all its log weights. Flattening a summed one would raise its sum, so it hands
  // out only what lies below a low level. That costs no more than collecting has just gained.
  handed_out_.assign(logs, logs + size);
  if (is_summed(variable)) {
    const double slack = std::min(kMaxSummedSlack, terms_before - term);
    const double level = slack > 0 ? term + std::log(slack / double(size)) : -INFINITY;
    for (double& log : handed_out_) log = log < level ? log - level : 0;
  }

  // Distribute. Each message is overwritten with the net change to its factor.
  const size_t shares = pass == Pass::diffusion ? edges.size() + 1 : std::max<size_t>({outgoing, incoming, 1});
  const double share = 1 / double(shares);
  for (size_t i = 0; i < edges.size(); ++i) {
    double* changes = &messages_[i * size];
    const double own_share = is_outgoing(edges[i]) ? share : 0;
    for (size_t state = 0; state < size; ++state)
      changes[state] = logs[state] == -INFINITY ? -INFINITY : own_share * handed_out_[state] - changes[state];
    each_row(factors_[edges[i].factor], edges[i].axis, [&](double& log, uint32_t state) { log += changes[state]; });
  }
  for (size_t state = 0; state < size; ++state)
    if (logs[state] > -INFINITY) logs[state] -= double(outgoing) * share * handed_out_[state];
  context.spend(rows + kOverheadProgress);
}

std::vector<uint32_t> Relaxation::greedy_assignment(Context& context) const {
  constexpr uint32_t kUnassigned = UINT32_MAX;
  std::vector<uint32_t> states(variables(), kUnassigned);
  std::vector<double> scores;
  std::vector<double> message;
  for (int variable : order_) {
    scores.assign(logs_of(variable).begin(), logs_of(variable).end());
    for (const Edge& edge : edges_[variable]) {
      const Listing& factor = factors_[edge.factor];
      message.assign(scores.size(), -INFINITY);
      for (size_t row = 0; row < factor.rows(); ++row) {
        const auto is_allowed = [&](const Axis& axis) {
          return states[axis.variable] == kUnassigned || states[axis.variable] == axis.get(factor.index(row));
        };
        if (!std::ranges::all_of(factor.axes, is_allowed)) continue;
        double& peak = message[edge.axis.get(factor.index(row))];
        peak = std::max(peak, factor.values[row]);
      }
      for (size_t state = 0; state < scores.size(); ++state) scores[state] += message[state];
      context.spend(factor.rows());
    }
    states[variable] = uint32_t(std::ranges::max_element(scores) - scores.begin());
  }
  return states;
}

double log_weight_of(Context& context, const Problem& problem, const double* log_weights, const uint32_t* states) {
  long double total = 0;
  for (size_t variable = 0; variable < problem.sizes.size(); ++variable)
    total += log_weights[problem.offsets[variable] + states[variable]];
  for (const Listing& factor : problem.factors) {
    const size_t row = row_of(factor, states);
    if (row == factor.rows()) return -INFINITY;
    total += std::log(factor.values[row]);
    context.spend(row + 1);
  }
  return double(total);
}

}  // namespace joininfer
