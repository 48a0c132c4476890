// A problem as weighted clauses over Boolean variables, for the search.
#pragma once

#include "auto/problem.hpp"

namespace joininfer {

// Twice its Boolean variable, plus one if negated.
using Literal = uint32_t;
using Literals = std::vector<Literal>;

struct Formula {
  // An assignment that falsifies the clause is multiplied by its weight.
  struct Clause {
    Literals literals;
    double log_weight;
    bool is_hard() const { return log_weight == -INFINITY; }
    bool operator==(const Clause&) const = default;
  };

  std::vector<int> owners;      // the problem's variable behind each Boolean one
  std::vector<int64_t> states;  // the state that each literal stands for, or -1 if it only rules one out
  std::vector<Clause> clauses;
  double log_constant = 0;
  double effort = 0;  // predicted nanoseconds that encoding took
};

// A variable of two states is one Boolean variable, and any other is one per state. Zeros become hard clauses,
// as short as the table allows. None if that takes more than `max_effort`.
std::optional<Formula> encode(Context& context, const Problem& problem, double max_effort);

}  // namespace joininfer
