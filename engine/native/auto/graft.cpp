// Grows a tree by one factor at a time. Each goes where routing its variables to it enlarges the tables least.
#include "tree.hpp"

namespace joininfer {
namespace {

constexpr double kVisitEffort = 8, kNodeEffort = 250;

class Grafter {
 public:
  // Leaves keep their numbers, so the inner nodes move up to make room for the new ones.
  Grafter(const Tree& stock, size_t placed, const Problem& problem)
      : problem_(problem), homes_(problem.sizes.size(), -1) {
    const size_t added = problem.factors.size() - placed;
    const auto moved = [&](int n) { return n < int(placed) ? n : n + int(added); };
    tree_.sizes = problem.sizes;
    tree_.nodes = stock.nodes;
    tree_.nodes.insert(tree_.nodes.begin() + placed, added, {});
    parents_.assign(tree_.nodes.size(), -1);
    for (size_t n = 0; n < tree_.nodes.size(); ++n) {
      Tree::Node& node = tree_.nodes[n];
      if (node.left >= 0) parents_[node.left = moved(node.left)] = parents_[node.right = moved(node.right)] = int(n);
      sizes_.push_back(tree_.size_of(node.scope));
    }
    for (size_t f = 0; f < placed; ++f) hold(int(f));
    for (int root : stock.roots) root_ = root_ < 0 ? moved(root) : join(root_, moved(root));
  }

  void add(Context& context, int f) {
    std::vector<double> costs(sizes_);
    std::vector<std::pair<int, std::vector<int>>> routes;
    for (const Axis& axis : problem_.factors[f].axes)
      if (homes_[axis.variable] >= 0) routes.emplace_back(axis.variable, ways_to(axis, costs));
    int place = root_;
    for (size_t n = 0; n < costs.size() && !routes.empty(); ++n)
      if (parents_[n] >= 0 && costs[n] < costs[place]) place = int(n);
    for (const auto& [v, ways] : routes)
      for (int n = place; ways[n] != n; n = ways[n]) tree_.nodes[n].scope.push_back(v), sizes_[n] *= problem_.sizes[v];
    hold(f);
    const int joined = place < 0 ? f : join(place, f);
    if (place == root_) root_ = joined;
    const size_t visits = costs.size() * (routes.size() + 1);
    effort_ += kVisitEffort * double(visits), context.spend(visits);
  }

  Tree finish() {
    if (root_ >= 0) tree_.roots = {root_};
    tree_.set_scopes(problem_);
    tree_.effort = effort_ + kNodeEffort * double(tree_.nodes.size());
    return std::move(tree_);
  }

 private:
  // Until `finish`, a scope may have variables to spare: that keeps each variable's tables connected.
  void hold(int f) {
    tree_.nodes[f].scope.clear();
    for (const Axis& axis : problem_.factors[f].axes)
      tree_.nodes[f].scope.push_back(axis.variable), homes_[axis.variable] = f;
  }

  // A new node, in the place of `below`.
  int join(int below, int other) {
    const int n = int(tree_.nodes.size()), parent = parents_[below];
    tree_.nodes.push_back({below, other, tree_.nodes[below].scope});
    sizes_.push_back(sizes_[below]), parents_.push_back(parent);
    if (parent >= 0) (tree_.nodes[parent].left == below ? tree_.nodes[parent].left : tree_.nodes[parent].right) = n;
    return parents_[below] = parents_[other] = n;
  }

  // For each table, the next on the way to one that has the variable: itself if it has. Adds the way's cost.
  std::vector<int> ways_to(const Axis& axis, std::vector<double>& costs) const {
    std::vector<int> ways(costs.size(), -1), queue{homes_[axis.variable]};
    std::vector<double> distances(costs.size());
    ways[queue[0]] = queue[0];
    for (size_t i = 0; i < queue.size(); ++i) {
      const int n = queue[i], parent = parents_[n];
      const int sibling = parent < 0 ? -1 : tree_.nodes[parent].left ^ tree_.nodes[parent].right ^ n;
      for (int next : {tree_.nodes[n].left, tree_.nodes[n].right, parent, sibling}) {
        if (next < 0 || ways[next] >= 0) continue;
        const bool has = ways[n] == n && std::ranges::count(tree_.nodes[next].scope, axis.variable);
        ways[next] = has ? next : n;
        costs[next] += distances[next] = has ? 0 : distances[n] + sizes_[next] * (axis.size - 1);
        queue.push_back(next);
      }
    }
    return ways;
  }

  const Problem& problem_;
  Tree tree_;
  std::vector<int> parents_, homes_;  // homes_: a leaf that has each variable
  std::vector<double> sizes_;
  int root_ = -1;
  double effort_ = 0;
};

}  // namespace

Tree graft(Context& context, const Tree& stock, const Problem& problem) {
  const size_t placed = std::ranges::count(stock.nodes, -1, &Tree::Node::left);
  if (placed > problem.factors.size() || stock.sizes.size() > problem.sizes.size() || !stock.conditioned.empty())
    throw std::invalid_argument("the problem does not extend the tree's");
  Grafter grafter(stock, placed, problem);
  for (size_t f = placed; f < problem.factors.size(); ++f) grafter.add(context, int(f));
  return grafter.finish();
}

}  // namespace joininfer
