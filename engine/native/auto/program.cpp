#include "program.hpp"

#include <numeric>

namespace joininfer {

Program::Program(Context& context, const Problem& problem, const Tree& tree)
    : problem_(problem), conditions_(tree.conditioned.size()) {
  const size_t variables = problem.sizes.size();
  if (tree.sizes != problem.sizes) throw std::invalid_argument("the tree is for another problem");
  if (tree.memory > 0x1p60) throw OverLimit("the tables need more memory than can be addressed");
  // All tables share one variable order, those summed out last running fastest. Every step then reads
  // and writes in memory order, and never transposes.
  std::vector<int> rank(variables), host(variables, -1), condition(variables, -1), step_of(tree.nodes.size());
  const Scope order = tree.elimination_order();
  for (size_t i = 0; i < variables; ++i) rank[order[i]] = int(i);
  for (size_t i = 0; i < conditions_; ++i) condition[tree.conditioned[i]] = int(i);
  for (size_t f = 0; f < problem.factors.size(); ++f)
    for (const Axis& axis : problem.factors[f].axes)
      if (int& best = host[axis.variable]; best < 0 || problem.factors[f].rows() < problem.factors[best].rows())
        best = int(f);
  for (size_t v = 0; v < variables; ++v)
    if (host[v] < 0) unheld_.push_back(int(v));

  std::vector<Axes> pending;  // the axes of the tables that no step has used yet
  std::vector<double> costs;
  steps_.reserve(tree.nodes.size());
  for (int n : tree.postorder()) {
    const Tree::Node& node = tree.nodes[n];
    Axes axes = axes_of(node.scope, problem.sizes);
    std::ranges::sort(axes, {}, [&](const Axis& axis) { return rank[axis.variable]; });
    step_of[n] = int(steps_.size());
    Step& step = steps_.emplace_back();
    step.size = size_t(dense_size(axes));
    step.offset = step.size < 64 ? entries_ : (entries_ + 7) / 8 * 8;
    entries_ = step.offset + step.size;
    if (node.left < 0) {
      step.factor = n, step.begin = columns_.size();
      for (const Axis& axis : problem.factors.at(n).axes) {
        size_t stride = 0;
        for (const Axis& kept : axes) stride = kept.variable == axis.variable ? 1 : stride * kept.size;
        columns_.push_back({axis, stride, condition[axis.variable], host[axis.variable] == n});
      }
      step.end = columns_.size();
      costs.push_back(step_cost(0, 0, double(step.size + problem.factors[n].rows()), 0));
    } else {
      Axes *a = &pending.end()[-2], *b = &pending.back();
      step.a = step_of[node.left], step.b = step_of[node.right];
      if (steps_[step.a].size < steps_[step.b].size) std::swap(step.a, step.b), std::swap(a, b);
      step.begin = loops_.size();
      append_loops(*a, *b, axes, loops_);
      step.end = loops_.size();
      double terms = 1;
      for (size_t i = step.begin; i < step.end; ++i) terms *= double(loops_[i].size);
      if (terms > 0x1p62) throw OverLimit("a dense product has over 2^62 terms");
      costs.push_back(step_cost(double(steps_[step.a].size), double(steps_[step.b].size), double(step.size), terms));
      pending.resize(pending.size() - 2);
    }
    pending.push_back(std::move(axes));
    context.spend(64);
  }
  for (int root : tree.roots) roots_.push_back(step_of[root]);
  schedule(costs);
}

void Program::schedule(const std::vector<double>& costs) {
  constexpr double kBatches = 32, kLeastBatch = 2e6;
  const double batch_cost = std::max(std::accumulate(costs.begin(), costs.end(), 0.0) / kBatches, kLeastBatch);
  std::vector<double> below(costs);
  std::vector<int> batch_of(steps_.size(), -1);
  for (size_t s = 0; s < steps_.size(); ++s)
    if (steps_[s].factor < 0) below[s] += below[steps_[s].a] + below[steps_[s].b];
  double filled = batch_cost;
  for (size_t s = steps_.size(); s--;) {
    if (below[s] > batch_cost) continue;
    if (batch_of[s] < 0) {
      if (filled >= batch_cost) batches_.emplace_back(), filled = 0;
      batch_of[s] = int(batches_.size()) - 1, filled += below[s];
    }
    if (steps_[s].factor < 0) batch_of[steps_[s].a] = batch_of[steps_[s].b] = batch_of[s];
  }
  for (size_t s = 0; s < steps_.size(); ++s) (batch_of[s] < 0 ? trunk_ : batches_[batch_of[s]]).push_back(int(s));
}

}  // namespace joininfer
