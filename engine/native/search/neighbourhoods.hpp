// The smaller problems that are left when most variables keep their states: the moves of large-neighbourhood search.
#pragma once

#include "runtime/compensated_sum.hpp"
#include "runtime/random.hpp"
#include "walk.hpp"

namespace joininfer {

// Some free variables with some of their states, and the factors on them, given the states of all others.
struct Neighbourhood {
  Problem problem;
  std::vector<double> log_weights;  // by place in `problem`
  CompensatedSum log_constant;      // of the factors and weights that were taken in and have no free variable
  Scope variables;                  // for each of its variables, that of the whole problem
  std::vector<uint32_t> states;     // by place in `problem`, the state of that variable
  std::vector<char> is_maximised;   // by place in `problem`

  // Moves the maximised variables of the walk to an assignment of `problem`.
  void apply(const Assignment& chosen, Walk& walk) const;
};

class Neighbourhoods {
 public:
  // Keeps a reference to `landscape`. `is_summed` is by variable.
  Neighbourhoods(const Landscape& landscape, std::vector<char> is_summed, uint64_t seed);

  // Frees the `count` maximised variables nearest to `centre`. Each keeps its own state and its most promising others,
  // `max_states` in all. The summed variables that depend on them are freed too, with all their states. So the best
  // assignment of the result is at least as good as the walk's, in the whole problem.
  Neighbourhood around(Context& context, const Walk& walk, int centre, size_t count, size_t max_states);

  // Frees the summed variables alone, and takes in every factor. Its sum is the weight of the assignment.
  Neighbourhood under(Context& context, const Assignment& states);

 private:
  Scope nearest_maximised(int centre, size_t count);
  std::vector<size_t> add_summed(Scope& freed);
  std::vector<uint32_t> promising_states(const Walk& walk, int variable, size_t count);
  void add_variable(Neighbourhood& part, int variable, const std::vector<uint32_t>& states);
  void add_factor(Context& context, Neighbourhood& part, const Listing& factor, const Assignment& states) const;
  void begin_marking();
  bool mark_variable(int variable) { return std::exchange(variable_marks_[variable], mark_) != mark_; }
  bool mark_factor(size_t factor) { return std::exchange(factor_marks_[factor], mark_) != mark_; }

  const Landscape& landscape_;
  const std::vector<char> is_summed_;
  Random random_;
  // A variable or factor is marked if its entry equals `mark_`, so that no step costs as much as the whole problem.
  uint64_t mark_ = 0;
  std::vector<uint64_t> variable_marks_;
  std::vector<uint64_t> factor_marks_;
  // For the marked variables: their number in the neighbourhood, and by place each state's number or kLeftOut.
  std::vector<int> new_variables_;
  std::vector<uint32_t> new_states_;
};

}  // namespace joininfer
