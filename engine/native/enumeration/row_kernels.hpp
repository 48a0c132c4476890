// The loops of an enumeration that run for each joint state, with the widest vector instructions available.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.hpp"

namespace joininfer {

// A row's columns come in blocks of this many, which fill the widest vector.
constexpr size_t kColumnsPerBlock = kDoublesPerCacheLine;
// Rows that are computed together, so that the columns' weights are loaded once for all of them.
constexpr size_t kRowsPerBatch = 8;

// What all rows share. No weight is over one.
struct Columns {
  size_t count;                           // the joint states of the inner variables
  size_t blocks;                          // columns past `count` have no weight
  std::span<const uint32_t> inner_sizes;  // the last variable runs fastest
  std::span<const uint32_t> fringe_sizes;
  size_t fringe_states;
  const double* own_weights;     // by column
  const double* fringe_weights;  // by block, then by state of the fringe, then by column
};

// A row's weights are an array with a stride of kRowsPerBatch: first for the states of the inner variables, and then
// for those of the fringe. So the weights of a batch's rows are interleaved.

// Writes the entries of a batch of rows, one row after another, and each row's sum.
void multiply_rows(const Columns& columns, const double* inner_weights, const double* fringe_weights, double* entries,
                   double* sums);
// For one row: writes the part of its sum in which each fringe state is taken. `scratch` has a block for each state.
void share_out_row(const Columns& columns, const double* fringe_weights, const double* entries, double* scratch,
                   double* parts);

}  // namespace joininfer
