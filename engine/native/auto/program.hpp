// Runs a contraction tree. One pass up gives Z; one pass down gives its derivative by every table, and
// from those all marginals. Each derivative overwrites its table, so the pass down needs no more memory.
// A descent goes down in its place, for optima or samples.
#pragma once

#include <cmath>

#include "dense/contraction.hpp"
#include "descent/chain.hpp"
#include "tree.hpp"

namespace joininfer {

struct Arena;

// Underflow on the way down can only lose mass, so a marginal that sums to one proves that none of it mattered.
inline bool is_one(double sum) { return std::abs(sum - 1) < 1e-9; }

class Program {
 public:
  // Keeps a reference to `problem`.
  Program(Context& context, const Problem& problem, const Tree& tree);

  // Returns log Z for one case of the conditioned variables, and writes the marginals unless Z is zero.
  // If they are null, there is no pass down.
  double run(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& states,
             bool logarithmic, double* marginals) const;

  // Whether its tables are small enough to hold those of many cases side by side in the cache.
  bool suits_lanes() const;

  // `run` for each of `cases` rows of weights, as vector lanes. A case that leaves the range of a double, or shares
  // its lanes with one that does, gets NaN as its log Z.
  void run_together(Context& context, const double* log_weights, size_t cases, double* log_z, double* marginals) const;

  // The pass up for one case, of maxima or of sums. The descent reads the arena, until that is used again.
  std::unique_ptr<Descent> descend(Context& context, Arena& arena, const double* log_weights,
                                   const std::vector<uint32_t>& states, bool logarithmic, bool maximises) const;

  const Problem& problem() const { return problem_; }
  size_t entries() const { return entries_; }

 private:
  template <class S>
  class Execution;
  class Lanes;

  // A factor's axis. Each variable has one host, the factor that takes its weights and gives its marginal.
  struct Column {
    Axis axis;
    size_t stride;
    int condition;  // its place among the conditioned variables, or -1
    bool hosts;
  };

  // A leaf, with its columns, or a contraction, with its loops.
  struct Step {
    int factor = -1, a = -1, b = -1;
    size_t offset, size, begin, end;
    bool sums_first;
  };

  void schedule(const std::vector<double>& costs);
  double execute(Context& context, Arena& arena, const double* log_weights, const std::vector<uint32_t>& states,
                 bool logarithmic, bool maximises, double* marginals) const;
  Loops loops(const Step& step) const { return Loops(loops_).subspan(step.begin, step.end - step.begin); }

  const Problem& problem_;
  Scope conditioned_;
  size_t entries_ = 0;
  std::vector<Step> steps_;  // children first
  std::vector<Column> columns_;
  std::vector<Loop> loops_;
  std::vector<int> roots_;
  Scope unheld_;  // variables in no factor

  // Small subtrees run side by side. The steps above them run one by one, each on all threads.
  std::vector<std::vector<int>> batches_;
  std::vector<int> trunk_;
};

// All tables of one run. Cases reuse it, and so do not pay for fresh memory.
struct Arena {
  Arena(Context& context, const Program& program) : entries(program.entries()), space(context, entries + 8.0) {}
  double* aligned() const { return space.data() + (-reinterpret_cast<uintptr_t>(space.data()) / 8 & 7); }

  size_t entries;
  Buffer<double> space;
};

}  // namespace joininfer
