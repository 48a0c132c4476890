// Contraction trees from elimination orders, by bucket elimination (Dechter, "Bucket elimination: a unifying framework
// for reasoning", Artificial Intelligence 113, 1999). Within a bucket, the two smallest tables are multiplied first.
#include "tree_search.hpp"

#include "graphs/elimination.hpp"
#include "runtime/random.hpp"

namespace joininfer {
namespace {

// Predicted nanoseconds.
constexpr double kNodeEffort = 250;  // for each node of the tree, and each variable of the graph
constexpr double kEdgeEffort = 1.5;  // for each visit to an edge in min-fill

// A variable's weight in min-fill is capped, so that a sum of products of weights cannot overflow.
constexpr uint32_t kMaxWeight = 1024;

// Each table waits in the bucket of the first of its variables in the order.
class BucketElimination {
 public:
  BucketElimination(const Problem& problem, std::vector<size_t> ranks)
      : problem_(problem),
        ranks_(std::move(ranks)),
        degrees_(problem.degrees()),
        first_in_bucket_(ranks_.size(), -1),
        next_in_bucket_(2 * problem.factors.size()),
        marks_(ranks_.size()) {
    tree_.sizes = problem.sizes;
    tree_.summed_first = problem.summed_first;
    tree_.leaf_cost = cost_of_leaves(problem);
    tree_.nodes.reserve(2 * problem.factors.size());
    for (Scope& scope : leaf_scopes(problem, degrees_)) put_in_bucket(add_node({.scope = std::move(scope)}));
    if (problem.summed_first.empty()) return;
    const auto is_summed_first = [&](const Axis& axis) { return problem.is_summed_first(axis.variable); };
    for (size_t factor = 0; factor < problem.factors.size(); ++factor)
      tree_.nodes[factor].sums_first = std::ranges::any_of(problem.factors[factor].axes, is_summed_first);
  }

  // Multiplies the tables of a bucket into one, and passes that on to a later bucket.
  void eliminate(Context& context, int variable) {
    constexpr uint64_t kStepProgress = 32;
    for (int node = first_in_bucket_[variable]; node >= 0; node = next_in_bucket_[node])
      heap_.emplace_back(tree_.size_of(tree_.nodes[node].scope), node);
    std::ranges::make_heap(heap_, std::greater());
    while (heap_.size() > 1) {
      const int left = pop_smallest();
      const int right = pop_smallest();
      Scope scope = step_scope(tree_.nodes[left].scope, tree_.nodes[right].scope, degrees_, marks_);
      context.spend(kStepProgress + scope.size());
      const double entries = tree_.size_of(scope);
      const int step = add_node({left, right, std::move(scope), problem_.is_summed_first(variable)});
      heap_.emplace_back(entries, step);
      std::ranges::push_heap(heap_, std::greater());
    }
    if (!heap_.empty()) put_in_bucket(pop_smallest());
  }

  Tree finish(const Context& context) {
    tree_.reserve(context);
    tree_.assess();
    tree_.effort = kNodeEffort * double(tree_.nodes.size());
    return std::move(tree_);
  }

 private:
  int add_node(Tree::Node node) {
    tree_.nodes.push_back(std::move(node));
    return int(tree_.nodes.size()) - 1;
  }

  // A table with no variable is a root.
  void put_in_bucket(int node) {
    const Scope& scope = tree_.nodes[node].scope;
    if (scope.empty()) {
      tree_.roots.push_back(node);
      return;
    }
    const int earliest = std::ranges::min(scope, {}, [&](int variable) { return ranks_[variable]; });
    next_in_bucket_[node] = std::exchange(first_in_bucket_[earliest], node);
  }

  int pop_smallest() {
    std::ranges::pop_heap(heap_, std::greater());
    const int node = heap_.back().second;
    heap_.pop_back();
    return node;
  }

  const Problem& problem_;
  const std::vector<size_t> ranks_;  // each variable's position in the order
  std::vector<int64_t> degrees_;
  // Each bucket is a linked list of nodes, which ends in -1.
  std::vector<int> first_in_bucket_;
  std::vector<int> next_in_bucket_;
  std::vector<std::pair<double, int>> heap_;  // the current bucket's tables: their entries and their nodes
  std::vector<char> marks_;
  Tree tree_;
};

}  // namespace

Tree tree_from_order(Context& context, const Problem& problem, Scope order) {
  if (!problem.summed_first.empty())
    std::ranges::stable_partition(order, [&](int variable) { return problem.is_summed_first(variable); });
  std::vector<size_t> ranks(problem.sizes.size(), SIZE_MAX);
  for (size_t i = 0; i < order.size(); ++i) ranks.at(order[i]) = i;
  if (order.size() != ranks.size() || std::ranges::count(ranks, SIZE_MAX))
    throw std::invalid_argument("an order lists every variable once");

  BucketElimination buckets(problem, std::move(ranks));
  for (int variable : order) buckets.eliminate(context, variable);
  return buckets.finish(context);
}

std::optional<Tree> find_tree(Context& context, const Problem& problem, Heuristic heuristic, uint32_t seed,
                              double max_effort) {
  const size_t variables = problem.sizes.size();
  Graph graph = graph_of(context, variables, leaf_scopes(problem, problem.degrees()));
  Random random{seed};
  if (heuristic == Heuristic::sweep) {
    const int start = int(random() % std::max<size_t>(variables, 1));
    return tree_from_order(context, problem, sweep_order(graph, start));
  }
  MinFill rule{.weights = std::vector<int64_t>(variables, 1),
               .ranks = std::vector<uint32_t>(variables),
               .max_visits = max_effort / kEdgeEffort,
               .early = problem.summed_first};
  for (size_t variable = 0; variable < variables; ++variable) {
    rule.ranks[variable] = uint32_t(seed ? random() : variable);
    if (heuristic == Heuristic::weighted_min_fill)
      rule.weights[variable] = std::min(problem.sizes[variable], kMaxWeight);
  }
  const Elimination elimination = eliminate(context, std::move(graph), rule);
  if (elimination.order.size() < variables) return std::nullopt;
  Tree tree = tree_from_order(context, problem, elimination.order);
  tree.effort += kEdgeEffort * elimination.visits + kNodeEffort * double(variables);
  return tree;
}

}  // namespace joininfer
