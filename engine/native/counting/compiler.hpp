// A model counter's search, which records its trace: decide, propagate, split into components, and look each up.
#pragma once

#include "circuit.hpp"
#include "component_cache.hpp"
#include "residual.hpp"

namespace joininfer {

class Compiler {
 public:
  // `priorities` has a bonus for each of the problem's variables, in occurrences in open clauses.
  Compiler(Context& context, const Formula& formula, size_t states, const double* priorities);

  // Goes on until it is done, which it returns, or has taken `max_effort` predicted nanoseconds in all.
  bool advance(Context& context, double max_effort);
  double effort() const { return effort_ + propagator_.effort + residual_.effort; }
  // The part that is done, if all branches were alike.
  double progress() const;
  Circuit take_circuit();

 private:
  struct Mark {
    size_t nodes, branches, items;
  };
  // A component under way, and its current branch.
  struct Frame {
    size_t part, first_item;
    Literal decision;
    bool is_second = false, has_weight = false;
    uint8_t arity = 0;
    Circuit::Branch branches[2] = {};
    size_t first_part = 0, next_part = 0, branch_item = 0;
    Mark start = {};
  };

  Literal choose(size_t part);
  void open_branch(bool is_consistent);
  void close_branch(Context& context);
  void add_child(uint32_t node);
  void add_node(std::span<const Circuit::Branch> branches, std::span<const uint32_t> items);

  const std::vector<int64_t> states_;
  const size_t variables_;  // node v is variable v left free, and node variables_ + e is entry e of the cache
  const double log_constant_;
  std::vector<double> priorities_;
  Propagator propagator_;
  Residual residual_;
  ComponentCache cache_;
  Circuit circuit_;
  std::vector<Frame> frames_;
  std::vector<uint32_t> items_;  // of the branches of all frames
  double effort_ = 0;
  bool is_started_ = false;
};

}  // namespace joininfer
