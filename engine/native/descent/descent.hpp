// The way back down from a pass up: a series of choices that ends in an assignment. Each option is weighed with all
// that can follow it, so the heaviest options give the optimum after a pass of maxima, and options drawn by weight
// give an exact sample after a pass of sums.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "runtime/context.hpp"
#include "runtime/random.hpp"

namespace joininfer {

// A row for each variable, and a column for each assignment.
struct Assignments {
  uint32_t* states;
  size_t count;
  uint32_t* of(int variable) const { return states + size_t(variable) * count; }
};

// Picks an option by its log weight. The weights of one choice may all be off by a constant.
using Chooser = std::function<size_t(std::span<const double>)>;

class Descent {
 public:
  explicit Descent(size_t variables) : variables(variables) {}
  Descent(const Descent&) = delete;
  virtual ~Descent() = default;

  virtual void walk(uint32_t* states, const Chooser& choose) const = 0;
  virtual void draw(Context& context, Assignments samples, Random& random) const;

  const size_t variables;
  double log_weight = -INFINITY;  // of the optimum, or log Z. With no weight there is no way down
};

struct Ranking {
  std::vector<double> log_weights;
  std::vector<uint32_t> states;  // one assignment after another
};

// The `top` heaviest assignments, in order. Of equal options the first comes first.
Ranking best(Context& context, const Descent& descent, size_t top);

// Turns log weights into cumulative probabilities, of which the last is exactly one.
void accumulate(std::span<double> weights);

inline size_t pick(std::span<const double> cumulative, double uniform) {
  if (cumulative.size() > 16) return std::ranges::upper_bound(cumulative, uniform) - cumulative.begin();
  size_t option = 0;
  for (double bound : cumulative) option += bound <= uniform;
  return option;
}

}  // namespace joininfer
