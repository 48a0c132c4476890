// Runs the tiles numbered `begin` up to `end` of a contraction, with the widest vector instructions available.
#pragma once

#include "tiling.hpp"

namespace joininfer {

// These two write their part of `out`, or add to it if the tiling accumulates.
void sum_product_tiles(const Tiling& tiling, size_t begin, size_t end, const double* a, const double* b, double* out);
void max_sum_tiles(const Tiling& tiling, size_t begin, size_t end, const double* a, const double* b, double* out);

// Overwrites the tiles' part of `a` with its adjoint, and adds to `adjoint_b`.
void adjoint_tiles(const Tiling& tiling, size_t begin, size_t end, double* a, const double* b,
                   const double* adjoint_out, double* adjoint_b);

}  // namespace joininfer
