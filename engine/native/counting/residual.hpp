// What a partial assignment leaves of a formula: a stack of components, which share no clause.
#pragma once

#include <span>
#include <string>

#include "propagator.hpp"

namespace joininfer {

class Residual {
 public:
  struct Variable {
    uint32_t index, occurrences;
  };

  // Starts with the whole formula as its one component.
  Residual(Context& context, const Formula& formula);

  size_t size() const { return parts_.size(); }
  std::span<const Variable> variables(size_t part) const {
    return {variables_.data() + parts_[part].first_variable, parts_[part].variables};
  }

  // Pushes what the assignment leaves of a component, smallest first. Variables left in no clause go to `free`.
  // Returns the log weight of the clauses that it falsifies.
  double split(size_t part, const Propagator& assignment, std::vector<uint32_t>& free);
  void truncate(size_t count);

  // Equal for two components only if they are the same formula. Valid until the next call.
  std::string_view key(size_t part);

  double effort = 0;  // predicted nanoseconds

 private:
  struct Part {
    size_t first_variable = 0, variables = 0, first_clause = 0, clauses = 0;
  };
  struct Clause {
    uint32_t index : 31, is_shortened : 1;
  };

  double connect(const Part& whole, const Propagator& assignment);

  // Hard clauses of two literals are edges: one is open just if both its variables are.
  std::vector<std::vector<uint32_t>> later_neighbours_;
  Literals literals_;
  std::vector<size_t> starts_{0};
  std::vector<double> log_weights_;

  std::vector<Part> parts_;
  Buffer<Variable> variables_;
  Buffer<Clause> clauses_;

  Partition connected_;
  std::vector<uint32_t> occurrences_, part_of_, open_variables_;
  std::vector<std::pair<Clause, uint32_t>> open_clauses_;  // each with one of its open variables
  std::string key_;
};

}  // namespace joininfer
