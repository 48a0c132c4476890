// Upper bounds on an optimum and on its max-marginals. A state's max-marginal is the log weight of the best assignment
// that has it, so a state whose bound is below a known assignment is in no optimum.
//
// The problem is reparametrised: weight is moved between factors and variables, which changes no assignment's total.
// The sum of all their separate maxima, the dual bound, is then an upper bound on the optimum, and no move raises it.
// The moves and their order are those of TRW-S (Kolmogorov, "Convergent tree-reweighted message passing for energy
// minimization", IEEE TPAMI 28(10), 2006), extended to factors of any arity as in Kolmogorov, "A new look at reweighted
// message passing", IEEE TPAMI 37(5), 2015.
//
// In marginal MAP, a summed variable adds the sum of its own weights to the dual bound, in place of their maximum.
#pragma once

#include <span>

#include "auto/problem.hpp"

namespace joininfer {

class Relaxation {
 public:
  // `maximised` marks the states of the variables that are not summed. Keeps a reference to `problem`.
  Relaxation(Context& context, const Problem& problem, const double* log_weights, const bool* maximised);
  Relaxation(const Relaxation&) = delete;

  // Lowers the bounds. Each sweep passes over the variables forwards and then backwards. States and rows that cannot
  // reach the log weight `cutoff` are deleted, so the bounds then hold only for assignments that do reach it.
  // Returns its effort in nominal nanoseconds.
  double tighten(Context& context, size_t sweeps, double cutoff);
  // Likewise by max-sum diffusion, which is slower, but leaves each variable and factor a share of every preference.
  double balance(Context& context, size_t sweeps, double cutoff);

  // Deletes the states that always lose against one of their variable's most promising `rivals`. Returns its effort.
  // The bounds then hold only for the optima, and not for the next best assignments.
  double eliminate_dead_ends(Context& context, size_t rivals);

  // Adds a cluster on each short cycle, if there are not too many and no variable is summed. Returns their number.
  // From then on no dead ends are looked for.
  size_t add_cycles(Context& context);

  // As of the end of the last sweeps. Where those were interrupted, the current one can be lower.
  double dual_bound() const { return dual_bound_; }
  double current_dual_bound() const;
  // The lowest bound found so far for each state, by place. That of a deleted state is minus infinity.
  const std::vector<double>& by_state() const { return bounds_; }

  // Gives each variable in turn its best state, given those before it. The result may have no weight.
  std::vector<uint32_t> greedy_assignment(Context& context) const;

  // Predicted nanoseconds of the first sweep, and of the next one, which skips the deleted rows.
  static double first_sweep_effort(const Problem& problem);
  double sweep_effort() const;

  // The current reparametrisation, as logarithms.
  const std::vector<Listing>& factors() const { return factors_; }
  std::span<const double> logs_of(size_t variable) const {
    return {&state_logs_[problem_.offsets[variable]], problem_.sizes[variable]};
  }
  size_t variables() const { return edges_.size(); }
  bool is_summed(size_t variable) const { return is_summed_[variable]; }
  bool has_summed_variable(const Listing& factor) const;

 private:
  // The edge between a variable and one of its factors.
  struct Edge {
    size_t factor;
    Axis axis;
    // Whether the factor also has a variable that comes before this one in the order, and one that comes after it.
    bool has_earlier = false;
    bool has_later = false;
  };
  // A factor on a cycle of pairwise ones, its sides. It has no edges: it trades weight with those alone.
  struct Cluster {
    struct Side {
      size_t factor;
      Axis first;  // the cluster's axes for that factor's two variables
      Axis second;
    };
    size_t factor;
    std::vector<Side> sides;
  };
  enum class Pass { forward, backward, diffusion };

  double run(Context& context, size_t sweeps, double cutoff, Pass first, Pass second);
  // Computes the dual bound, and deletes the rows that would take it below the cutoff.
  void prune_rows(Context& context, double cutoff);
  void update_variable(Context& context, size_t variable, Pass pass, double cutoff);
  void update_cluster(Context& context, const Cluster& cluster);
  void eliminate_losers_to(Context& context, size_t variable, uint32_t rival);
  // What a variable adds to the dual bound.
  double term_of(size_t variable) const;

  const Problem& problem_;
  const Scope order_;                     // breadth first, which carries information furthest in one sweep
  std::vector<std::vector<Edge>> edges_;  // by variable
  std::vector<char> is_summed_;
  std::vector<Cluster> clusters_;
  Reservation edges_reservation_;

  std::vector<Listing> factors_;
  std::vector<double> state_logs_;

  double dual_bound_ = INFINITY;
  std::vector<double> bounds_;
  std::vector<double> messages_;    // scratch space of `update_variable`
  std::vector<double> handed_out_;  // likewise
};

// The largest of a factor's logarithms.
inline double peak_of(const Listing& factor) { return largest(factor.values.data(), factor.rows(), -INFINITY); }

// Whether a row has the states that an assignment gives to its factor's variables.
inline bool is_row_of(const Listing& factor, size_t row, const uint32_t* states) {
  const auto agrees = [&](const Axis& axis) { return axis.get(factor.index(row)) == states[axis.variable]; };
  return std::ranges::all_of(factor.axes, agrees);
}

// The log weight of an assignment of all variables.
double log_weight_of(Context& context, const Problem& problem, const double* log_weights, const uint32_t* states);

}  // namespace joininfer
