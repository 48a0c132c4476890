// The tables of a join graph, and the steps of a pass up and a pass down. All but beliefs are logarithms.
//
// A mini-bucket's table t is the product of its inputs. It also has a weight w, and a shift on each state x of its
// variable. It sends up the power sum m = w log sum_x exp((t + shift) / w). A weight of one gives the plain sum.
// Logarithms that have grown large lose digits, so a table gives a constant up to the total where they have.
#pragma once

#include "join_graph.hpp"
#include "runtime/compensated_sum.hpp"

namespace joininfer::bounds {

class Passes {
 public:
  // Keeps references to the graph and to the factors' tables. All weights start at one, and all shifts at zero.
  Passes(Context& context, const JoinGraph& graph, std::vector<const double*> factors);
  Passes(const Passes&) = delete;

  const JoinGraph& graph() const { return graph_; }
  const double* table(size_t m) const { return at(m).table; }
  const double* message(size_t m) const { return at(m).message; }
  double& weight(size_t m) { return nodes_[m].weight; }
  double* shifts(size_t m) { return at(m).shifts; }

  // The pass up takes these two steps for each mini-bucket in turn.
  void multiply_inputs(Context& context, size_t m);
  void send_up(Context& context, size_t m);
  // The result of the pass up.
  double total() const;
  // The operations that lead to it, each counted once for a whole table.
  double operations() const { return operations_; }

  // For each state of the variable, the power sum over the rest of the table times the last message from above.
  void evidence_on_variable(Context& context, size_t m, double* evidence) const;

  // Where the pass down expects the probabilities of the separator's states. The parent's step writes them.
  double* separator_belief(size_t m) { return at(m).from_above; }

  struct Belief {
    const double* table;  // probabilities, valid until the next step
    double entropy;       // of the variable, given the separator
  };
  // The pass down takes this step for each mini-bucket, last first. It writes the marginal of the variable.
  Belief send_down(Context& context, size_t m, double* marginal);

 private:
  struct Node {
    size_t states;
    size_t width;
    double* table;
    double* message;
    double* from_above;  // the separator's belief until `send_down`, which turns it into a message
    double* shifts;
    double weight = 1;
    CompensatedSum log_scale;  // the constant that was taken from its table
    size_t first_step;  // in `products_` and `marginals_`, which have a step for each input
  };
  // A range of `loops_`.
  struct Step {
    size_t begin;
    size_t end;
    bool is_input_larger = false;
    size_t entries = 0;  // of a product
  };

  const Node& at(size_t m) const { return nodes_[m]; }
  const double* values_of(const Input& input) const;
  Loops loops_of(const Step& step) const { return Loops(loops_).subspan(step.begin, step.end - step.begin); }
  void add_steps(const MiniBucket& mini_bucket);

  const JoinGraph& graph_;
  std::vector<const double*> factors_;
  Buffer<double> space_;
  Buffer<double> partial_products_[2];
  std::vector<Node> nodes_;
  std::vector<Loop> loops_;
  std::vector<Step> products_;
  std::vector<Step> marginals_;
  double operations_ = 1;
  Reservation reservation_;
};

// Sums a table of probabilities onto some of its axes.
void sum_onto(Context& context, Loops loops, const double* table, double* sums);

// For each of `width` columns of a table with `rows` rows: weight * log sum_row exp((entry + shifts[row]) / weight).
// `shifts` may be null.
void power_sums(const double* table, size_t rows, size_t stride, size_t width, const double* shifts, double weight,
                double* sums);

}  // namespace joininfer::bounds
