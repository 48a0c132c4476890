// A contraction tree, compiled into a list of steps on dense tables that share one block of memory.
//
// One pass up gives Z. One pass down gives the adjoint of every table, which is the derivative of Z by its entries, and
// from those all marginals (Darwiche, "A differential approach to inference in Bayesian networks", JACM 50(3), 2003).
// For optima and samples, a descent takes the place of the pass down.
#pragma once

#include <cmath>

#include "dense/contraction.hpp"
#include "descent/chain.hpp"
#include "tree.hpp"

namespace joininfer {

struct Arena;
struct Cases;

// Underflow on the way down can only lose mass, so a marginal that sums to one proves that none of it mattered.
inline bool is_one(double sum) {
  constexpr double kTolerance = 1e-9;  // well above the rounding of a long sum
  return std::abs(sum - 1) < kTolerance;
}

// Whether a table of plain weights of about this magnitude can do without rescaling. Products of two such tables stay
// far inside the range of a double.
inline bool is_moderate(double magnitude) { return magnitude > 0x1p-80 && magnitude < 0x1p80; }

class Program {
 public:
  // Keeps a reference to `problem`.
  Program(Context& context, const Problem& problem, const Tree& tree);

  // Returns log Z of one slice, given by a state for each of the tree's sliced variables. Unless `marginals` is null or
  // Z is zero, it also runs the pass down and writes them. Throws OutOfRange if it has to be `logarithmic` and is not.
  double run(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& slice,
             bool logarithmic, double* marginals) const;

  // `run` on plain weights that lets underflow pass. Returns log Z, and log of the padded Z (see kPadding), or minus
  // infinity if nothing underflowed. The caller judges the two, over all slices together.
  std::pair<double, double> run_flushing(Context& context, Arena& arena, const double* log_weights,
                                         const std::vector<uint32_t>& slice, double* marginals) const;

  // Runs the pass up for one slice, of maxima or of sums, and returns the way down.
  // The descent reads the arena, and is valid until that is used again. With `may_flush`, underflow that
  // takes under 1e-100 of the slice's Z or optimum does not throw.
  std::unique_ptr<Descent> descend(Context& context, Arena& arena, const double* log_weights,
                                   const std::vector<uint32_t>& slice, bool logarithmic, bool maximises,
                                   bool may_flush = false) const;

  // Whether `run_together` applies: the tree is not sliced, and the tables of many cases fit in the cache side by side.
  bool suits_lanes() const;

  // `run` for many cases, each in one lane of the processor's vectors. `log_weights` and `marginals` have one array
  // over all states for each case. A case gets NaN as its log Z if underflow may have mattered to it, or if it or a
  // case beside it overflows.
  void run_together(Context& context, const double* log_weights, size_t cases, double* log_z, double* marginals) const;

  // Likewise, but adds the cases' expected counts to `counts` (expected_counts.hpp). A case that gets NaN adds nothing.
  void count_together(Context& context, const Cases& cases, double* log_z, double* counts) const;

  const Problem& problem() const { return problem_; }
  // Of all tables together.
  size_t entries() const { return entries_; }

 private:
  template <class Semiring>
  class Execution;  // of one slice: execution.cpp
  class Lanes;      // of many cases: lanes.hpp
  friend class KeptMessages;

  // An axis of a leaf's factor.
  struct LeafAxis {
    Axis axis;
    size_t stride;       // in the leaf's table; zero if the variable is sliced, or is summed out as the factor is read
    int slice_position;  // among the sliced variables, or -1
    // Each variable has one host: the leaf that multiplies in its weights, and from which its marginal is read.
    bool is_host;
  };

  // Computes one table: a leaf's from its factor, and any other by contracting those of two earlier steps.
  struct Step {
    int factor = -1;  // of a leaf
    int a = -1;       // the step that has the larger operand
    int b = -1;       // and the smaller
    size_t offset;    // of its table in the arena
    size_t size;      // the entries of its table
    size_t begin;     // its range in `leaf_axes_` or in `loops_`
    size_t end;
    bool sums_first;  // as in the tree

    bool is_leaf() const { return factor >= 0; }
  };

  // Each completes the last step, whose table has the axes `out`, and returns its cost.
  double compile_leaf(int factor, const Axes& out, const std::vector<int>& hosts,
                      const std::vector<int>& slice_positions);
  double compile_contraction(int a, int b, const Axes* axes_a, const Axes* axes_b, const Axes& out);

  // Divides the steps between `batches_` and `trunk_`.
  void schedule(const std::vector<double>& costs);

  enum class Arithmetic { plain, padded, logarithmic };
  struct Outcome {
    double log_z;  // in a pass of maxima, the log weight of the optimum
    bool has_underflowed;
  };

  // Throws OutOfRange on overflow, and leaves underflow to the caller.
  Outcome execute(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& slice,
                  Arithmetic arithmetic, bool maximises, double* marginals) const;

  // The pass up of `descend`.
  double prepare_descent(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& slice,
                         bool logarithmic, bool maximises, bool may_flush) const;

  Loops loops(const Step& step) const { return Loops(loops_).subspan(step.begin, step.end - step.begin); }
  std::span<const LeafAxis> leaf_axes(const Step& leaf) const {
    return std::span(leaf_axes_).subspan(leaf.begin, leaf.end - leaf.begin);
  }

  const Problem& problem_;
  Scope sliced_;
  size_t entries_ = 0;
  std::vector<Step> steps_;  // each after its operands
  std::vector<LeafAxis> leaf_axes_;
  std::vector<Loop> loops_;
  std::vector<int> roots_;
  Scope isolated_;  // the variables that are in no factor

  // Batches of small subtrees run side by side. The steps above them run one by one, each on all threads.
  std::vector<std::vector<int>> batches_;
  std::vector<int> trunk_;
};

// The memory for all tables of one run. Later slices reuse it, and so do not pay for fresh memory.
struct Arena {
  Arena(Context& context, const Program& program)
      : entries(program.entries()), space(context, double(entries + kDoublesPerCacheLine)) {}

  double* tables() const { return align_to_cache_line(space.data()); }

  size_t entries;
  Buffer<double> space;
};

}  // namespace joininfer
