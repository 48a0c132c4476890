#include "program.hpp"

#include <numeric>

namespace joininfer {

Program::Program(Context& context, const Problem& problem, const Tree& tree)
    : problem_(problem), conditioned_(tree.conditioned) {
  const size_t variables = problem.sizes.size();
  if (tree.sizes != problem.sizes) throw std::invalid_argument("the tree is for another problem");
  if (tree.memory > 0x1p60) throw OverLimit("the tables need more memory than can be addressed");
  // All tables share one variable order, those summed out last running fastest. Every step then reads
  // and writes in memory order, and never transposes.
  std::vector<int> rank(variables), host(variables, -1), condition(variables, -1), step_of(tree.nodes.size());
  const Scope order = tree.elimination_order();
  for (size_t i = 0; i < variables; ++i) rank[order[i]] = int(i);
  for (size_t i = 0; i < conditioned_.size(); ++i) condition[conditioned_[i]] = int(i);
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
    step.size = size_t(dense_size(axes)), step.sums_first = node.sums_first;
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

std::unique_ptr<Descent> Program::descend(Context& context, Arena& arena, const double* log_weights,
                                          const std::vector<uint32_t>& states, bool logarithmic, bool maximises) const {
  auto chain = std::make_unique<Chain>(problem_.sizes.size());
  chain->log_weight = execute(context, arena, log_weights, states, logarithmic, maximises, nullptr);
  if (chain->log_weight == -INFINITY) return chain;
  for (size_t i = 0; i < states.size(); ++i) chain->fixed.emplace_back(conditioned_[i], states[i]);
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    if (step->sums_first) continue;
    if (step->factor < 0) {
      const double *a = arena.aligned() + steps_[step->a].offset, *b = arena.aligned() + steps_[step->b].offset;
      if (!std::ranges::all_of(loops(*step), &Loop::out))
        chain->decisions.push_back(std::make_unique<ProductDecision>(loops(*step), a, b, logarithmic || maximises));
      continue;
    }
    Scope given;
    for (size_t c = step->begin; c < step->end; ++c)
      if (columns_[c].stride || columns_[c].condition >= 0) given.push_back(columns_[c].axis.variable);
    if (given.size() < step->end - step->begin)
      chain->decisions.push_back(std::make_unique<RowDecision>(context, problem_.factors[step->factor], given,
                                                               log_weights, problem_.offsets.data()));
  }
  for (int v : unheld_)
    if (!problem_.is_summed_first(v)) chain->add_free(context, v, problem_.sizes[v], log_weights + problem_.offsets[v]);
  return chain;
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
