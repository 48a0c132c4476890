#include "tree.hpp"

namespace joininfer {
namespace {

// For each entry of a slice's tables that does not fit the cache, and so goes to the main memory and back.
constexpr double kUncachedCost = 1;
constexpr double kCachedEntries = 4 << 20;  // 32 MB

constexpr double kMaxTotal = 1e300;       // cost and work saturate here, so that they stay finite
constexpr double kOperationsPerTerm = 3;  // one product on the way up, and two on the way down

}  // namespace

std::vector<Scope> leaf_scopes(const Problem& problem, const std::vector<int64_t>& degrees) {
  std::vector<Scope> scopes(problem.factors.size());
  for (size_t factor = 0; factor < scopes.size(); ++factor) {
    scopes[factor].reserve(problem.factors[factor].axes.size());
    for (const Axis& axis : problem.factors[factor].axes)
      if (degrees[axis.variable] > 1) scopes[factor].push_back(axis.variable);
  }
  return scopes;
}

double cost_of_leaves(const Problem& problem) {
  double cost = 0;
  for (const Listing& factor : problem.factors) cost += kLeafCost + kLeafRowCost * double(factor.rows());
  return cost;
}

Scope step_scope(const Scope& a, const Scope& b, std::vector<int64_t>& degrees, std::vector<char>& marks) {
  Scope scope;
  scope.reserve(a.size() + b.size());
  scope = a;
  for (int variable : a) marks[variable] = true;
  for (int variable : b) {
    if (marks[variable])
      --degrees[variable];  // two tables that have it become one
    else
      scope.push_back(variable);
  }
  for (int variable : a) marks[variable] = false;
  std::erase_if(scope, [&](int variable) { return degrees[variable] == 1; });
  return scope;
}

double Tree::size_of(const Scope& scope) const {
  double size = 1;
  for (int variable : scope) size = std::min(size * sizes[variable], kHugeSize);
  return size;
}

double Tree::terms_of(const Node& step, std::vector<char>& marks) const {
  double terms = 1;
  for (int child : {step.left, step.right})
    for (int variable : nodes[child].scope)
      if (!std::exchange(marks[variable], true)) terms = std::min(terms * sizes[variable], kHugeSize);
  for (int child : {step.left, step.right})
    for (int variable : nodes[child].scope) marks[variable] = false;
  return terms;
}

void Tree::reserve(const Context& context) {
  size_t bytes = bytes_of(nodes) + bytes_of(sizes);
  for (const Node& node : nodes) bytes += bytes_of(node.scope);
  reservation = std::make_shared<Reservation>(context, bytes);
}

void Tree::assess() {
  std::vector<double> entries(nodes.size());
  double all_entries = 0;
  for (size_t i = 0; i < nodes.size(); ++i) {
    entries[i] = size_of(nodes[i].scope);
    all_entries += entries[i];
  }

  double slice_cost = leaf_cost;
  double slice_work = 0;
  double scratch_entries = 0;  // the most that one step needs: copies of its result, or of its smaller operand
  std::vector<char> marks(sizes.size());
  for (size_t i = 0; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    if (node.is_leaf()) {
      // The fixed cost of a leaf is in `leaf_cost`.
      slice_cost += step_cost(0, 0, entries[i], 0) - kStepCost;
      slice_work += entries[i];
      continue;
    }
    const double terms = terms_of(node, marks);
    slice_cost += step_cost(entries[node.left], entries[node.right], entries[i], terms);
    slice_work += kOperationsPerTerm * terms;
    scratch_entries = std::max({scratch_entries, 2 * std::min(entries[node.left], entries[node.right]), entries[i]});
  }

  slices = size_of(sliced);
  slice_cost += kUncachedCost * std::max(all_entries - kCachedEntries, 0.0);
  const double later_slice_cost = std::min(slice_cost - kFreshMemoryCost * all_entries, kHugeSize);
  cost = std::min(slice_cost + (slices - 1) * later_slice_cost, kMaxTotal);
  work = std::min(slice_work * slices, kMaxTotal);
  memory = sizeof(double) * (all_entries + scratch_entries);
}

void Tree::set_scopes(const Problem& problem) {
  std::vector<int64_t> degrees = problem.degrees();
  std::vector<Scope> scopes = leaf_scopes(problem, degrees);
  std::vector<char> marks(sizes.size());
  for (int number : postorder()) {
    Node& node = nodes[number];
    if (node.is_leaf())
      node.scope = std::move(scopes[number]);
    else
      node.scope = step_scope(nodes[node.left].scope, nodes[node.right].scope, degrees, marks);
  }
  leaf_cost = cost_of_leaves(problem);
  assess();
}

Tree Tree::sliced_on(int variable) const {
  if (size_t(variable) >= sizes.size() || std::ranges::count(sliced, variable))
    throw std::invalid_argument("cannot slice on this variable");
  Tree tree = *this;
  for (Node& node : tree.nodes) std::erase(node.scope, variable);
  tree.sliced.push_back(variable);
  tree.assess();
  return tree;
}

std::vector<int> Tree::postorder() const {
  // It is the reverse of a preorder that takes the right child first.
  std::vector<int> order;
  order.reserve(nodes.size());
  std::vector<int> stack(roots);
  while (!stack.empty()) {
    order.push_back(stack.back());
    stack.pop_back();
    const Node& node = nodes[order.back()];
    if (node.is_leaf()) continue;
    stack.push_back(node.left);
    stack.push_back(node.right);
  }
  std::ranges::reverse(order);
  return order;
}

Scope Tree::elimination_order() const {
  // Built backwards. Going down from the roots, a variable first appears in the children of the step that sums it out.
  // Both children have it, so one of them is enough to look at.
  Scope order;
  std::vector<char> is_listed(sizes.size());
  const std::vector<int> upwards = postorder();
  for (auto number = upwards.rbegin(); number != upwards.rend(); ++number) {
    const Node& node = nodes[*number];
    if (node.is_leaf()) continue;
    for (int variable : nodes[node.left].scope)
      if (!std::exchange(is_listed[variable], true)) order.push_back(variable);
  }
  for (size_t variable = 0; variable < sizes.size(); ++variable)
    if (!is_listed[variable]) order.push_back(int(variable));
  std::ranges::reverse(order);
  return order;
}

}  // namespace joininfer
