#include "tiles.hpp"

#include "runtime/vectorised.hpp"
#include "tile_kernel.hpp"

namespace joininfer {
namespace {

template <bool IsMaxSum>
void run(const Tiling& tiling, size_t begin, size_t end, double* a, const double* b, double* out, double* adjoint_b) {
  vectorised([&](auto size) __attribute__((always_inline)) {
    TileKernel<size, IsMaxSum>::run(tiling, begin, end, a, b, out, adjoint_b);
  });
}

}  // namespace

// One kernel serves both directions, so it takes `a` and `out` as writable. Each direction writes only one of them.

void sum_product_tiles(const Tiling& tiling, size_t begin, size_t end, const double* a, const double* b, double* out) {
  run<false>(tiling, begin, end, const_cast<double*>(a), b, out, nullptr);
}

void max_sum_tiles(const Tiling& tiling, size_t begin, size_t end, const double* a, const double* b, double* out) {
  run<true>(tiling, begin, end, const_cast<double*>(a), b, out, nullptr);
}

void adjoint_tiles(const Tiling& tiling, size_t begin, size_t end, double* a, const double* b,
                   const double* adjoint_out, double* adjoint_b) {
  run<false>(tiling, begin, end, a, b, const_cast<double*>(adjoint_out), adjoint_b);
}

}  // namespace joininfer
