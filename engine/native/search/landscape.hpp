// A problem laid out for local search: any entry of a factor is one look-up away, as a logarithm.
#pragma once

#include <span>
#include <unordered_map>

#include "auto/problem.hpp"

namespace joininfer {

// A state for each variable.
using Assignment = std::vector<uint32_t>;

class Landscape {
 public:
  // An entry's key is the sum of stride * state over its factor's variables. A dense table has row-major strides.
  // A sparse one has random strides, so that its keys are hashes. A collision could only mislead the search: the
  // weights that are reported come from the problem itself.
  struct Member {
    int variable;
    uint64_t stride;
  };

  struct Factor {
    std::vector<Member> members;
    const double* dense = nullptr;
    std::unique_ptr<std::unordered_map<uint64_t, double>> sparse;
    double penalised_zero = 0;  // stands for the logarithm of zero, so that a walk can count and repair zeros

    double log_weight(uint64_t key) const {
      if (dense) return dense[key];
      const auto found = sparse->find(key);
      return found == sparse->end() ? -INFINITY : found->second;
    }
    double penalised(uint64_t key) const { return std::max(log_weight(key), penalised_zero); }
    uint64_t key_of(const Assignment& states) const;
  };

  // A factor that has some variable, and that variable's stride in it.
  struct Link {
    size_t factor;
    uint64_t stride;
  };

  // Keeps a reference to `problem`. All `log_weights` must be finite, as they are once a problem is simplified.
  Landscape(Context& context, const Problem& problem, const double* log_weights);

  size_t variables() const { return problem.sizes.size(); }
  // Throws unless it has a valid state for each variable.
  void check(const Assignment& states) const;
  // Minus infinity if some factor is zero.
  double log_weight(const Assignment& states) const;

  // Partition crossover (Tinos, Whitley and Chicano, FOGA 2015). The variables on which two assignments differ fall
  // into connected groups, and each group is taken from the `donor` if that is no worse. `base` must have weight.
  Assignment crossover(Assignment base, const Assignment& donor) const;

  const Problem& problem;
  const std::vector<double> log_weights;  // by place
  std::vector<Factor> factors;
  std::vector<std::vector<Link>> links;  // by variable
  double log_peaks = 0;                  // the sum of the factors' largest logarithms
  double penalty = 1;                    // what a zero costs: more than one variable's move can gain otherwise

 private:
  double log_weight_around(const Scope& group, const Assignment& states) const;

  Buffer<double> dense_entries_;
  Reservation reservation_;  // for the hash tables, the factors and the links
};

}  // namespace joininfer
