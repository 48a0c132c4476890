#include "passes.hpp"

#include <cmath>
#include <numeric>

#include "dense/contraction.hpp"
#include "elementwise.hpp"
#include "runtime/vectorised.hpp"

namespace joininfer::bounds {
namespace {

// Columns that are worked on together, so that their temporaries stay in the first-level cache.
constexpr size_t kBlock = 512;
// The progress to report for one exponential, and for the fixed overhead of one step.
constexpr uint64_t kEntryProgress = 2;
constexpr uint64_t kStepProgress = 200;
// A belief is raised to this before its logarithm is taken, so that underflow cannot rule a state out for good.
constexpr double kLeastBelief = 1e-300;
// Logarithms are brought back to zero once their largest is this far from it. A product of many inputs is looked at
// after every so many.
constexpr double kMaxDrift = 64;
constexpr size_t kInputsPerRescaling = 16;

// What to subtract from these logarithms: zero while they are small.
double drift_of(const double* logs, size_t count) {
  const double peak = peak_of(logs, count);
  return peak > kLowestLog && std::abs(peak) > kMaxDrift ? peak : 0;
}

void subtract(double constant, double* logs, size_t count) {
  if (constant == 0) return;
  for (size_t i = 0; i < count; ++i) logs[i] -= constant;
}

// Calls body(first column, count) on the blocks of a table, and reports them.
template <class Body>
void in_blocks(Context& context, size_t rows, size_t width, Body body) {
  for (size_t first = 0; first < width; first += kBlock) {
    const size_t count = std::min(kBlock, width - first);
    vectorised([&] { body(first, count); });
    context.spend(kStepProgress + kEntryProgress * rows * count);
  }
}

}  // namespace

void sum_onto(Context& context, Loops loops, const double* table, double* sums) {
  const double one = 1;
  contract(context, loops, table, &one, sums, /*logarithmic=*/false);
}

void power_sums(const double* table, size_t rows, size_t stride, size_t width, const double* shifts, double weight,
                double* sums) {
  const double inverse = 1 / weight;
  double peaks[kBlock];
  double terms[kBlock];
  for (size_t first = 0; first < width; first += kBlock) {
    const size_t count = std::min(kBlock, width - first);
    double* out = sums + first;
    std::fill_n(peaks, count, kLowestLog);
    std::fill_n(out, count, 0.0);
    for (size_t row = 0; row < rows; ++row) {
      const double* entries = table + row * stride + first;
      const double shift = shifts ? shifts[row] : 0;
      for (size_t j = 0; j < count; ++j) peaks[j] = std::max(peaks[j], entries[j] + shift);
    }
    for (size_t row = 0; row < rows; ++row) {
      const double* entries = table + row * stride + first;
      const double shift = shifts ? shifts[row] : 0;
      for (size_t j = 0; j < count; ++j) terms[j] = (entries[j] + shift - peaks[j]) * inverse;
      exponentiate(terms, count);
      for (size_t j = 0; j < count; ++j) out[j] += terms[j];
    }
    take_logs(out, count);
    for (size_t j = 0; j < count; ++j) out[j] = peaks[j] + weight * out[j];
  }
}

Passes::Passes(Context& context, const JoinGraph& graph, std::vector<const double*> factors)
    : graph_(graph),
      factors_(std::move(factors)),
      space_(context),
      partial_products_{Buffer<double>(context, graph.largest), Buffer<double>(context, graph.largest)} {
  double entries = 0;
  for (const MiniBucket& each : graph.mini_buckets)
    entries += double(each.states()) * (each.width + 1) + 2 * each.width;
  space_ = Buffer<double>(context, entries);
  nodes_.reserve(graph.mini_buckets.size());
  reservation_ = Reservation(context, bytes_of(nodes_) + bytes_of(factors_));

  double* unused = space_.data();
  const auto take = [&](size_t count) { return std::exchange(unused, unused + count); };
  for (const MiniBucket& mini_bucket : graph.mini_buckets) {
    Node& node = nodes_.emplace_back();
    node.states = mini_bucket.states();
    node.width = size_t(mini_bucket.width);
    node.table = take(node.states * node.width);
    node.message = take(node.width);
    node.from_above = take(node.width);
    node.shifts = take(node.states);
    node.first_step = products_.size();
    in_pieces(context, node.width,
              [&](size_t begin, size_t end) { std::fill(node.from_above + begin, node.from_above + end, 0.0); });
    std::fill_n(node.shifts, node.states, 0.0);
    const size_t loops_before = loops_.size();
    add_steps(mini_bucket);
    reservation_.add((loops_.size() - loops_before) * sizeof(Loop) + 2 * mini_bucket.inputs.size() * sizeof(Step));
    const size_t rescalings = 1 + mini_bucket.inputs.size() / kInputsPerRescaling;
    operations_ += double(mini_bucket.inputs.size() + node.states + rescalings);
    context.spend(kStepProgress * mini_bucket.inputs.size());
  }
  operations_ += double(graph.constants.size());
}

void Passes::add_steps(const MiniBucket& mini_bucket) {
  const auto add_loops = [&](const Axes& a, const Axes& b, const Axes& out) {
    const size_t begin = loops_.size();
    append_loops(a, b, out, loops_);
    return Step{begin, loops_.size()};
  };
  Axes so_far;
  for (const Input& input : mini_bucket.inputs) {
    const Axes axes = graph_.axes_of(input);
    Axes product = graph_.joined(so_far, axes);
    const bool is_input_larger = input.entries > dense_size(so_far);
    products_.push_back(is_input_larger ? add_loops(axes, so_far, product) : add_loops(so_far, axes, product));
    products_.back().is_input_larger = is_input_larger;
    products_.back().entries = size_t(dense_size(product));
    marginals_.push_back(input.is_message ? add_loops(mini_bucket.axes, {}, axes) : Step{0, 0});
    so_far = std::move(product);
  }
}

const double* Passes::values_of(const Input& input) const {
  return input.is_message ? message(input.source) : factors_[input.source];
}

void Passes::multiply_inputs(Context& context, size_t m) {
  const std::vector<Input>& inputs = graph_.mini_buckets[m].inputs;
  const double log_one = 0;
  const double* so_far = &log_one;
  nodes_[m].log_scale = {};
  for (size_t i = 0; i < inputs.size(); ++i) {
    const Step& step = products_[at(m).first_step + i];
    const double* input = values_of(inputs[i]);
    double* product = i + 1 == inputs.size() ? at(m).table : partial_products_[i % 2].data();
    // No variable is eliminated, so this only adds.
    if (step.is_input_larger)
      maximise(context, loops_of(step), input, so_far, product);
    else
      maximise(context, loops_of(step), so_far, input, product);
    so_far = product;
    if ((i + 1) % kInputsPerRescaling) continue;
    const double drift = drift_of(product, step.entries);
    subtract(drift, product, step.entries);
    nodes_[m].log_scale += drift;
  }
}

void Passes::send_up(Context& context, size_t m) {
  Node& node = nodes_[m];
  in_blocks(context, node.states, node.width, [&](size_t first, size_t count) {
    power_sums(node.table + first, node.states, node.width, count, node.shifts, node.weight, node.message + first);
  });
  const double drift = drift_of(node.message, node.width);
  subtract(drift, node.message, node.width);
  subtract(drift, node.table, node.states * node.width);
  node.log_scale += drift;
}

double Passes::total() const {
  CompensatedSum total;
  for (const Input& constant : graph_.constants) total += *values_of(constant);
  for (const Node& node : nodes_) total += node.log_scale.value();
  return total.value();
}

void Passes::evidence_on_variable(Context& context, size_t m, double* evidence) const {
  const Node& node = at(m);
  const double inverse = 1 / node.weight;
  double terms[kBlock];
  for (size_t state = 0; state < node.states; ++state) {
    double peak = kLowestLog;
    double sum = 0;
    in_blocks(context, 1, node.width, [&](size_t first, size_t count) {
      const double* entries = node.table + state * node.width + first;
      for (size_t j = 0; j < count; ++j) terms[j] = entries[j] + node.from_above[first + j];
      const double new_peak = std::max(peak, peak_of(terms, count));
      for (size_t j = 0; j < count; ++j) terms[j] = (terms[j] - new_peak) * inverse;
      exponentiate(terms, count);
      if (sum > 0) sum *= std::exp((peak - new_peak) * inverse);
      sum += std::reduce(terms, terms + count);
      peak = new_peak;
    });
    evidence[state] = peak + node.weight * std::log(sum);
  }
}

Passes::Belief Passes::send_down(Context& context, size_t m, double* marginal) {
  const Node& node = at(m);
  if (graph_.mini_buckets[m].axes.size() == 1) node.from_above[0] = 1;
  const double inverse = 1 / node.weight;
  double* belief = partial_products_[0].data();
  double entropy = 0;
  std::fill_n(marginal, node.states, 0.0);
  in_blocks(context, node.states, node.width, [&](size_t first, size_t count) {
    double* above = node.from_above + first;
    double message[kBlock];
    double log_conditionals[kBlock];
    for (size_t j = 0; j < count; ++j) message[j] = std::max(node.message[first + j], kLowestLog);
    for (size_t state = 0; state < node.states; ++state) {
      const double* entries = node.table + state * node.width + first;
      const double shift = node.shifts[state];
      double* row = belief + state * node.width + first;
      for (size_t j = 0; j < count; ++j)
        log_conditionals[j] = std::max((entries[j] + shift - message[j]) * inverse, kLowestLog);
      std::copy_n(log_conditionals, count, row);
      exponentiate(row, count);
      for (size_t j = 0; j < count; ++j) row[j] *= above[j];
      marginal[state] += std::reduce(row, row + count);
      entropy -= std::transform_reduce(row, row + count, log_conditionals, 0.0);
    }
    for (size_t j = 0; j < count; ++j) above[j] = std::max(above[j], kLeastBelief);
    take_logs(above, count);
    for (size_t j = 0; j < count; ++j) above[j] = node.weight * above[j] - message[j];
  });

  const std::vector<Input>& inputs = graph_.mini_buckets[m].inputs;
  for (size_t i = 0; i < inputs.size(); ++i) {
    if (!inputs[i].is_message) continue;
    sum_onto(context, loops_of(marginals_[node.first_step + i]), belief, separator_belief(inputs[i].source));
  }
  return {belief, entropy};
}

}  // namespace joininfer::bounds
