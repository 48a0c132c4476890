// SplitMix64: the standard library's distributions differ between platforms, and plans and samples must not.
#pragma once

#include <cstdint>

namespace joininfer {

struct Random {
  uint64_t state;
  uint64_t operator()() {
    uint64_t z = state += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9, z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
  }
  // In [0, 1).
  double uniform() { return double((*this)() >> 11) * 0x1p-53; }
};

}  // namespace joininfer
