#include "relevance.hpp"

#include <queue>
#include <tuple>

namespace joininfer {
namespace {

// Sums of exact rows differ by this much in doubles.
constexpr double kRounding = 1e-14;

struct Sum {
  double log_value = 0, spread = INFINITY;
};

double log_total(const double* logs, size_t count) {
  double total = Logarithmic::zero;
  for (size_t s = 0; s < count; ++s) total = Logarithmic::plus(total, logs[s]);
  return total;
}

// The factor summed along `child`, whose states have these weights.
Sum sum_out(Context& context, const Listing& factor, const Axis& child, const double* log_weights) {
  const double lines = std::round(dense_size(factor.axes) / child.size);
  if (lines > double(factor.rows())) return {};
  const double peak = *std::max_element(log_weights, log_weights + child.size);
  std::vector<double> weights(child.size), sums(size_t(lines), 0.0);
  for (size_t s = 0; s < child.size; ++s)
    if (!((weights[s] = std::exp(log_weights[s] - peak)) > 1e-100)) return {};
  in_pieces(context, factor.rows(), [&](size_t begin, size_t end) {
    for (size_t row = begin; row < end; ++row) {
      size_t line = 0;
      for (const Axis& axis : factor.axes)
        if (&axis != &child) line = line * axis.size + axis.get(factor.index(row));
      sums[line] += factor.values[row] * weights[child.get(factor.index(row))];
    }
  });
  const auto [low, high] = std::ranges::minmax(sums);
  if (!(low > 1e-290 && high < 1e290)) return {};
  const double spread = (high - low) / low;
  return {peak + std::log((low + high) / 2), spread > kRounding ? spread : 0};
}

}  // namespace

Ancestry::Ancestry(Context& context, const Problem& problem, const double* log_weights, const bool* wanted,
                   double slack)
    : problem_(problem) {
  find_barren(context, log_weights, wanted, slack);
  for (const Barren& node : barren_)
    if (wanted[problem.offsets[node.variable]]) leaves_.push_back(node.variable);
  const std::vector<char> covered = ancestors(leaves_, false);
  std::erase_if(leaves_, [&](int v) { return covered[v]; });
  const std::vector<double> counts = paths(std::vector<char>(covered.size()));
  std::ranges::stable_sort(leaves_, std::greater(), [&](int v) { return counts[v]; });
}

void Ancestry::find_barren(Context& context, const double* log_weights, const bool* wanted, double slack) {
  const auto& factors = problem_.factors;
  std::vector<int64_t> degrees = problem_.degrees();
  std::vector<int> holder(degrees.size());  // the XOR of a variable's factors, and so the last one left
  for (size_t f = 0; f < factors.size(); ++f)
    for (const Axis& axis : factors[f].axes) holder[axis.variable] ^= int(f);

  // The slack goes to the smallest spreads. A table that sums to a constant along several axes loses an
  // unwanted variable if it can, and else its last.
  using Candidate = std::tuple<double, bool, bool, int>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
  std::vector<char> is_barren(degrees.size()), is_dropped(factors.size());
  const auto consider = [&](int v, double spread) {
    if (degrees[v] == 1) {
      queue.emplace(spread, wanted[problem_.offsets[v]], factors[holder[v]].axes.back().variable != v, v);
    } else if (degrees[v] == 0 && !std::exchange(is_barren[v], true)) {
      barren_.push_back({v, -1, log_total(log_weights + problem_.offsets[v], problem_.sizes[v])});
    }
  };
  for (size_t v = 0; v < degrees.size(); ++v) consider(int(v), 0);
  while (!queue.empty()) {
    const auto [known_spread, is_wanted, is_inner, v] = queue.top();
    queue.pop();
    if (is_barren[v]) continue;
    const int f = holder[v];
    const Sum sum = sum_out(context, factors[f], *find_axis(factors[f].axes, v), log_weights + problem_.offsets[v]);
    context.spend(64);
    if (sum.spread > slack) continue;
    if (sum.spread > known_spread) {
      consider(v, sum.spread);
      continue;
    }
    slack -= sum.spread, is_barren[v] = is_dropped[f] = true;
    barren_.push_back({v, f, sum.log_value});
    for (const Axis& axis : factors[f].axes)
      holder[axis.variable] ^= f, --degrees[axis.variable], consider(axis.variable, 0);
  }
  for (size_t v = 0; v < is_barren.size(); ++v)
    if (!is_barren[v]) core_variables_.push_back(int(v));
  for (size_t f = 0; f < factors.size(); ++f)
    if (!is_dropped[f]) core_factors_.push_back(int(f));
}

std::vector<char> Ancestry::ancestors(const Scope& variables, bool with_these) const {
  std::vector<char> given(problem_.sizes.size()), found(given.size());
  for (int v : variables) given.at(v) = true, found[v] = with_these;
  for (const Barren& node : barren_)
    if (node.factor >= 0 && (given[node.variable] || found[node.variable]))
      for (const Axis& axis : problem_.factors[node.factor].axes)
        found[axis.variable] |= axis.variable != node.variable;
  return found;
}

// Paths up from each variable through barren ones. They stand in for its ancestors, which take longer to count.
std::vector<double> Ancestry::paths(const std::vector<char>& ignored) const {
  std::vector<double> counts(ignored.size());
  for (auto node = barren_.rbegin(); node != barren_.rend(); ++node) {
    if (ignored[node->variable]) continue;
    double count = 1;
    if (node->factor >= 0)
      for (const Axis& axis : problem_.factors[node->factor].axes) count += counts[axis.variable];
    counts[node->variable] = std::min(count, 1e300);
  }
  return counts;
}

Scope Ancestry::nearest_first(Scope leaves) const {
  if (leaves.empty()) return leaves;
  const std::vector<double> counts = paths(ancestors({leaves[0]}, true));
  std::ranges::stable_sort(leaves, {}, [&](int v) { return counts.at(v); });
  return leaves;
}

std::unique_ptr<Descent> Ancestry::descend(Context& context, const double* log_weights) const {
  auto chain = std::make_unique<Chain>(problem_.sizes.size());
  chain->log_weight = 0;
  for (auto node = barren_.rbegin(); node != barren_.rend(); ++node) {
    const int v = node->variable;
    if (node->factor < 0) {
      chain->add_free(context, v, problem_.sizes[v], log_weights + problem_.offsets[v]);
      continue;
    }
    const Listing& factor = problem_.factors[node->factor];
    Scope parents;
    for (const Axis& axis : factor.axes)
      if (axis.variable != v) parents.push_back(axis.variable);
    chain->decisions.push_back(
        std::make_unique<RowDecision>(context, factor, parents, log_weights, problem_.offsets.data()));
  }
  return chain;
}

std::pair<Component, double> Ancestry::part(Context& context, const Scope& leaves) const {
  const std::vector<char> kept = ancestors(leaves, true);
  Scope variables = core_variables_, factors = core_factors_;
  long double log_rest = 0;
  for (const Barren& node : barren_) log_rest += kept[node.variable] ? 0 : node.log_sum;
  const std::vector<char> is_first = ancestors(leaves.empty() ? leaves : Scope{leaves[0]}, true);
  for (bool first : {true, false})
    for (auto node = barren_.rbegin(); node != barren_.rend(); ++node) {
      if (!kept[node->variable] || is_first[node->variable] != first) continue;
      variables.push_back(node->variable);
      if (node->factor >= 0) factors.push_back(node->factor);
    }
  Component part;
  std::vector<int> renamed(kept.size());
  for (int v : variables) renamed[v] = part.take_variable(problem_, v);
  part.problem.factors.reserve(factors.size());
  for (int f : factors) part.take_factor(context, problem_.factors[f], renamed);
  return {std::move(part), double(log_rest)};
}

}  // namespace joininfer
