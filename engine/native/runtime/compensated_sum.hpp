// A sum whose rounding error does not grow with the number of terms (Neumaier's variant of Kahan summation). The plain
// sum of 100,000 logarithms of size 200 is wrong in its sixth decimal.
#pragma once

#include <cmath>

namespace joininfer {

class CompensatedSum {
 public:
  void operator+=(double term) {
    const double sum = sum_ + term;
    if (std::isfinite(sum)) lost_ += std::abs(sum_) >= std::abs(term) ? (sum_ - sum) + term : (term - sum) + sum_;
    sum_ = sum;
  }

  double value() const { return sum_ + lost_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

}  // namespace joininfer
