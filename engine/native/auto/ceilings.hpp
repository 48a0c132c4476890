// Upper bounds on the weight of any assignment that has a state. Valid for maxima only.
//
// Weight is moved between the factors and the variables, which changes no assignment's product, so that the product
// of their separate maxima falls. The order of the moves is that of sequential tree-reweighted message passing.
#pragma once

#include "problem.hpp"

namespace joininfer {

class Ceilings {
 public:
  // Keeps a reference to `problem`.
  Ceilings(Context& context, const Problem& problem, const double* log_weights);

  // Sweeps to and fro. Assignments lighter than `floor` are given up, so the bounds hold for the others only.
  void lower(Context& context, size_t sweeps, double floor);

  const std::vector<double>& by_state() const { return ceilings_; }
  // Predicted nanoseconds.
  static double sweep_effort(const Problem& problem);

 private:
  struct Holder {
    size_t factor;
    Axis axis;
    bool has_lower, has_higher;  // variables of that factor, in the order
  };

  double bound(double floor);
  void visit(size_t variable, bool ascends, double bound, double floor);

  const Problem& problem_;
  const Scope order_;  // breadth first, which carries news furthest in one sweep
  std::vector<std::vector<Holder>> holders_;
  std::vector<size_t> first_rows_{0};
  Buffer<double> rows_;
  std::vector<double> weights_, ceilings_, peaks_;
};

}  // namespace joininfer
