// What the kernels of one pass over a junction tree share.
#pragma once

#include "tables/table.hpp"

namespace joininfer {

struct Kernels {
  Context& context;
  std::vector<uint32_t> sizes;
  bool logarithmic, bitsets;
  double max_steps;
  uint64_t steps = 0;

  Axes axes(const Scope& scope) const { return axes_of(scope, sizes); }

  // Runs a kernel whose underflow would lose weight that might matter later.
  template <class Kernel>
  auto guarded(Kernel kernel) {
    const RangeGuard guard;
    auto result = kernel();
    guard.check(logarithmic);
    return result;
  }
};

}  // namespace joininfer
