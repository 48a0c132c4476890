// Loopy belief propagation on the factor graph (Kschischang, Frey and Loeliger, "Factor graphs and the sum-product
// algorithm", IEEE Trans. Inf. Theory 47(2), 2001), with the simplest bounds on Z.
//
// It reads the problem's own listings, and needs no order of elimination and no dense table. So it is the first answer
// for any problem, and the only one for a problem whose tables would be too large with their zeros.
#pragma once

#include <span>

#include "auto/problem.hpp"

namespace joininfer::bounds {

class LoopyPropagation {
 public:
  // Keeps a reference to `problem`. All `log_weights` must be finite, and each factor must have a row.
  LoopyPropagation(Context& context, const Problem& problem, const double* log_weights);

  // Renews each factor's messages in turn, by `step` of the way, from 0 to 1.
  void sweep(Context& context, double step);

  // The Bethe estimate of log Z.
  double log_z(Context& context);
  std::vector<double> marginals() const;
  // Each variable's state of the highest belief.
  std::vector<uint32_t> likeliest() const;

  // These include rounding. The upper bound has every factor at its largest entry.
  double upper_bound() const { return log_peaks_ + rounding_error_; }
  // Naive mean field, with the marginals as its distributions. Where there are zeros, it is usually minus infinity.
  double lower_bound(Context& context) const { return mean_field(context, marginals()); }
  // The log weight of one assignment.
  double lower_bound_at(Context& context, const std::vector<uint32_t>& states) const;

 private:
  std::span<const double> belief_of(size_t variable) const {
    return {&beliefs_[problem_.offsets[variable]], problem_.sizes[variable]};
  }
  double weigh_rows(Context& context, const Listing& factor, const double* messages);
  double mean_field(Context& context, const std::vector<double>& q) const;

  const Problem& problem_;
  const std::vector<double> log_weights_;
  std::vector<double> beliefs_;  // by place: the log weight plus all messages
  Buffer<double> messages_;      // logarithms, to the variables: by factor, then by axis, then by state
  Buffer<double> row_weights_;   // of the current factor
  std::vector<double> cavities_;  // the current factor's beliefs without its own messages, laid out as those are
  double log_peaks_ = 0;
  double rounding_error_ = 0;
};

}  // namespace joininfer::bounds
