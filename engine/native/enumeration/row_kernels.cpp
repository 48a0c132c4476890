#include "row_kernels.hpp"

#include <cfloat>

#include "dense/microkernels.hpp"
#include "runtime/vectorised.hpp"

namespace joininfer {
namespace {

template <size_t VectorSize>
struct Rows {
  using Vector = typename VectorOf<VectorSize>::type;

  // Each column's product of the row's weights on the states of the inner variables.
  __attribute__((always_inline)) static void spread(const Columns& columns, const double* weights, double* entries) {
    size_t first_state = 0;
    for (uint32_t size : columns.inner_sizes) first_state += size;
    entries[0] = 1;
    size_t filled = 1;
    for (size_t v = columns.inner_sizes.size(); v-- > 0;) {
      const uint32_t size = columns.inner_sizes[v];
      first_state -= size;
      // The first state comes last, since it overwrites what the others read.
      for (size_t state = size; state-- > 0;) {
        const double weight = weights[(first_state + state) * kRowsPerBatch];
        double* out = entries + state * filled;
        size_t i = 0;
        for (; i + VectorSize <= filled; i += VectorSize) *(Vector*)(out + i) = *(Vector*)(entries + i) * weight;
        for (; i < filled; ++i) out[i] = entries[i] * weight;
      }
      filled *= size;
    }
    std::fill(entries + filled, entries + columns.blocks * kColumnsPerBlock, 0.0);
  }

  __attribute__((always_inline)) static const double* fringe_weights_at(const Columns& columns, size_t column) {
    const size_t in_block = column % kColumnsPerBlock;
    return columns.fringe_weights + (column - in_block) * columns.fringe_states + in_block;
  }

  __attribute__((always_inline)) static void multiply(const Columns& columns, const double* inner_weights,
                                                      const double* fringe_weights, double* entries, double* sums) {
    const size_t width = columns.blocks * kColumnsPerBlock;
    for (size_t row = 0; row < kRowsPerBatch; ++row) spread(columns, inner_weights + row, entries + row * width);

    Vector totals[kRowsPerBatch] = {};
    for (size_t column = 0; column < width; column += VectorSize) {
      Vector products[kRowsPerBatch];
      for (size_t row = 0; row < kRowsPerBatch; ++row)
        products[row] = *(Vector*)(entries + row * width + column) * *(const Vector*)(columns.own_weights + column);
      const double* of_rows = fringe_weights;
      const double* of_columns = fringe_weights_at(columns, column);
      for (uint32_t size : columns.fringe_sizes) {
        if (size == 2) {
          const Vector first = *(const Vector*)of_columns;
          const Vector second = *(const Vector*)(of_columns + kColumnsPerBlock);
          for (size_t row = 0; row < kRowsPerBatch; ++row)
            products[row] *= first * of_rows[row] + second * of_rows[kRowsPerBatch + row];
        } else {
          Vector terms[kRowsPerBatch] = {};
          for (size_t state = 0; state < size; ++state) {
            const Vector weight = *(const Vector*)(of_columns + state * kColumnsPerBlock);
            for (size_t row = 0; row < kRowsPerBatch; ++row)
              terms[row] += weight * of_rows[state * kRowsPerBatch + row];
          }
          for (size_t row = 0; row < kRowsPerBatch; ++row) products[row] *= terms[row];
        }
        of_rows += size * kRowsPerBatch;
        of_columns += size * kColumnsPerBlock;
      }
      for (size_t row = 0; row < kRowsPerBatch; ++row) {
        *(Vector*)(entries + row * width + column) = products[row];
        totals[row] += products[row];
      }
    }
    for (size_t row = 0; row < kRowsPerBatch; ++row) {
      sums[row] = 0;
      for (size_t i = 0; i < VectorSize; ++i) sums[row] += totals[row][i];
    }
  }

  // An entry is a product with one term for each fringe variable. Dividing by that term leaves the others.
  __attribute__((always_inline)) static void share_out(const Columns& columns, const double* fringe_weights,
                                                       const double* entries, double* scratch, double* parts) {
    std::fill_n(scratch, columns.fringe_states * kColumnsPerBlock, 0.0);
    for (size_t column = 0; column < columns.blocks * kColumnsPerBlock; column += VectorSize) {
      const Vector entry = *(const Vector*)(entries + column);
      const double* of_row = fringe_weights;
      const double* of_columns = fringe_weights_at(columns, column);
      double* sums = scratch;
      const auto share_among = [&](auto size) __attribute__((always_inline)) {
        // The least normal number keeps a term of zero, whose entry is zero too, from giving 0 / 0.
        Vector term = Vector{} + DBL_MIN;
        for (size_t state = 0; state < size; ++state)
          term += *(const Vector*)(of_columns + state * kColumnsPerBlock) * of_row[state * kRowsPerBatch];
        const Vector others = entry / term;
        for (size_t state = 0; state < size; ++state)
          *(Vector*)(sums + state * kColumnsPerBlock) +=
              others * *(const Vector*)(of_columns + state * kColumnsPerBlock);
        of_row += size * kRowsPerBatch;
        of_columns += size * kColumnsPerBlock;
        sums += size * kColumnsPerBlock;
      };
      for (uint32_t size : columns.fringe_sizes) {
        if (size == 2)
          share_among(std::integral_constant<size_t, 2>{});
        else
          share_among(size);
      }
    }
    for (size_t state = 0; state < columns.fringe_states; ++state) {
      double sum = 0;
      for (size_t i = 0; i < VectorSize; ++i) sum += scratch[state * kColumnsPerBlock + i];
      parts[state] = sum * fringe_weights[state * kRowsPerBatch];
    }
  }
};

}  // namespace

void multiply_rows(const Columns& columns, const double* inner_weights, const double* fringe_weights, double* entries,
                   double* sums) {
  vectorised([&](auto size) __attribute__((always_inline)) {
    Rows<size>::multiply(columns, inner_weights, fringe_weights, entries, sums);
  });
}

void share_out_row(const Columns& columns, const double* fringe_weights, const double* entries, double* scratch,
                   double* parts) {
  vectorised([&](auto size) __attribute__((always_inline)) {
    Rows<size>::share_out(columns, fringe_weights, entries, scratch, parts);
  });
}

}  // namespace joininfer
