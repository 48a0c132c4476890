#include "problem.hpp"

#include <numeric>

namespace joininfer {

std::vector<Scope> Problem::scopes() const {
  std::vector<Scope> all(factors.size());
  for (size_t f = 0; f < factors.size(); ++f)
    for (const Axis& axis : factors[f].axes) all[f].push_back(axis.variable);
  return all;
}

std::vector<int64_t> Problem::degrees() const {
  std::vector<int64_t> counts(sizes.size());
  for (const Listing& factor : factors)
    for (const Axis& axis : factor.axes) ++counts[axis.variable];
  return counts;
}

std::vector<Component> split(Context& context, const Problem& problem) {
  constexpr double kSmallBits = 20;
  const size_t variables = problem.sizes.size();
  std::vector<int> leader(variables), renamed(variables), part_of(variables, -1);
  std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](int v) {
    while (leader[v] != v) v = leader[v] = leader[leader[v]];
    return v;
  };
  for (const Listing& factor : problem.factors)
    for (const Axis& axis : factor.axes) leader[find(axis.variable)] = find(factor.axes[0].variable);
  std::vector<double> bits(variables);
  for (size_t v = 0; v < variables; ++v) bits[find(int(v))] += std::log2(problem.sizes[v]);

  std::vector<Component> parts;
  int small = -1;
  for (size_t v = 0; v < variables; ++v) {
    const int root = find(int(v));
    int& part = bits[root] <= kSmallBits ? small : part_of[root];
    if (part < 0) part = int(parts.size()), parts.emplace_back();
    part_of[root] = part;
    renamed[v] = parts[part].problem.add_variable(problem.sizes[v]);
    for (size_t s = problem.offsets[v]; s < problem.offsets[v + 1]; ++s) parts[part].states.push_back(int64_t(s));
  }
  for (const Listing& factor : problem.factors) {
    Listing copy = copy_of(context, factor);
    for (Axis& axis : copy.axes) axis.variable = renamed[axis.variable];
    parts[part_of[find(factor.axes.at(0).variable)]].problem.factors.push_back(std::move(copy));
  }
  return parts;
}

}  // namespace joininfer
