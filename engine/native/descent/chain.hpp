// A descent whose choices come in a fixed order, so that many samples can take each one together.
#pragma once

#include "dense/contraction.hpp"
#include "descent.hpp"
#include "tables/table.hpp"

namespace joininfer {

// Chooses the states of some variables. The states of the given ones, as one number, are its key.
class Decision {
 public:
  virtual ~Decision() = default;
  virtual void find_keys(Assignments assignments, size_t* keys) const = 0;
  // Appends the log weight of each option.
  virtual void weigh(size_t key, std::vector<double>& weights) const = 0;
  virtual void choose(Assignments assignments, const size_t* keys, const size_t* options) const = 0;

  size_t key_count = 1, option_count = 1;  // the options of all keys together
};

// Over the variables that a contraction eliminates. Keeps references to the tables.
class ProductDecision final : public Decision {
 public:
  ProductDecision(Loops loops, const double* a, const double* b, bool logarithmic);
  void find_keys(Assignments assignments, size_t* keys) const override;
  void weigh(size_t key, std::vector<double>& weights) const override;
  void choose(Assignments assignments, const size_t* keys, const size_t* options) const override;

 private:
  std::vector<Loop> given_, chosen_;
  const double *a_, *b_;
  bool logarithmic_;
};

// Over the rows of a listing.
class RowDecision final : public Decision {
 public:
  // `log_weights` has one entry per state of the problem, from `offsets`, or is null. The chosen variables' count.
  RowDecision(Context& context, const Listing& listing, const Scope& given, const double* log_weights = nullptr,
              const size_t* offsets = nullptr);
  void find_keys(Assignments assignments, size_t* keys) const override;
  void weigh(size_t key, std::vector<double>& weights) const override;
  void choose(Assignments assignments, const size_t* keys, const size_t* options) const override;

  // Makes each row's weight its probability given its key.
  void normalise(Context& context);
  // Multiplies each row by the heaviest option that it leaves to a later decision.
  void absorb(Context& context, const RowDecision& later);
  double heaviest(size_t key) const { return std::ranges::max(logs_of(key)); }

 private:
  std::span<double> logs_of(size_t key) const { return {&logs_[starts_[key]], starts_[key + 1] - starts_[key]}; }
  size_t key_of(const Word* index) const;

  Axes axes_, given_, chosen_;
  size_t words_, key_words_;
  IndexTable keys_;
  Buffer<size_t> starts_;  // of each key's rows
  Buffer<Word> indices_;
  Buffer<double> logs_;
};

class Chain final : public Descent {
 public:
  using Descent::Descent;
  void walk(uint32_t* states, const Chooser& choose) const override;
  void draw(Context& context, Assignments samples, Random& random) const override;

  // A variable that only has weights of its own.
  void add_free(Context& context, int variable, uint32_t size, const double* log_weights);

  std::vector<std::pair<int, uint32_t>> fixed;  // variables and their states
  std::vector<std::unique_ptr<Decision>> decisions;

 private:
  void fix(Assignments assignments) const;
};

// From the products of a junction tree's pass up, children first; a root's parent is -1. With `maximises`, a
// pass of maxima runs over the rows that the joins have listed.
std::unique_ptr<Descent> descend_bags(Context& context, size_t variables, const std::vector<const Listing*>& products,
                                      const std::vector<Scope>& separators, const std::vector<int>& parents,
                                      double log_z, bool maximises);

}  // namespace joininfer
