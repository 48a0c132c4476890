// Simulated annealing of a contraction tree, as in Kalachev, Panteleev and Yung, "Multi-tensor contraction for XEB
// verification of quantum circuits", arXiv:2108.05665. The only move is a rotation, which swaps b and c:
//
//           top                 top
//          /   |               /   |
//      middle  c     ->    middle  b
//      /   |               /   |
//     a    b              a    c
//
// Only the table of `middle` changes, so the change in cost is known from these five nodes alone.
#include <bit>

#include "runtime/random.hpp"
#include "tree_search.hpp"

namespace joininfer {
namespace {

// Predicted nanoseconds.
constexpr double kMoveEffort = 30;       // for each rotation tried
constexpr double kVariableEffort = 1.1;  // for each variable that it looks at
constexpr double kSelectionEffort = 8;   // for each node, in selecting the steps to visit
constexpr double kToleranceEffort = 25;  // for each tolerance, in setting a temperature
constexpr double kNodeEffort = 200;      // for each node, in copying and assessing the tree

// The temperature falls in about this many stages, each of a few sweeps at least.
constexpr size_t kStages = 32;
constexpr size_t kMinSweepsPerStage = 4;

// One sweep in this many visits the cheap steps too. The others keep to the costly ones, where the gains are.
constexpr size_t kFullSweepPeriod = 8;
constexpr double kMinCostlyFraction = 2e-3;  // of the mean cost of a node
// A step that costs no more than storing this many entries is never visited: its cost is nearly all fixed.
constexpr double kTrivialEntries = 32;

// A number of entries or terms, as its base-2 logarithm in fixed point. These add faster than doubles multiply.
using LogSize = int64_t;
constexpr int kFractionBits = 8;
constexpr LogSize kOneBit = 1 << kFractionBits;

LogSize log_size_of(double size) { return std::lround(std::log2(size) * kOneBit); }

class Annealer {
 public:
  Annealer(Tree& tree, uint32_t seed)
      : tree_(tree), random_{seed}, variables_(tree.sizes.size()), new_scope_(variables_.size() + 1) {
    for (size_t i = 0; i < fractional_powers_.size(); ++i) fractional_powers_[i] = std::exp2(double(i) / kOneBit);
    for (size_t variable = 0; variable < variables_.size(); ++variable)
      variables_[variable].log_size = int32_t(log_size_of(tree.sizes[variable]));
    std::vector<char> marks(variables_.size());
    for (const Tree::Node& node : tree.nodes) {
      LogSize entries = 0;
      for (int variable : node.scope) entries += variables_[variable].log_size;
      sizes_.push_back({entries, node.is_leaf() ? 0 : log_size_of(tree.terms_of(node, marks))});
    }
  }

  // Selects the steps that the next sweeps visit.
  void select_steps(bool with_cheap_steps) {
    const size_t nodes = sizes_.size();
    double total = 0;
    costs_.assign(nodes, 0);
    for (size_t i = 0; i < nodes; ++i) {
      const Tree::Node& node = tree_.nodes[i];
      if (node.is_leaf()) continue;
      costs_[i] = cost_of(node.left, node.right, sizes_[i]);
      total += costs_[i];
    }
    const double min_costly = with_cheap_steps ? 0 : kMinCostlyFraction * total / double(nodes);
    const double threshold = std::max(step_cost(0, 0, kTrivialEntries, 0), min_costly);
    selected_.clear();
    for (size_t i = nodes; i-- > 0;)
      if (costs_[i] > threshold) selected_.push_back(int(i));
    effort_ += kSelectionEffort * double(nodes);
  }

  // The Metropolis rule on the logarithm of the cost: a move that multiplies the cost of its two steps by r is accepted
  // if r <= u^-temperature, for a uniform u. The right side is tabulated for evenly spaced values of u.
  void set_temperature(double temperature) {
    for (size_t i = 0; i < tolerances_.size(); ++i)
      tolerances_[i] = std::pow((i + 0.5) / tolerances_.size(), -temperature);
    effort_ += kToleranceEffort * double(tolerances_.size());
  }

  void sweep() {
    for (int step : selected_) try_rotation(step);
  }

  double effort() const { return effort_; }

 private:
  static constexpr int kToleranceBits = 6;  // the random bits that pick a tolerance

  // A variable is marked by giving it the current rotation's stamp, so no mark ever has to be cleared.
  struct Variable {
    int32_t log_size;
    uint32_t needed_stamp = 0;  // marks the variables of b, and the others of `top`
    uint32_t a_stamp = 0;       // marks the variables of a
  };

  struct NodeSizes {
    LogSize entries;
    LogSize terms;
  };

  // Undoes log_size_of. The whole part of the logarithm is written straight into the exponent of a double.
  double size_from(LogSize log_size) const {
    constexpr int64_t kMaxExponent = 900;  // leaves room to add costs without overflow
    constexpr int64_t kExponentBias = 1023;
    constexpr int kMantissaBits = 52;
    const uint64_t exponent = std::min(log_size >> kFractionBits, kMaxExponent) + kExponentBias;
    return fractional_powers_[log_size & (kOneBit - 1)] * std::bit_cast<double>(exponent << kMantissaBits);
  }

  // The cost of a step that has these children and these sizes.
  double cost_of(int left, int right, NodeSizes step) const {
    return step_cost(size_from(sizes_[left].entries), size_from(sizes_[right].entries), size_from(step.entries),
                     size_from(step.terms));
  }

  void try_rotation(int top) {
    // The lowest bit picks `middle` if both children are steps, the next picks a, and the highest pick the tolerance.
    const uint64_t bits = random_();
    auto& nodes = tree_.nodes;
    // `middle`, b and c point into their parents, so that the rotation is one swap.
    int* middle = &nodes[top].left;
    int* c = &nodes[top].right;
    if (nodes[*middle].is_leaf() || ((bits & 1) && !nodes[*c].is_leaf())) std::swap(middle, c);
    Tree::Node& middle_node = nodes[*middle];
    // In marginal MAP, a sum and a maximum cannot change places.
    if (middle_node.is_leaf() || middle_node.sums_first != nodes[top].sums_first) return;
    const int a = bits & 2 ? middle_node.left : middle_node.right;
    int* b = bits & 2 ? &middle_node.right : &middle_node.left;

    // A variable of a or c survives their product if b or `top` has it.
    stamp_ += 2;
    const uint32_t only_in_top = stamp_;
    const uint32_t in_b = stamp_ + 1;
    Variable* variables = variables_.data();
    for (int variable : nodes[top].scope) variables[variable].needed_stamp = only_in_top;
    for (int variable : nodes[*b].scope) variables[variable].needed_stamp = in_b;

    // This is the search's innermost loop. It multiplies by its conditions, since jumps on them are unpredictable.
    NodeSizes new_middle{.entries = 0, .terms = sizes_[a].entries};
    NodeSizes new_top{.entries = sizes_[top].entries, .terms = sizes_[*b].entries};
    int* scope_end = new_scope_.data();
    const auto add_to_middle = [&](int variable, bool is_new) {
      const bool survives = is_new & (variables[variable].needed_stamp >= only_in_top);
      *scope_end = variable;
      scope_end += survives;
      new_middle.entries += survives * variables[variable].log_size;
      new_top.terms += (is_new & (variables[variable].needed_stamp == only_in_top)) * variables[variable].log_size;
    };
    const uint32_t in_a = only_in_top;
    for (int variable : nodes[a].scope) {
      variables[variable].a_stamp = in_a;
      add_to_middle(variable, true);
    }
    for (int variable : nodes[*c].scope) {
      const bool is_new = variables[variable].a_stamp != in_a;
      new_middle.terms += is_new * variables[variable].log_size;
      add_to_middle(variable, is_new);
    }
    const size_t visited =
        nodes[top].scope.size() + nodes[*b].scope.size() + nodes[a].scope.size() + nodes[*c].scope.size();
    effort_ += kMoveEffort + kVariableEffort * double(visited);

    const NodeSizes old_middle = sizes_[*middle];
    const double old_cost = cost_of(a, *b, old_middle) + cost_of(*middle, *c, sizes_[top]);
    sizes_[*middle] = new_middle;
    const double new_cost = cost_of(a, *c, new_middle) + cost_of(*middle, *b, new_top);
    if (new_cost > old_cost * tolerances_[bits >> (kWordBits - kToleranceBits)]) {
      sizes_[*middle] = old_middle;
      return;
    }
    sizes_[top] = new_top;
    middle_node.scope.assign(new_scope_.data(), scope_end);
    std::swap(*b, *c);
  }

  Tree& tree_;
  Random random_;
  std::vector<Variable> variables_;
  Scope new_scope_;               // of `middle`; it has room for one variable that is written and not kept
  std::vector<NodeSizes> sizes_;  // by node
  std::vector<double> costs_;     // by node, as of the last selection
  std::vector<int> selected_;
  std::array<double, kOneBit> fractional_powers_;       // two to the power of each fraction of a LogSize
  std::array<double, 1 << kToleranceBits> tolerances_;  // factors by which a move may raise its cost
  uint32_t stamp_ = 0;
  double effort_ = 0;
};

}  // namespace

Tree anneal(Context& context, const Tree& start, size_t sweeps, double temperature, uint32_t seed) {
  constexpr size_t kMaxMoves = size_t(1) << 30;  // each takes two stamps, which have 32 bits
  sweeps = std::min(sweeps, kMaxMoves / (start.nodes.size() + 1));
  Tree tree = start;
  tree.reserve(context);
  Annealer annealer(tree, seed);
  const size_t sweeps_per_stage = std::max(sweeps / kStages, kMinSweepsPerStage);
  for (size_t sweep = 0; sweep < sweeps; ++sweep) {
    const double effort_before = annealer.effort();
    if (sweep % sweeps_per_stage == 0) {
      // The temperature falls linearly. A stage takes the value of its end, so the last one runs at zero.
      const double remaining = double(sweeps - sweep) / double(sweeps);
      const double stage = double(sweeps_per_stage) / double(sweeps);
      annealer.set_temperature(temperature * std::max(0.0, remaining - stage));
    }
    if (sweep % kFullSweepPeriod == 0) annealer.select_steps(/*with_cheap_steps=*/true);
    if (sweep % kFullSweepPeriod == 1) annealer.select_steps(/*with_cheap_steps=*/false);
    annealer.sweep();
    context.spend(uint64_t(annealer.effort() - effort_before));
  }
  tree.assess();
  tree.effort = annealer.effort() + kNodeEffort * double(tree.nodes.size());
  return tree;
}

}  // namespace joininfer
