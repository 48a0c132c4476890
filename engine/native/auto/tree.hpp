// A contraction tree: the factors are its leaves, and each inner node multiplies two tables and sums out
// every variable that no other table has. No bag's whole table is ever stored.
#pragma once

#include "problem.hpp"
#include "runtime/random.hpp"

namespace joininfer {

// Predicted nanoseconds of one step, forward and back. Measured on one x86-64 server; only ratios matter.
inline double step_cost(double a, double b, double out, double terms) {
  constexpr double kStep = 400, kRead = 1.0, kStore = 4.0, kTerm = 0.2;
  return kStep + kRead * (a + b) + kStore * out + kTerm * terms;
}

struct Tree {
  struct Node {
    int left = -1, right = -1;
    Scope scope;
    bool sums_first = false;  // it comes before any maximum is taken
  };

  std::vector<uint32_t> sizes;
  std::vector<char> summed_first;  // as in the problem
  std::vector<Node> nodes;  // node i is factor i, for as many as there are
  std::vector<int> roots;
  Scope conditioned;  // left out of every scope: the tree is run once per combination of their states
  double leaf_cost = 0;

  // Set by `assess`, over all cases.
  double cost = 0, work = 0, memory = 0, cases = 1;
  double effort = 0;  // predicted nanoseconds that finding this tree took

  void assess();
  // Gives every node its scope from the shape of the tree alone, and assesses it.
  void set_scopes(const Problem& problem);
  double size_of(const Scope& scope) const;
  double terms_of(const Node& node, std::vector<char>& marks) const;
  std::vector<int> postorder() const;
  Scope elimination_order() const;
  // How many separators lie between each variable and the middle of the tree.
  std::vector<double> depths() const;
  // The part of the cost, or of the memory, that is in tables over each variable that can be conditioned on.
  std::vector<double> shares(bool of_memory) const;
  // The non-zero entries to expect in the widest step, from the factors that lie within it.
  double widest_rows(const Problem& problem) const;
  Tree conditioned_on(int variable) const;
};

// Variables that are summed first move to the front of the order.
Tree tree_from_order(Context& context, const Problem& problem, Scope order);

// The tree of a problem whose first variables and factors are those that `stock` was made for.
Tree graft(Context& context, const Tree& stock, const Problem& problem);

enum class Heuristic { min_fill, weighted_min_fill, sweep };

// Seed 0 breaks ties by variable index. None if the elimination takes more than `max_effort`.
std::optional<Tree> find_tree(Context& context, const Problem& problem, Heuristic heuristic, uint32_t seed,
                              double max_effort);

// Simulated annealing over tree rotations, cooling from `temperature` to zero in `sweeps` passes.
Tree anneal(Context& context, const Tree& tree, size_t sweeps, double temperature, uint32_t seed);

}  // namespace joininfer
