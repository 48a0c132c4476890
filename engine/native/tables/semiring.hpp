// Scaled arithmetic. Tables hold plain doubles with their scale kept apart. When one table's entries span
// more than a double can, the processor's flags tell, and the solve is repeated on logarithms.
#pragma once

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <stdexcept>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace joininfer {

struct Linear {
  static constexpr double zero = 0, one = 1;
  static double times(double a, double b) { return a * b; }
  static double over(double a, double b) { return a / b; }
  static double plus(double a, double b) { return a + b; }
  static double from_weight(double weight) { return weight; }
  static double to_weight(double a) { return a; }
  static double from_log(double log) { return std::exp(log); }
  static double to_log(double a) { return std::log(a); }
  // A power of two near `peak`: dividing by it rounds nothing.
  static double scale_of(double peak) { return std::ldexp(1.0, std::ilogb(peak)); }
};

struct Logarithmic {
  static constexpr double zero = -INFINITY, one = 0;
  static double times(double a, double b) { return a + b; }
  static double over(double a, double b) { return a - b; }
  static double plus(double a, double b) {
    const double low = std::min(a, b), high = std::max(a, b);
    return low == zero || high - low > 50 ? high : high + std::log1p(std::exp(low - high));
  }
  static double from_weight(double weight) { return std::log(weight); }
  static double to_weight(double a) { return std::exp(a); }
  static double from_log(double log) { return log; }
  static double to_log(double a) { return a; }
  static double scale_of(double peak) { return peak; }
};

struct MaxSum : Logarithmic {
  static double plus(double a, double b) { return std::max(a, b); }
};

template <class Body>
decltype(auto) with_semiring(bool logarithmic, Body body) {
  return logarithmic ? body(Logarithmic{}) : body(Linear{});
}

struct OutOfRange : std::runtime_error {
  OutOfRange() : std::runtime_error("a table's entries span more than the range of a double") {}
};

// Watches for underflow and overflow while it lives. Subnormal results, which are slow, count as underflow.
class RangeGuard {
 public:
  RangeGuard(const RangeGuard&) = delete;
#ifdef __SSE2__
  RangeGuard() : saved_(_mm_getcsr()) {
    if (std::fetestexcept(kFlags)) std::feclearexcept(kFlags);
    _mm_setcsr((saved_ & ~_MM_EXCEPT_MASK) | _MM_FLUSH_ZERO_ON);
  }
  ~RangeGuard() { _mm_setcsr(saved_); }
#else
  RangeGuard() { std::feholdexcept(&saved_); }
  ~RangeGuard() { std::fesetenv(&saved_); }
#endif

  bool tripped() const { return std::fetestexcept(kFlags); }
  void check(bool logarithmic) const {
    if (!logarithmic && tripped()) throw OutOfRange();
  }

 private:
  static constexpr int kFlags = FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID;
#ifdef __SSE2__
  unsigned saved_;
#else
  std::fenv_t saved_;
#endif
};

}  // namespace joininfer
