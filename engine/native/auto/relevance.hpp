// Barren variables, found from the tables: one is barren if it sums out of its only factor to a constant, once
// the barren variables before it are gone. It then acts as that factor's child. Valid for sums only.
#pragma once

#include "descent/chain.hpp"
#include "problem.hpp"

namespace joininfer {

class Ancestry {
 public:
  // `wanted` marks states. Sums may differ from a constant while the logarithms of their ratios, largest to
  // smallest, add up to no more than `slack`. Keeps a reference to `problem`.
  Ancestry(Context& context, const Problem& problem, const double* log_weights, const bool* wanted, double slack);

  size_t barren() const { return barren_.size(); }
  // The wanted barren variables that are no ancestor of another, those with most ancestors first.
  const Scope& leaves() const { return leaves_; }
  // The same leaves, by how little each adds to the ancestors of the first.
  Scope nearest_first(Scope leaves) const;

  // The core, which is all that is not barren, then the first leaf and then the others, each after its barren
  // ancestors. With it comes the logarithm of what the rest sums to.
  std::pair<Component, double> part(Context& context, const Scope& leaves) const;

  // Draws the barren variables, given states of the core. Their tables are their distributions as they stand.
  std::unique_ptr<Descent> descend(Context& context, const double* log_weights) const;
  size_t states() const { return problem_.states(); }

 private:
  struct Barren {
    int variable, factor;  // -1 if no factor was left that holds it
    double log_sum;
  };

  void find_barren(Context& context, const double* log_weights, const bool* wanted, double slack);
  std::vector<char> ancestors(const Scope& variables, bool with_these) const;
  std::vector<double> paths(const std::vector<char>& ignored) const;

  const Problem& problem_;
  std::vector<Barren> barren_;  // children first
  Scope core_variables_, core_factors_, leaves_;
};

}  // namespace joininfer
