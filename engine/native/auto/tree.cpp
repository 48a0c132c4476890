#include "tree.hpp"

#include <numeric>

#include "graphs/elimination.hpp"

namespace joininfer {
namespace {

constexpr double kHuge = 1e250, kRowCost = 8, kLeafCost = 100, kNodeEffort = 250, kEdgeEffort = 1.5;
// The part of storing an entry that goes on fresh memory, which only the first case pays.
constexpr double kFreshCost = 3;

// A variable that one factor alone holds is summed out as that factor is loaded.
std::vector<Scope> shared_scopes(const Problem& problem, const std::vector<int64_t>& degrees) {
  std::vector<Scope> scopes(problem.factors.size());
  for (size_t f = 0; f < scopes.size(); ++f) {
    scopes[f].reserve(problem.factors[f].axes.size());
    for (const Axis& axis : problem.factors[f].axes)
      if (degrees[axis.variable] > 1) scopes[f].push_back(axis.variable);
  }
  return scopes;
}

double cost_of_leaves(const Problem& problem) {
  double cost = 0;
  for (const Listing& factor : problem.factors) cost += kLeafCost + kRowCost * double(factor.rows());
  return cost;
}

// The scope of the product of two tables. `holders` counts the tables that are left with each variable.
Scope product_scope(const Scope& a, const Scope& b, std::vector<int64_t>& holders, std::vector<char>& marks) {
  Scope both;
  both.reserve(a.size() + b.size()), both = a;
  for (int v : a) marks[v] = true;
  for (int v : b) marks[v] ? void(--holders[v]) : both.push_back(v);
  for (int v : a) marks[v] = false;
  std::erase_if(both, [&](int v) { return holders[v] == 1; });
  return both;
}

}  // namespace

double Tree::size_of(const Scope& scope) const {
  double size = 1;
  for (int v : scope) size = std::min(size * sizes[v], kHuge);
  return size;
}

double Tree::terms_of(const Node& node, std::vector<char>& marks) const {
  double terms = 1;
  for (int child : {node.left, node.right})
    for (int v : nodes[child].scope)
      if (!std::exchange(marks[v], true)) terms = std::min(terms * sizes[v], kHuge);
  for (int child : {node.left, node.right})
    for (int v : nodes[child].scope) marks[v] = false;
  return terms;
}

void Tree::assess() {
  std::vector<char> marks(sizes.size());
  std::vector<double> size(nodes.size());
  double entries = 0, scratch = 0;
  for (size_t n = 0; n < nodes.size(); ++n) entries += size[n] = size_of(nodes[n].scope);
  cost = leaf_cost, work = 0;
  for (size_t n = 0; n < nodes.size(); ++n) {
    const Node& node = nodes[n];
    if (node.left < 0) {
      cost += step_cost(0, 0, size[n], 0) - step_cost(0, 0, 0, 0), work += size[n];
      continue;
    }
    const double terms = terms_of(node, marks);
    cost += step_cost(size[node.left], size[node.right], size[n], terms), work += 3 * terms;
    scratch = std::max({scratch, 2 * std::min(size[node.left], size[node.right]), size[n]});
  }
  cases = size_of(conditioned);
  cost = std::min(cost + (cases - 1) * std::min(cost - kFreshCost * entries, kHuge), 1e300);
  work = std::min(work * cases, 1e300);
  memory = 8 * (entries + scratch);
}

void Tree::set_scopes(const Problem& problem) {
  std::vector<int64_t> holders = problem.degrees();
  std::vector<Scope> scopes = shared_scopes(problem, holders);
  std::vector<char> marks(sizes.size());
  for (int n : postorder()) {
    Node& node = nodes[n];
    node.scope = node.left < 0 ? std::move(scopes[n])
                               : product_scope(nodes[node.left].scope, nodes[node.right].scope, holders, marks);
  }
  leaf_cost = cost_of_leaves(problem);
  assess();
}

std::vector<int> Tree::postorder() const {
  std::vector<int> order, stack(roots);
  order.reserve(nodes.size());
  while (!stack.empty()) {
    const Node& node = nodes[order.emplace_back(stack.back())];
    stack.pop_back();
    if (node.left >= 0) stack.push_back(node.left), stack.push_back(node.right);
  }
  std::ranges::reverse(order);
  return order;
}

Scope Tree::elimination_order() const {
  // Going down from the roots, a variable first shows just below the step that sums it out.
  Scope order;
  std::vector<char> seen(sizes.size());
  const std::vector<int> steps = postorder();
  for (auto n = steps.rbegin(); n != steps.rend(); ++n)
    if (nodes[*n].left >= 0)
      for (int v : nodes[nodes[*n].left].scope)
        if (!std::exchange(seen[v], true)) order.push_back(v);
  for (size_t v = 0; v < sizes.size(); ++v)
    if (!seen[v]) order.push_back(int(v));
  std::ranges::reverse(order);
  return order;
}

std::vector<double> Tree::depths() const {
  std::vector<int> parents(nodes.size(), -1), below(nodes.size(), 1);
  for (int n : postorder())
    if (const Node& node = nodes[n]; node.left >= 0)
      parents[node.left] = parents[node.right] = n, below[n] = below[node.left] + below[node.right];
  std::vector<double> depth(sizes.size(), -1);
  struct Visit {
    int node, from, depth;
  };
  std::vector<Visit> visits;
  for (int root : roots) {
    int middle = root;
    while (nodes[middle].left >= 0) {
      const int larger =
          std::max(nodes[middle].left, nodes[middle].right, [&](int a, int b) { return below[a] < below[b]; });
      if (2 * below[larger] <= below[root]) break;
      middle = larger;
    }
    visits.push_back({middle, -1, 0});
  }
  for (size_t i = 0; i < visits.size(); ++i) {
    const auto [n, from, here] = visits[i];
    const int around[] = {nodes[n].left, nodes[n].right, parents[n]};
    bool is_deeper = false;
    for (int side : {nodes[n].left, nodes[n].right, n})
      if (side >= 0)
        for (int v : nodes[side].scope)
          if (depth[v] < 0) depth[v] = here, is_deeper = true;
    for (int next : around)
      if (next >= 0 && next != from) visits.push_back({next, n, here + is_deeper});
  }
  // The rest are in one factor or none.
  std::ranges::replace(depth, -1, depth.empty() ? 0 : std::ranges::max(depth) + 1);
  return depth;
}

std::vector<double> Tree::shares(bool of_memory) const {
  std::vector<double> share(sizes.size());
  std::vector<char> marks(sizes.size());
  double total = 0;
  for (const Node& node : nodes) {
    const double size = size_of(node.scope), terms = of_memory || node.left < 0 ? 0 : terms_of(node, marks);
    const double weight = step_cost(size, 0, size, terms) - step_cost(0, 0, 0, 0);
    for (int v : node.scope) share[v] += weight;
    total += weight;
  }
  for (double& part : share) part /= std::max(total, 1.0);
  for (size_t v = 0; v < summed_first.size(); ++v) share[v] *= !summed_first[v];
  return share;
}

double Tree::widest_rows(const Problem& problem) const {
  std::vector<char> marks(sizes.size());
  const Node* widest = nullptr;
  double rows = 1;
  for (const Node& node : nodes)
    if (const double terms = node.left < 0 ? size_of(node.scope) : terms_of(node, marks); terms > rows)
      widest = &node, rows = terms;
  if (!widest) return rows;
  if (widest->left < 0) return std::min(rows, double(problem.factors.at(widest - nodes.data()).rows()));
  for (int child : {widest->left, widest->right})
    for (int v : nodes[child].scope) marks[v] = true;
  for (const Listing& factor : problem.factors) {
    double inside = 1;
    for (const Axis& axis : factor.axes) inside = std::min(inside * (marks.at(axis.variable) ? axis.size : 1), kHuge);
    rows *= std::min(1.0, double(factor.rows()) / inside);
  }
  return rows;
}

Tree Tree::conditioned_on(int variable) const {
  if (size_t(variable) >= sizes.size() || std::ranges::count(conditioned, variable))
    throw std::invalid_argument("cannot condition on this variable");
  Tree tree = *this;
  for (Node& node : tree.nodes) std::erase(node.scope, variable);
  tree.conditioned.push_back(variable);
  tree.assess();
  return tree;
}

Tree tree_from_order(Context& context, const Problem& problem, Scope order) {
  const size_t variables = problem.sizes.size();
  const auto is_summed_first = [&](int v) { return problem.is_summed_first(v); };
  if (!problem.summed_first.empty()) std::ranges::stable_partition(order, is_summed_first);
  std::vector<size_t> rank(variables, SIZE_MAX);
  for (size_t i = 0; i < order.size(); ++i) rank.at(order[i]) = i;
  if (order.size() != variables || std::ranges::count(rank, SIZE_MAX))
    throw std::invalid_argument("an order lists every variable once");

  Tree tree;
  tree.sizes = problem.sizes, tree.summed_first = problem.summed_first;
  tree.nodes.reserve(2 * problem.factors.size());
  std::vector<int64_t> holders = problem.degrees();
  std::vector<int> first(variables, -1), next(2 * problem.factors.size());  // each bucket is a linked list
  const auto add = [&](Tree::Node node) { return tree.nodes.push_back(std::move(node)), int(tree.nodes.size()) - 1; };
  const auto file = [&](int n) {
    const Scope& scope = tree.nodes[n].scope;
    if (scope.empty())
      tree.roots.push_back(n);
    else
      next[n] = std::exchange(first[std::ranges::min(scope, {}, [&](int v) { return rank[v]; })], n);
  };
  for (Scope& scope : shared_scopes(problem, holders)) file(add({-1, -1, std::move(scope)}));
  for (size_t f = 0; !problem.summed_first.empty() && f < problem.factors.size(); ++f)
    tree.nodes[f].sums_first = std::ranges::any_of(problem.factors[f].axes, is_summed_first, &Axis::variable);
  tree.leaf_cost = cost_of_leaves(problem);

  std::vector<std::pair<double, int>> bucket;
  std::vector<char> marks(variables);
  for (int v : order) {
    for (int n = first[v]; n >= 0; n = next[n]) bucket.emplace_back(-tree.size_of(tree.nodes[n].scope), -n);
    std::ranges::make_heap(bucket);
    const auto smallest = [&] {
      std::ranges::pop_heap(bucket);
      const int n = -bucket.back().second;
      return bucket.pop_back(), n;
    };
    while (bucket.size() > 1) {
      const int left = smallest(), right = smallest();
      Scope both = product_scope(tree.nodes[left].scope, tree.nodes[right].scope, holders, marks);
      context.spend(32 + both.size());
      const double size = tree.size_of(both);
      bucket.emplace_back(-size, -add({left, right, std::move(both), is_summed_first(v)}));
      std::ranges::push_heap(bucket);
    }
    if (!bucket.empty()) file(smallest());
  }
  tree.assess();
  tree.effort = kNodeEffort * double(tree.nodes.size());
  return tree;
}

std::optional<Tree> find_tree(Context& context, const Problem& problem, Heuristic heuristic, uint32_t seed,
                              double max_effort) {
  const size_t variables = problem.sizes.size();
  Graph graph = graph_of(context, variables, shared_scopes(problem, problem.degrees()));
  Random random{seed};
  if (heuristic == Heuristic::sweep)
    return tree_from_order(context, problem, sweep_order(graph, int(random() % std::max<size_t>(variables, 1))));
  MinFill rule{std::vector<int64_t>(variables, 1), std::vector<uint32_t>(variables), max_effort / kEdgeEffort};
  rule.early = problem.summed_first;
  for (size_t v = 0; v < variables; ++v) {
    rule.ranks[v] = uint32_t(seed ? random() : v);
    // Capped so that a sum of products of weights cannot overflow.
    if (heuristic == Heuristic::weighted_min_fill) rule.weights[v] = std::min(problem.sizes[v], 1024u);
  }
  const Elimination elimination = eliminate(context, std::move(graph), rule);
  if (elimination.order.size() < variables) return std::nullopt;
  Tree tree = tree_from_order(context, problem, elimination.order);
  tree.effort += kEdgeEffort * elimination.effort + kNodeEffort * double(variables);
  return tree;
}

}  // namespace joininfer
