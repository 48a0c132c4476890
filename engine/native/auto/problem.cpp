#include "problem.hpp"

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

int Component::take_variable(const Problem& whole, int variable) {
  for (size_t s = whole.offsets[variable]; s < whole.offsets[variable + 1]; ++s) states.push_back(int64_t(s));
  return problem.add_variable(whole.sizes[variable]);
}

void Component::take_factor(Context& context, const Listing& factor, const std::vector<int>& renamed) {
  for (Axis& axis : problem.factors.emplace_back(copy_of(context, factor)).axes) axis.variable = renamed[axis.variable];
}

Problem for_marginal_map(Context& context, const Problem& problem, const bool* maximised) {
  Problem copy;
  copy.sizes = problem.sizes, copy.offsets = problem.offsets;
  for (const Listing& factor : problem.factors) copy.factors.push_back(copy_of(context, factor));
  for (size_t v = 0; v < problem.sizes.size(); ++v) {
    copy.summed_first.push_back(!maximised[problem.offsets[v]]);
    if (copy.summed_first.back()) continue;
    const std::vector<double> ones(problem.sizes[v], 1);
    copy.factors.push_back(list_entries(context, {Axis{int(v), problem.sizes[v]}}, ones.data(), false));
  }
  return copy;
}

std::vector<Component> split(Context& context, const Problem& problem) {
  constexpr double kSmallBits = 20;
  const size_t variables = problem.sizes.size();
  std::vector<int> renamed(variables), part_of(variables, -1);
  Partition connected(variables);
  for (const Listing& factor : problem.factors)
    for (const Axis& axis : factor.axes) connected.unite(factor.axes[0].variable, axis.variable);
  std::vector<double> bits(variables);
  for (size_t v = 0; v < variables; ++v) bits[connected.find(int(v))] += std::log2(problem.sizes[v]);

  std::vector<Component> parts;
  int small = -1;
  for (size_t v = 0; v < variables; ++v) {
    const int root = connected.find(int(v));
    int& part = bits[root] <= kSmallBits ? small : part_of[root];
    if (part < 0) part = int(parts.size()), parts.emplace_back();
    part_of[root] = part;
    renamed[v] = parts[part].take_variable(problem, int(v));
  }
  for (const Listing& factor : problem.factors)
    parts[part_of[connected.find(factor.axes.at(0).variable)]].take_factor(context, factor, renamed);
  return parts;
}

}  // namespace joininfer
