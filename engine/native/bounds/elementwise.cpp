#include "elementwise.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>

#include "runtime/vectorised.hpp"
#include "tables/table.hpp"

namespace joininfer::bounds {
namespace {

constexpr int kMantissaBits = 52;
constexpr uint64_t kExponentBias = 1023;
// Adding this to a small number rounds it to an integer, which then stands in the lowest bits of the sum.
constexpr double kRounder = 0x1.8p52;
// ln 2 in two parts. The first has so few bits that its product with an exponent is exact.
constexpr double kLn2High = 0x1.62e42fee00000p-1;
constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
// Both keep clear of the subnormal numbers, whose bits mean something else.
constexpr double kLeastExponent = -707;
constexpr double kLeastNumber = 1e-307;

// 1 / k!, enough for the Taylor series of exp(r) with |r| <= ln(2) / 2.
constexpr auto kInverseFactorials = [] {
  std::array<double, 13> terms{1};
  for (size_t k = 1; k < terms.size(); ++k) terms[k] = terms[k - 1] / double(k);
  return terms;
}();

// Terms of the series of atanh(s) / s, enough for |s| <= 0.172.
constexpr int kAtanhTerms = 10;

// exp(x) = 2^k exp(r), where k is the integer nearest to x / ln 2. It has no branch, so that its loop is vectorised.
inline double exp_of(double x) {
  const double rounded = x * std::numbers::log2e + kRounder;
  const double k = rounded - kRounder;
  const double r = x - k * kLn2High - k * kLn2Low;
  double series = kInverseFactorials.back();
#pragma GCC unroll 16
  for (int term = int(kInverseFactorials.size()) - 2; term >= 0; --term) series = series * r + kInverseFactorials[term];
  const double power = std::bit_cast<double>((std::bit_cast<uint64_t>(rounded) + kExponentBias) << kMantissaBits);
  return x < kLeastExponent ? 0 : series * power;
}

// log(x) = k ln 2 + 2 atanh((m - 1) / (m + 1)), where x = 2^k m and m is within a factor of sqrt(2) of one.
inline double log_of(double x) {
  constexpr uint64_t kToNextExponent = std::bit_cast<uint64_t>(1.0) - std::bit_cast<uint64_t>(std::numbers::sqrt2 / 2);
  const uint64_t bits = std::bit_cast<uint64_t>(x);
  const uint64_t exponent = ((bits + kToNextExponent) >> kMantissaBits) - kExponentBias;
  const double k = std::bit_cast<double>(std::bit_cast<uint64_t>(kRounder) + exponent) - kRounder;
  const double m = std::bit_cast<double>(bits - (exponent << kMantissaBits));
  const double s = (m - 1) / (m + 1);
  double series = 0;
#pragma GCC unroll 16
  for (int term = kAtanhTerms - 1; term >= 0; --term) series = series * (s * s) + 2.0 / (2 * term + 1);
  return x < kLeastNumber ? -INFINITY : k * std::numbers::ln2 + s * series;
}

}  // namespace

void exponentiate(double* values, size_t count) {
  vectorised([=] {
    for (size_t i = 0; i < count; ++i) values[i] = exp_of(values[i]);
  });
}

void take_logs(double* values, size_t count) {
  vectorised([=] {
    for (size_t i = 0; i < count; ++i) values[i] = log_of(values[i]);
  });
}

double peak_of(const double* values, size_t count) { return largest(values, count, kLowestLog); }

double to_probabilities(double* values, size_t count) {
  const double peak = peak_of(values, count);
  for (size_t i = 0; i < count; ++i) values[i] -= peak;
  exponentiate(values, count);
  const double sum = std::reduce(values, values + count);
  if (sum == 0) return -INFINITY;
  const double inverse = 1 / sum;
  for (size_t i = 0; i < count; ++i) values[i] *= inverse;
  return peak + std::log(sum);
}

}  // namespace joininfer::bounds
