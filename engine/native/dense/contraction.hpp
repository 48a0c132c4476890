// The dense kernel: the product of two tables with some variables summed out, in one pass, and its adjoint.
#pragma once

#include <span>

#include "tables/indices.hpp"

namespace joininfer {

// A variable's size and its stride in each table: zero where the table lacks it.
struct Loop {
  size_t size, a, b, out;
  int variable = -1;
};
using Loops = std::span<const Loop>;

// Appends the loops of out = a * b. Every variable of `b` must be in `a` or `out`, and every variable of
// `out` in `a` or `b`. It runs fastest with the larger table as `a` and all three in one variable order.
void append_loops(const Axes& a, const Axes& b, const Axes& out, std::vector<Loop>& loops);

// `out` may be `a` itself if the two have the same axes.
void contract(Context& context, Loops loops, const double* a, const double* b, double* out, bool logarithmic);

// The same on logarithms, with the maximum in place of the sum.
void maximise(Context& context, Loops loops, const double* a, const double* b, double* out);

// Given the derivative of Z by `out`, overwrites `a` and `b` with the derivatives by them.
void contract_adjoint(Context& context, Loops loops, double* a, double* b, const double* out, bool logarithmic);

}  // namespace joininfer
