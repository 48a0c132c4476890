// A contraction tree. The factors are its leaves. Each inner node is a step that multiplies the tables of its two
// children, and sums out every variable that no other table has. So no bag's whole table is ever stored.
//
// A tree can be sliced: some variables are left out of all its tables, and it is run once for each combination of their
// states, which trades time for memory. For contraction trees and slicing, see Gray and Kourtis, "Hyper-optimized
// tensor network contraction", Quantum 5, 2021. tree_search.hpp finds trees, and program.hpp runs them.
#pragma once

#include "costs.hpp"
#include "problem.hpp"

namespace joininfer {

struct Tree {
  struct Node {
    int left = -1;  // the children, or -1 in a leaf
    int right = -1;
    Scope scope;              // the variables of its table
    bool sums_first = false;  // in marginal MAP, it sums and does not maximise

    bool is_leaf() const { return left < 0; }
  };

  // As in the problem.
  std::vector<uint32_t> sizes;
  std::vector<char> summed_first;

  std::vector<Node> nodes;  // the leaves come first, and leaf i is factor i
  std::vector<int> roots;   // several if the problem is not connected; their tables have no variable
  Scope sliced;
  double leaf_cost = 0;  // of reading all factors' rows once

  // Set by `assess`.
  double slices = 1;  // the combinations of states of the sliced variables
  double cost = 0;    // predicted nanoseconds, up and down, of all slices
  double work = 0;    // arithmetic operations, likewise
  double memory = 0;  // bytes that one slice needs

  double effort = 0;  // predicted nanoseconds that finding this tree took

  std::shared_ptr<Reservation> reservation;  // set by `reserve`

  void assess();
  // Counts the nodes against the memory limit.
  void reserve(const Context& context);
  // Gives every node its scope from the shape of the tree alone, and assesses the tree.
  void set_scopes(const Problem& problem);
  // A copy that is also sliced on this variable.
  Tree sliced_on(int variable) const;

  // The entries of a table over these variables, up to kHugeSize.
  double size_of(const Scope& scope) const;
  // The terms of a step: the combinations of states of its children's variables. `marks` is scratch space, with a zero
  // for each variable before and after.
  double terms_of(const Node& step, std::vector<char>& marks) const;

  // The nodes, each after its children.
  std::vector<int> postorder() const;
  // All variables: those that no step has, and then the others in the order in which steps sum them out.
  Scope elimination_order() const;
};

// The scopes of the leaves. They lack the variables of degree one, which are summed out as their factor is read.
std::vector<Scope> leaf_scopes(const Problem& problem, const std::vector<int64_t>& degrees);

// The value for Tree::leaf_cost.
double cost_of_leaves(const Problem& problem);

// The scope of the step that multiplies two tables. `degrees` counts the unused tables that have each variable, and is
// updated for this step. `marks` is scratch space, as for Tree::terms_of.
Scope step_scope(const Scope& a, const Scope& b, std::vector<int64_t>& degrees, std::vector<char>& marks);

}  // namespace joininfer
