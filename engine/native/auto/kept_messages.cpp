#include "kept_messages.hpp"

#include <numbers>
#include <numeric>

namespace joininfer {
namespace {

constexpr double kMaxRememberedFindings = 1 << 15;  // a bit for each

// The axes of one of a contraction's three tables.
Axes axes_in(Loops loops, Stride stride) {
  std::vector<Loop> own;
  std::ranges::copy_if(loops, std::back_inserter(own), stride);
  std::ranges::sort(own, std::greater(), stride);
  Axes axes;
  for (const Loop& loop : own) axes.push_back({loop.variable, uint32_t(loop.size)});
  return axes;
}

}  // namespace

KeptMessages::KeptMessages(Context& context, const Problem& outline, const Tree& tree, const std::vector<Scope>& scopes,
                           size_t open, bool logarithmic)
    : program_(context, outline, tree),
      logarithmic_(logarithmic),
      first_open_(scopes.size() - open),
      tables_(context, double(program_.entries() + kDoublesPerCacheLine)),
      adjoints_(context, double(program_.entries() + kDoublesPerCacheLine)),
      nodes_(program_.steps_.size()),
      open_factors_(outline.sizes.size(), -1),
      states_(outline.sizes.size(), -1),
      is_plain_(outline.sizes.size()) {
  if (scopes.size() != outline.factors.size() || open > scopes.size() || !tree.sliced.empty())
    throw std::invalid_argument("the scopes and the tree must be those of the outline");
  std::vector<int> leaf_steps(scopes.size());
  for (int number = int(nodes_.size()); number-- > 0;) {
    const Program::Step& step = program_.steps_[number];
    Node& node = nodes_[number];
    node.root = node.parent < 0 ? number : nodes_[node.parent].root;
    node.up.values = align_to_cache_line(tables_.data()) + step.offset;
    node.down.values = align_to_cache_line(adjoints_.data()) + step.offset;
    node.is_outdated = !step.is_leaf();
    if (step.is_leaf())
      leaf_steps[step.factor] = number;
    else
      nodes_[step.a].parent = nodes_[step.b].parent = number;
  }
  for (int root : program_.roots_) *nodes_[root].down.values = logarithmic ? Logarithmic::one : Linear::one;

  leaves_.reserve(scopes.size());
  for (size_t factor = 0; factor < scopes.size(); ++factor) {
    const Program::Step& step = program_.steps_[leaf_steps[factor]];
    const auto leaf_axes = program_.leaf_axes(step);
    std::vector<size_t> strides;
    std::vector<char> is_observed;
    double entries = double(step.size);
    for (int variable : scopes[factor]) {
      const auto own = std::ranges::find(leaf_axes, variable, [](const auto& each) { return each.axis.variable; });
      is_observed.push_back(own == leaf_axes.end());
      strides.push_back(is_observed.back() ? size_t(std::min(entries, 0x1p62)) : own->stride);
      if (is_observed.back()) entries *= sizes().at(variable);
    }
    if (leaf_axes.size() < strides.size()) sliced_.push_back(int(factor));
    leaves_.push_back({scopes[factor], strides, is_observed, Buffer<double>(context, entries), leaf_steps[factor]});
    nodes_[leaf_steps[factor]].up.values = leaves_.back().values.data();
    if (factor >= first_open_) open_factors_.at(scopes[factor].at(0)) = int(factor);
  }
  const std::vector<int64_t> degrees = outline.degrees();
  for (size_t variable = 0; variable < degrees.size(); ++variable)
    if (degrees[variable] == 0) always_observed_.push_back(int(variable));
  if (const double count = tree.size_of(always_observed_); count <= kMaxRememberedFindings)
    is_possible_.resize(size_t(count));
}

std::optional<size_t> KeptMessages::number_of(std::span<const Finding> findings) const {
  const auto is_given = [](const Finding& finding) { return finding.state >= 0; };
  if (is_possible_.empty() || std::ranges::any_of(findings, &Finding::likelihood) ||
      size_t(std::ranges::count_if(findings, is_given)) != always_observed_.size())
    return std::nullopt;
  size_t number = 0;
  for (int variable : always_observed_) number = number * sizes()[variable] + size_t(findings[variable].state);
  return number;
}

// Runs `body`, which may throw in the midst of a message. If it does, or leaves the range, all messages are outdated.
template <class Body>
auto KeptMessages::guarded(Body body) {
  try {
    const RangeGuard guard;
    const auto result = body();
    guard.check(logarithmic_);
    return result;
  } catch (...) {
    std::ranges::fill(is_plain_, false);
    ++time_;
    for (const Leaf& leaf : leaves_) mark_changed(leaf.step);
    throw;
  }
}

void KeptMessages::set_table(Context& context, int factor, const Listing& table) {
  Leaf& leaf = leaves_.at(factor);
  begin_change();
  std::fill(is_possible_.begin(), is_possible_.end(), false);
  guarded([&] {
    leaf.values.fill(context, 0);
    in_pieces(context, table.rows(), [&](size_t begin, size_t end) {
      for (size_t row = begin; row < end; ++row) {
        size_t offset = 0;
        for (size_t i = 0; i < table.axes.size(); ++i) offset += leaf.strides[i] * table.axes[i].get(table.index(row));
        leaf.values[offset] += table.values[row];
      }
    });
    finish_leaf(leaf);
    return true;
  });
}

void KeptMessages::set_findings(std::span<const Finding> findings) {
  begin_change();
  guarded([&] {
    for (size_t variable = 0; variable < findings.size(); ++variable) {
      const Finding& finding = findings[variable];
      const bool is_same = is_plain_[variable] && !finding.likelihood && finding.state == states_[variable];
      states_[variable] = finding.state;
      is_plain_[variable] = !finding.likelihood;
      if (!is_same && open_factors_[variable] >= 0) set_weights(leaves_[open_factors_[variable]], finding);
    }
    for (int factor : sliced_) select_slice(leaves_[factor]);
    return true;
  });
  findings_number_ = number_of(findings);
}

void KeptMessages::select_slice(const Leaf& leaf) {
  double* slice = leaf.values.data();
  for (size_t i = 0; i < leaf.scope.size(); ++i) {
    if (!leaf.is_observed[i]) continue;
    if (states_[leaf.scope[i]] < 0) throw std::invalid_argument("the outline lacks a variable that is not observed");
    slice += leaf.strides[i] * size_t(states_[leaf.scope[i]]);
  }
  if (std::exchange(nodes_[leaf.step].up.values, slice) != slice) mark_changed(leaf.step);
}

void KeptMessages::set_weights(Leaf& leaf, const Finding& finding) {
  for (int state = 0; state < int(leaf.values.size()); ++state) {
    const bool is_allowed = finding.state < 0 || state == finding.state;
    leaf.values[state] = !is_allowed ? 0 : finding.likelihood ? finding.likelihood[state] : 1;
  }
  finish_leaf(leaf);
}

// For a leaf whose values are new plain weights.
void KeptMessages::finish_leaf(Leaf& leaf) {
  Node& node = nodes_[leaf.step];
  const bool has_zeros = std::ranges::find(leaf.values, 0.0) != leaf.values.end();
  nodes_[node.root].leaves_with_zeros += has_zeros - std::exchange(leaf.has_zeros, has_zeros);
  if (logarithmic_)
    for (double& value : leaf.values) value = std::log(value);
  node.up.exponent = rescale(leaf.values.data(), leaf.values.size());
  mark_changed(leaf.step);
}

// Changes with no question between them share one time. So each step is marked once, however many tables are set.
void KeptMessages::begin_change() { time_ += std::exchange(was_asked_, false); }

void KeptMessages::mark_changed(int step) {
  nodes_[step].up.changed_at = time_;
  for (step = nodes_[step].parent; step >= 0 && nodes_[step].up.changed_at != time_; step = nodes_[step].parent) {
    nodes_[step].up.changed_at = time_;
    nodes_[step].is_outdated = true;
  }
}

// Returns the exponent of the power of two that it divides by.
int64_t KeptMessages::rescale(double* values, size_t size) const {
  if (logarithmic_) return 0;
  // Such a value shows that the table is not too small. If it is too large, its overflow will be noticed.
  if (std::any_of(values, values + size, is_moderate)) return 0;
  const double peak = largest(values, size, 0);
  if (peak == 0 || !std::isfinite(peak)) return 0;
  const double inverse = 1 / Linear::scale_of(peak);
  for (size_t i = 0; i < size; ++i) values[i] *= inverse;
  return std::ilogb(peak);
}

const KeptMessages::Message& KeptMessages::up(Context& context, int step) {
  if (!nodes_[step].is_outdated) return nodes_[step].up;
  // A tree can be too deep for recursion, so its outdated steps are listed, each before its operands.
  pending_up_.assign(1, step);
  for (size_t i = 0; i < pending_up_.size(); ++i) {
    const Program::Step& own = program_.steps_[pending_up_[i]];
    for (int operand : {own.a, own.b})
      if (nodes_[operand].is_outdated) pending_up_.push_back(operand);
  }
  for (size_t i = pending_up_.size(); i-- > 0;) {
    const Program::Step& own = program_.steps_[pending_up_[i]];
    const Message& a = nodes_[own.a].up;
    const Message& b = nodes_[own.b].up;
    Node& node = nodes_[pending_up_[i]];
    contract(context, program_.loops(own), a.values, b.values, node.up.values, logarithmic_);
    node.up.exponent = a.exponent + b.exponent + rescale(node.up.values, own.size);
    node.is_outdated = false;
    report_row(context, i);
  }
  return nodes_[step].up;
}

const KeptMessages::Message& KeptMessages::down(Context& context, int step) {
  pending_down_.clear();
  for (int at = step; nodes_[at].parent >= 0 && nodes_[at].down_checked_at != time_; at = nodes_[at].parent)
    pending_down_.push_back(at);
  for (size_t i = pending_down_.size(); i-- > 0;) {
    const int number = pending_down_[i];
    Node& node = nodes_[number];
    const Program::Step& parent = program_.steps_[node.parent];
    const int sibling = parent.a == number ? parent.b : parent.a;
    const uint64_t changed_at = std::max(nodes_[node.parent].down.changed_at, nodes_[sibling].up.changed_at);
    if (node.down.changed_at != changed_at) step_down(context, number, sibling);
    node.down.changed_at = changed_at;
    node.down_checked_at = time_;
    report_row(context, i);
  }
  return nodes_[step].down;
}

// A step's adjoint is the contraction of its parent's adjoint with its sibling's table.
void KeptMessages::step_down(Context& context, int step, int sibling) {
  Node& node = nodes_[step];
  const Program::Step& parent = program_.steps_[node.parent];
  const bool is_sibling_larger = program_.steps_[sibling].size > parent.size;
  if (node.down_loops.empty()) {
    const Loops loops = program_.loops(parent);
    const Axes own = axes_in(loops, parent.a == step ? &Loop::stride_a : &Loop::stride_b);
    Axes larger = axes_in(loops, &Loop::stride_out);
    Axes smaller = axes_in(loops, parent.a == step ? &Loop::stride_b : &Loop::stride_a);
    if (is_sibling_larger) std::swap(larger, smaller);
    append_loops(larger, smaller, own, node.down_loops);
  }
  const Message* larger = &nodes_[node.parent].down;
  const Message* smaller = &up(context, sibling);
  if (is_sibling_larger) std::swap(larger, smaller);
  contract(context, node.down_loops, larger->values, smaller->values, node.down.values, logarithmic_);
  node.down.exponent = larger->exponent + smaller->exponent + rescale(node.down.values, program_.steps_[step].size);
}

double KeptMessages::log_of(const Message& message, size_t entry) const {
  const double value = message.values[entry];
  return logarithmic_ ? value : std::log(value) + double(message.exponent) * std::numbers::ln2;
}

bool KeptMessages::marginals(Context& context, std::span<const int> variables, double* out) {
  was_asked_ = true;
  const bool was_possible = findings_number_ && is_possible_[*findings_number_];
  const bool is_possible = guarded([&] {
    for (int variable : variables) {
      const Leaf& leaf = open_leaf(variable);
      const std::span marginal(out, leaf.values.size());
      out += marginal.size();
      const double* adjoint = down(context, leaf.step).values;
      const double sum = with_semiring(logarithmic_, [&]<class Semiring>(Semiring) {
        for (size_t state = 0; state < marginal.size(); ++state)
          marginal[state] = Semiring::times(leaf.values[state], adjoint[state * !leaf.is_observed[0]]);
        const double peak = std::ranges::max(marginal);
        if (peak == Semiring::zero) return 0.0;
        for (double& value : marginal) value = Semiring::to_weight(Semiring::over(value, peak));
        return std::accumulate(marginal.begin(), marginal.end(), 0.0);
      });
      if (sum == 0) return false;
      for (double& probability : marginal) probability /= sum;
      nodes_[nodes_[leaf.step].root].had_weight_at = time_;
    }
    return was_possible || std::ranges::all_of(program_.roots_, [&](int root) {
      const bool is_settled = nodes_[root].leaves_with_zeros == 0 || nodes_[root].had_weight_at == time_;
      return is_settled || *up(context, root).values != (logarithmic_ ? Logarithmic::zero : Linear::zero);
    });
  });
  if (findings_number_) is_possible_[*findings_number_] = is_possible;
  return is_possible;
}

double KeptMessages::log_z(Context& context) {
  was_asked_ = true;
  return guarded([&] {
    long double sum = 0;
    for (int root : program_.roots_) sum += log_of(up(context, root), 0);
    return double(sum);
  });
}

void KeptMessages::derivatives(Context& context, int variable, double log_unit, std::span<double* const> tables) {
  was_asked_ = true;
  const int own_root = nodes_[open_leaf(variable).step].root;
  long double log_factor = -log_unit;
  guarded([&] {
    for (int root : program_.roots_)
      if (root != own_root) log_factor += log_of(up(context, root), 0);
    for (const Leaf& leaf : leaves_)
      if (nodes_[leaf.step].root == own_root) down(context, leaf.step);
    return true;
  });
  for (size_t factor = 0; factor < tables.size(); ++factor) {
    const Leaf& leaf = leaves_.at(factor);
    if (nodes_[leaf.step].root != own_root) continue;
    // As in a contraction, with the dense table as `out` and the adjoint as `a`.
    std::vector<Loop> loops;
    double* out = tables[factor];
    size_t stride = 1;
    for (size_t i = leaf.scope.size(); i-- > 0;) {
      const size_t size = sizes()[leaf.scope[i]];
      if (leaf.is_observed[i])
        out += stride * size_t(states_[leaf.scope[i]]);
      else if (size > 1)
        loops.insert(loops.begin(), {.size = size, .stride_a = leaf.strides[i], .stride_out = stride});
      stride *= size;
    }
    const Message& adjoint = nodes_[leaf.step].down;
    each_term(loops, [&](size_t at_a, size_t, size_t at_out) {
      const double log_adjoint = log_of(adjoint, at_a);
      out[at_out] = log_adjoint == -INFINITY ? 0 : std::exp(log_adjoint + double(log_factor));
    });
    context.spend(stride);
  }
}

}  // namespace joininfer
